"""Begin a monitor, and take it through new dates."""

import numpy as np
import pandas as pd

from stationscreen.model import schema
from stationscreen.model.findings import Row, empty_frame, to_frame, to_table
from stationscreen.model.monitor_state import THE_MARKET, TRAIL, MonitorState, Progress, Terms
from stationscreen.monitoring.intake import new_rows, returns_by_date
from stationscreen_core.monitoring.monitor import MARKET_POSITION, Alarm, Monitor
from stationscreen_core.monitoring.state import BETA, LOCATION, SCALE, STALE, Memory, blank_memory

_KINDS = {SCALE: "scale", BETA: "beta", LOCATION: "location", STALE: "stale"}


def begin(terms: Terms, false_alarms: float) -> MonitorState:
    return MonitorState(
        terms,
        Progress(false_alarms=false_alarms),
        [],
        Monitor.blank(0),
        np.empty((2, 0)),
        np.empty((0, 0), np.float32),
        np.empty(0, "datetime64[us]"),
        empty_frame(schema.ALARMS),
    )


def advance(state: MonitorState, frame: pd.DataFrame) -> int:
    """Take in the dates after the last one seen, in place. Returns how many there were."""
    _add_series(state, list(frame.columns))
    old, new = new_rows(frame, state)
    if new.empty:
        return 0
    terms, progress = state.terms, state.progress
    rate, start = progress.false_alarms / terms.dates_a_year, np.datetime64(terms.start, "us")
    dates, rows, trail = new.index.to_numpy("datetime64[us]"), list[Row](), [*state.trail]
    for date, returns in zip(dates, returns_by_date(old, new, state), strict=True):
        stamp = float(date.astype(np.int64))
        if terms.has_peers:
            alarms, compared = state.monitor.with_peers(returns, stamp, rate, terms.dates_a_year)
        else:
            alarms, compared = state.monitor.alone(returns, stamp, rate)
        if date >= start:
            progress.allowed += compared * rate
            rows += [_row(alarm, date, state.names) for alarm in alarms]
        trail = [*trail[1 - TRAIL :], returns]

    state.trail, state.trail_dates = (
        np.array(trail, np.float32),
        np.append(state.trail_dates, dates)[-TRAIL:],
    )
    progress.last_date, progress.earlier_alarms = dates[-1].item(), len(state.alarms)
    state.alarms = pd.concat(
        [state.alarms, to_frame(to_table(rows, schema.ALARMS))], ignore_index=True
    )
    return len(dates)


def _add_series(state: MonitorState, columns: list[str]) -> None:
    """Make room for the series that are new."""
    names = sorted({*state.names, *columns})
    if names == state.names:
        return
    kept = pd.Index(names).get_indexer(pd.Index(state.names))
    memory: Memory = blank_memory(len(names))
    for new, old in zip(memory, state.monitor.series, strict=True):
        new[kept] = old
    latest = np.array([np.full(len(names), np.nan), np.full(len(names), np.inf)])
    trail = np.full((len(state.trail), len(names)), np.nan, np.float32)
    latest[:, kept], trail[:, kept] = state.latest, state.trail
    state.names, state.monitor.series, state.latest, state.trail = names, memory, latest, trail


def _row(alarm: Alarm, date: np.datetime64, names: list[str]) -> Row:
    is_market = alarm.series == MARKET_POSITION
    return {
        "series": THE_MARKET if is_market else names[alarm.series],
        "date": date.item(),
        "since": np.datetime64(int(alarm.since), "us").item(),
        "change": "market" if is_market else _KINDS[alarm.aspect],
        "size": alarm.size,
    }
