"""`monitor`: alarms as the dates come in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from stationscreen.ingest import as_panel
from stationscreen.jobs.monitoring import backtest, continue_monitor, show_failure
from stationscreen.model.monitor_state import MonitorState
from stationscreen.monitoring.accounting import series_table
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.report.monitor import text as monitor_text
from stationscreen.support.validation import validated

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False)
class Watch:
    """What a monitor has found."""

    alarms: pd.DataFrame
    """A row per alarm since the start: series, date, since, change, size and raw_size."""
    new_alarms: pd.DataFrame
    """Those that this call raised."""
    allowed: float
    """The false alarms that the budget has allowed since the start. Shocks are apart from it."""
    series: pd.DataFrame
    """A row per series: series, status, reason and peer_group."""
    _summary: str = field(repr=False)
    _state: MonitorState = field(repr=False)
    _frame: pd.DataFrame = field(repr=False)

    def plot(self, series: str | None = None) -> "Figure":
        """Draw every alarm on a timeline, or one series with its alarms.

        Parameters
        ----------
        series
            Its name, or that of a market, such as ``"(market)"``. If the panel held only new
            dates, the figure shows the 250 that the state remembers.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import stationscreen
        >>> panel = stationscreen.read_panel("data/sp500_sample_weekly.csv")
        >>> stationscreen.monitor(panel, start="2005").plot("BAC").write_html("bac.html")
        """
        from stationscreen.report.plots.watch import plot_watch  # plotly is slow to import

        return plot_watch(self._state, self._frame, None if series is None else str(series))

    def __repr__(self) -> str:
        return self._summary


def monitor(
    panel: object,
    values: str | None = None,
    *,
    start: date | str | None = None,
    false_alarms: float | None = None,
    state: str | PathLike[str] | None = None,
    peer_group: "Mapping[str, str] | pd.Series[Any] | None" = None,
    rewind: date | str | None = None,
) -> Watch:
    """Learn from the dates before `start`, then raise alarms date by date, using only the past.

    An alarm says that a series' scale, mean or beta moved, against its peers if there are 20 or
    more; that its price went stale; that the market's volatility moved; or that a series or the
    market had a shock.

    Parameters
    ----------
    panel
        What `read_panel` returns, or dates × series in pandas, polars, Arrow or NumPy.
    values
        As for `screen`. Levels are watched for steps, and their changes as returns are.
    start
        The first date that may raise an alarm; one in the past makes a backtest. By default all
        of the first panel is history.
    false_alarms
        The expected number for each series and year: that of the state, or else 0.05.
    state
        A folder in which the monitor lives on. Each call then takes in only the new dates.
    peer_group
        A mapping from series to group, to compare within groups. A state remembers it.
    rewind
        Forget what `state` took in after this date, and then take in `panel`. Alarms that are
        raised again are not new.

    Returns
    -------
    Watch
        The alarms, and the status of each series.

    Raises
    ------
    InputError
        If the panel does not fit the state, as in its unit or frequency. Nothing is taken in.

    References
    ----------
    Eichinger and Kirch (2018), for MOSUM statistics. The threshold is our own: see the manual's
    page "How the monitor decides".

    Examples
    --------
    >>> import stationscreen
    >>> panel = stationscreen.read_panel("data/sp500_sample_weekly.csv")
    >>> watch = stationscreen.monitor(panel, start="2005")
    >>> "BAC" in watch.alarms.query("'2008' <= date < '2010'")["series"].tolist()
    True
    """
    given = {"values": values, "start": start, "false_alarms": false_alarms, "rewind": rewind}
    options = validated(MonitorOptions, given, quote=True)
    options, data = options.with_groups(peer_group), as_panel(panel)
    if state is None:
        update = backtest(data, options)
    else:
        try:
            update = continue_monitor(data, options, Path(state))
        except Exception as error:
            show_failure(Path(state), str(error))
            raise
    found = update.state
    new = found.alarms_after(update.earlier_alarms)
    return Watch(
        found.alarms,
        found.as_table(new),
        found.progress.allowed,
        series_table(found),
        "\n".join(monitor_text.summary(found, new, update.taken, update.remarks)),
        found,
        data.frame,
    )
