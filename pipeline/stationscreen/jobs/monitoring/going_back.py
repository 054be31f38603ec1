"""Take a monitor back: to a date on request, or before its last date when that is revised."""

from dataclasses import replace
from datetime import datetime, time
from pathlib import Path

import pandas as pd

from stationscreen.jobs.monitoring.terms import SHORTEST_HISTORY, dated, initial_state
from stationscreen.model.monitor_state import MonitorState
from stationscreen.model.panel import Panel
from stationscreen.monitoring.advancing import advance, begin
from stationscreen.monitoring.alarm_log import withdrawn_after
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.storage.state import DamagedStateError, earlier_states, read_state_file
from stationscreen.support.errors import InputError
from stationscreen.support.wording import day


def latest_earlier_state(folder: Path, until: datetime = datetime.max) -> MonitorState | None:
    """The latest one that can be read, of those that go no further than `until`."""
    for date, path in reversed(earlier_states(folder).items()):
        if date <= until:
            try:
                return read_state_file(path)
            except DamagedStateError:
                continue
    return None


def before_last_date(state: MonitorState, folder: Path) -> MonitorState | None:
    """None if that state was not kept."""
    date = state.trail_dates[-2].item()
    earlier = latest_earlier_state(folder, date)
    if earlier is None or earlier.progress.last_date != date:
        return None
    return _succeeding(state, earlier)


def rewound(
    state: MonitorState, panel: Panel, options: MonitorOptions, folder: Path
) -> MonitorState:
    """The monitor as it was at the end of `options.rewind`.

    It is an earlier state, or else a new one, taken that far through the input.
    """
    assert options.rewind is not None
    end = datetime.combine(options.rewind, time.max)
    frame = dated(panel).loc[:end].dropna(how="all")
    earlier = latest_earlier_state(folder, end)
    reached = earlier.progress.last_date if earlier else datetime.min
    needed = pd.DatetimeIndex([x for x in state.trail_dates.tolist() if reached < x <= end])
    if not needed.isin(frame.index).all() or (earlier is None and len(frame) < SHORTEST_HISTORY):
        kept = ", ".join(map(day, earlier_states(folder))) or "none"
        raise InputError(
            f"rewind: no state of {options.rewind} was kept, and the input lacks dates that lead "
            f"up to it. Give the history too, or the date of a state that was kept: {kept}"
        )
    terms = state.terms
    if terms.start > end:  # the history itself held the wrong date
        anew = options.model_copy(
            update={"start": None, "values": terms.values, "peer_group": None}
        )
        if earlier is None:
            found = initial_state(replace(panel, frame=frame), anew).terms
            terms = terms.model_copy(update={"dates_a_year": found.dates_a_year})
        if terms.start.time() != time():  # it was not asked for
            terms = terms.model_copy(update={"start": end})
    earlier = earlier or begin(terms, state.progress.false_alarms)
    earlier.terms = terms
    if len(frame):
        labels = {name: group.label for group in state.groups for name in group.members}
        advance(earlier, frame, labels if terms.has_groups else None)
    earlier.progress.waiting_date = None
    return _succeeding(state, earlier)


def _succeeding(state: MonitorState, earlier: MonitorState) -> MonitorState:
    """It gets the budget and the whole log, so that no alarm is new for a second time."""
    earlier.log = withdrawn_after(state.log, earlier.progress.last_date)
    earlier.progress.false_alarms = state.progress.false_alarms
    earlier.progress.earlier_alarms = state.progress.earlier_alarms
    return earlier
