"""The code that runs on a worker, and the check that it is the same code as ours."""

import hashlib
import pickle
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import stationscreen
from stationscreen import work
from stationscreen.findings import Findings
from stationscreen.settings import Settings
from stationscreen_core.compiling import source_fingerprint

# These run only on the driver, before or after the tests.
_DRIVER_ONLY = {"cleaning", "ingest", "report", "studies"}

_warm: set[str] = set()
_warming = threading.Lock()


@cache
def code_version() -> str:
    """The release, and a hash of the sources that can change a number."""
    root = Path(stationscreen.__file__).parent
    digest = hashlib.sha256(source_fingerprint().encode())
    for path in sorted(root.rglob("*.py")):
        if path.relative_to(root).parts[0] not in _DRIVER_ONLY:
            digest.update(path.read_text(encoding="utf-8").encode())  # whatever the line endings
    return f"{stationscreen.__version__} (sources {digest.hexdigest()[:12]})"


def warm_up(settings: Settings) -> None:
    """Compile or load the kernels, once in a process, so that no batch's time includes that."""
    needs = settings.model_dump_json(include={"tests", "calibration"})
    with _warming:
        if needs not in _warm:
            work.compile_kernels(settings)
            _warm.add(needs)


def run_batch(payload: bytes) -> tuple[Findings, float] | str:
    """The findings for a pickled batch and its settings, and the seconds that they took.

    A fault comes back as text, because Dask waits for ever if it cannot pickle an exception.
    """
    try:
        batch, settings = pickle.loads(payload)
        warm_up(settings)
        start = time.perf_counter()
        findings = work.screen_batch(batch, settings)
    except Exception:
        return traceback.format_exc()
    return findings, time.perf_counter() - start


def checked_task() -> Callable[..., tuple[str, Any]]:
    """A function that gives a worker's code version and, if it is ours, the result of a batch.

    Every batch is checked, which covers workers that join late. A nested function travels by
    value, so it runs even where the package is missing, and the scheduler needs only Dask.
    """
    expected = code_version()

    def screen_batch(payload: bytes | None = None) -> tuple[str, Any]:
        try:
            from stationscreen.cluster import remote

            version = remote.code_version()
        except Exception as error:
            return f"no usable stationscreen ({error!r})", None
        if version != expected or payload is None:
            return version, None
        return version, remote.run_batch(payload)

    return screen_batch
