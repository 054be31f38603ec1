"""The first thing that a worker does with any message: compare itself with the driver.

This file travels as text, because bytecode crashes another version of Python. It needs only the
standard library, so it also runs where stationscreen is missing.
"""

import sys
from importlib import import_module
from typing import Any


def describe() -> dict[str, str]:
    """The version of everything here that can change a number."""
    found = {"Python": "{}.{}".format(*sys.version_info)}
    try:
        versions = import_module("stationscreen.support.versions")
        return {**found, **versions.library_versions(), "stationscreen": versions.worker_version()}
    except Exception as error:
        return found | {"stationscreen": f"missing or of another release ({error!r})"}


def admit(expected: dict[str, str], payload: bytes | None) -> tuple[dict[str, str], Any]:
    """What is here and, if that is as `expected`, the result of a batch."""
    found = describe()
    if found != expected or payload is None:
        return found, None
    return found, import_module("stationscreen.cluster.remote").run_batch(payload)
