"""Which code is running: the release, and hashes of its sources."""

import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

from stationscreen_core.numerics.compiling import fingerprint, source_fingerprint

_PACKAGE = Path(__file__).parents[1]
# Both lists say what to leave out, so that a new folder counts until someone decides otherwise.
_CHANGES_NO_NUMBER = frozenset({"report", "studies"})
_DRIVER_ONLY = frozenset({"api", "cleaning", "ingest", "jobs", "storage", "studies", "verdicts"})


def code_version() -> str:
    """The release, and a hash of all the sources that can change a number in a run."""
    return _version(_CHANGES_NO_NUMBER)


def worker_version() -> str:
    """The release, and a hash of the sources that workers run."""
    return _version(_DRIVER_ONLY)


@cache
def library_versions() -> dict[str, str]:
    """Of those that can change a number on a worker: as loaded, or else as they will be."""
    return {
        name: str(sys.modules[name].__version__) if name in sys.modules else version(name)
        for name in ("numba", "numpy", "scipy")
    }


@cache
def _version(left_out: frozenset[str]) -> str:
    sources = [
        path
        for path in _PACKAGE.rglob("*.py")
        if path.relative_to(_PACKAGE).parts[0] not in left_out
    ]
    digest = source_fingerprint()[:6] + fingerprint(sources)[:6]
    return f"{version('stationscreen')} (sources {digest})"
