"""One run of a monitor, from a panel and a state to the next state, its files and its messages."""

from stationscreen.jobs.monitoring.running import (
    PAGE,
    Update,
    backtest,
    continue_monitor,
    show_failure,
)
from stationscreen.jobs.monitoring.telling import printing
from stationscreen.jobs.monitoring.terms import with_meta

__all__ = [
    "PAGE",
    "Update",
    "backtest",
    "continue_monitor",
    "printing",
    "show_failure",
    "with_meta",
]
