"""Screen a panel of asset prices or returns for non-stationarity.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from stationscreen.errors import InputError

if TYPE_CHECKING:
    from stationscreen.api import screen
    from stationscreen.comparison import compare
    from stationscreen.folder import load_run
    from stationscreen.ingest import Panel, read_panel
    from stationscreen.run import Run
    from stationscreen.single import TestResult, run_test

__all__ = [
    "InputError",
    "Panel",
    "Run",
    "TestResult",
    "compare",
    "load_run",
    "read_panel",
    "run_test",
    "screen",
]
__version__ = version("stationscreen")

# Loaded on first use, so that `stationscreen --help` does not wait for pandas and numba.
_HOMES = {
    "Panel": "ingest",
    "Run": "run",
    "TestResult": "single",
    "compare": "comparison",
    "load_run": "folder",
    "read_panel": "ingest",
    "run_test": "single",
    "screen": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
