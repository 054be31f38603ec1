"""Screen a panel of asset prices or returns for non-stationarity.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from stationscreen.support.errors import InputError

if TYPE_CHECKING:
    from stationscreen.api.comparison import Comparison, compare
    from stationscreen.api.monitoring import Watch, monitor
    from stationscreen.api.run import Run, load_run
    from stationscreen.api.screening import screen
    from stationscreen.api.single import TestResult, run_test
    from stationscreen.api.stationarizing import Stationarized, stationarize
    from stationscreen.api.transformer import Stationarizer
    from stationscreen.ingest import read_panel
    from stationscreen.model.panel import Panel

__all__ = [
    "Comparison",
    "InputError",
    "Panel",
    "Run",
    "Stationarized",
    "Stationarizer",
    "TestResult",
    "Watch",
    "compare",
    "load_run",
    "monitor",
    "read_panel",
    "run_test",
    "screen",
    "stationarize",
]
__version__ = version("stationscreen")

# Loaded on first use, so that `stationscreen --help` does not wait for pandas and numba.
_HOMES = {
    "Comparison": "api.comparison",
    "Panel": "model.panel",
    "Run": "api.run",
    "Stationarized": "api.stationarizing",
    "Stationarizer": "api.transformer",
    "TestResult": "api.single",
    "Watch": "api.monitoring",
    "compare": "api.comparison",
    "load_run": "api.run",
    "monitor": "api.monitoring",
    "read_panel": "ingest",
    "run_test": "api.single",
    "screen": "api.screening",
    "stationarize": "api.stationarizing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
