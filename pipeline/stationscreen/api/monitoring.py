"""`monitor`: alarms as the dates come in."""

from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path

import pandas as pd

from stationscreen.ingest import as_panel
from stationscreen.jobs.monitoring import backtest, continue_monitor
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.report.monitor import text as monitor_text
from stationscreen.support.validation import validated


@dataclass(frozen=True, eq=False)
class Watch:
    """What a monitor has found."""

    alarms: pd.DataFrame
    """A row per alarm since the start: series, date, since, change and size."""
    new_alarms: pd.DataFrame
    """Those that this call raised."""
    allowed: float
    """The false alarms that the budget has allowed since the start."""
    _summary: str = field(repr=False)

    def __repr__(self) -> str:
        return self._summary


def monitor(
    panel: object,
    values: str | None = None,
    *,
    start: date | str | None = None,
    false_alarms: float | None = None,
    state: str | PathLike[str] | None = None,
) -> Watch:
    """Learn from the dates before `start`, then raise alarms date by date, using only the past.

    An alarm says that a series' scale, mean or beta moved, against its peers if there are 20 or
    more; that its price went stale; or that the market's volatility moved.

    Parameters
    ----------
    panel
        What `read_panel` returns, or dates × series in pandas, polars, Arrow or NumPy.
    values
        As for `screen`. The changes of levels are watched.
    start
        The first date that may raise an alarm; one in the past makes a backtest. By default all
        of the first panel is history.
    false_alarms
        The expected number for each series and year: that of the state, or else 0.05.
    state
        A folder in which the monitor lives on. Each call then takes in only the new dates.

    Examples
    --------
    >>> watch = monitor(read_panel("prices.csv"), start="2020")  # doctest: +SKIP
    >>> watch.alarms.tail()  # doctest: +SKIP
    """
    given = {"values": values, "start": start, "false_alarms": false_alarms}
    options, data = validated(MonitorOptions, given, quote=True), as_panel(panel)
    found, taken = (
        (backtest(data, options), 1)
        if state is None
        else continue_monitor(data, options, Path(state))
    )
    new = found.new_alarms if taken else found.alarms.iloc[:0]
    summary = "\n".join([*monitor_text.lines(found, new), *monitor_text.budget(found)])
    return Watch(found.alarms, new, found.progress.allowed, summary)
