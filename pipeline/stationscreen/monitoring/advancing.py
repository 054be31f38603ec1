"""Begin a monitor, and take it through new dates."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from stationscreen.model.findings import Row, empty_frame
from stationscreen.model.monitor_state import ALARM_LOG, TRAIL, MonitorState, Progress, Terms
from stationscreen.monitoring import intake, refusals
from stationscreen.monitoring.alarm_log import with_alarms
from stationscreen.monitoring.alarm_rows import Span, chart_row, shock_rows, step_rows
from stationscreen.monitoring.membership import admit
from stationscreen.monitoring.remarks import remarks_on_input
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.stale import Holidays
from stationscreen_core.numerics.arrays import Floats

_LONGEST_HOLIDAY = timedelta(days=MONITOR.longest_holiday) / timedelta(microseconds=1)


def begin(terms: Terms, false_alarms: float) -> MonitorState:
    return MonitorState(
        terms,
        Progress(false_alarms=false_alarms),
        names=[],
        groups=[],
        latest=np.empty((2, 0)),
        waiting=np.empty(0),
        trail=np.empty((0, 0), np.float32),
        trail_dates=np.empty(0, "datetime64[us]"),
        log=empty_frame(ALARM_LOG),
    )


def advance(
    state: MonitorState,
    frame: pd.DataFrame,
    labels: Mapping[str, str] | None = None,
    keep: Callable[[MonitorState], None] | None = None,
) -> tuple[int, list[str]]:
    """Take in the dates after the last one seen, in place. Returns their number, and remarks.

    `keep` is shown the state before the first of them, and before the last.
    """
    remarks = admit(state, frame, labels)
    old, new = intake.split_rows(frame, state)
    if len(new) and state.progress.last_date:
        intake.align_latest(frame, state)
        refusals.require_the_same_frequency(old.index, new.index, state)
        refusals.require_the_same_kind(old, new, state)
        refusals.require_the_same_unit(new, state)
    new = intake.hold_back(new, state)
    remarks += remarks_on_input(old, new, state)
    for part in (new.iloc[:-1], new.iloc[-1:]) if keep else (new,):
        if len(part):
            if keep and state.progress.last_date:
                keep(state)
            _take_in(part, state)
    return len(new), remarks


def take_in_again(
    earlier: MonitorState,
    values: pd.DataFrame,
    labels: Mapping[str, str] | None,
    keep: Callable[[MonitorState], None],
    kept: Collection[datetime],
) -> int:
    """As `advance`, for dates of which all was said. `keep` is shown the state on those `kept`."""
    admit(earlier, values, labels)
    _, new = intake.split_rows(values, earlier)
    intake.align_latest(values, earlier)
    refusals.require_the_same_unit(new, earlier)
    follows_kept = np.append(True, new.index.isin(kept))[:-1] | (new.index == values.index[-1])
    for _, part in new.groupby(follows_kept.cumsum()):
        keep(earlier)
        _take_in(part, earlier)
    return len(new)


def _take_in(rows: pd.DataFrame, state: MonitorState) -> None:
    terms, progress = state.terms, state.progress
    changes = intake.changes_of(rows, state.latest, terms, progress.last_date)
    dates = np.append(state.trail_dates, rows.index.to_numpy("datetime64[us]"))
    first = max(len(state.trail), int(np.searchsorted(dates, np.datetime64(terms.start, "us"))))
    largest = np.finfo(np.float32).max
    single = np.clip(changes, -largest, largest).astype(np.float32)
    trail = np.concatenate([state.trail, single])
    ends, missed = intake.halts(trail, terms)
    changes[ends[len(state.trail) :]] = np.nan
    span = Span(np.where(ends, np.nan, trail), np.where(missed, 0, trail), dates, first)
    rate = progress.false_alarms / terms.dates_a_year

    alarms = [*_chart_rows(changes, span, state, rate)]
    if first < len(dates):
        alarms += shock_rows(span, state)
        alarms += step_rows(span, state, rate) if terms.values == "levels" else []
    state.log = with_alarms(state.log, sorted(alarms, key=lambda row: row["date"]))
    state.trail, state.trail_dates = trail[-TRAIL:].copy(), dates[-TRAIL:]
    progress.last_date = dates[-1].item()


def _chart_rows(changes: Floats, span: Span, state: MonitorState, rate: float) -> Iterator[Row]:
    holidays = Holidays(_LONGEST_HOLIDAY, state.terms.fills_holidays)
    stamps = span.dates.astype(np.int64).astype(float).tolist()
    for group in state.groups:
        members, monitor = state.positions(group.members), group.monitor
        for at, row in enumerate(changes, len(state.trail)):
            if group.has_peers:
                alarms, compared = monitor.with_peers(
                    row[members], stamps[at], rate, state.terms.dates_a_year, holidays
                )
            else:
                alarms, compared = monitor.alone(row[members], stamps[at], rate, holidays)
            if at >= span.first:
                state.progress.allowed += compared * rate
                yield from (chart_row(alarm, at, group, span, state) for alarm in alarms)
