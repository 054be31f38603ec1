"""Take a monitor back: to a date on request, or before the dates that a file revises."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path

import pandas as pd

from stationscreen.jobs.monitoring.terms import SHORTEST_HISTORY, dated, initial_state
from stationscreen.model.monitor_state import MonitorState, Notice
from stationscreen.model.panel import Panel
from stationscreen.monitoring.advancing import advance, begin, take_in_again
from stationscreen.monitoring.alarm_log import withdrawn_after
from stationscreen.monitoring.revisions import Revision, correct_trail, large_differences, largest
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.storage.state import DamagedStateError, earlier_states, read_state_file
from stationscreen.support.errors import InputError
from stationscreen.support.wording import day, listing


def latest_earlier_state(folder: Path, until: datetime = datetime.max) -> MonitorState | None:
    """The latest one that can be read, of those that go no further than `until`."""
    for last, path in reversed(earlier_states(folder).items()):
        if last <= until:
            try:
                return read_state_file(path)
            except DamagedStateError:
                continue
    return None


def stand_in(folder: Path, panel: Panel, rewind: date) -> MonitorState | None:
    """For a state that is lost. The input must make up for the dates that were lost with it."""
    if not (state := latest_earlier_state(folder)):
        return None
    last, dates = state.trail_dates[-1].item(), dated(panel).dropna(how="all").index
    if last.date() < rewind and not (len(dates) and dates[0].date() <= rewind <= dates[-1].date()):
        raise InputError(
            f"rewind: the latest state that was kept ends on {day(last)}, and the input lacks the "
            f"dates from there to {rewind}. Give those too"
        )
    return state


def revised(
    state: MonitorState, revision: Revision, folder: Path, keep: Callable[[MonitorState], None]
) -> tuple[MonitorState, int, list[str]]:
    """Take the revised dates in again, as far back as states were kept, and say what lies beyond.

    Also returns the number of dates taken in, and remarks.
    """
    dates, values, kept = revision.dates, revision.values, earlier_states(folder)
    usable = [each for each in kept if each in values.index and each < dates[-1]]
    origin = max((each for each in usable if each < dates[0]), default=min(usable, default=None))
    earlier = latest_earlier_state(folder, origin) if origin else None
    if earlier and earlier.progress.last_date not in values.index:
        earlier = None
    going_on, taken, remarks = _succeeding(state, earlier) if earlier else state, 0, list[str]()
    is_beyond = dates <= going_on.trail_dates[-1]
    if is_beyond.any():
        correct_trail(going_on, revision)
        watched = dates[is_beyond & (dates >= state.terms.start)]
        text = f"Too late to be taken in: other values for {_span(dates[is_beyond])}"
        large = large_differences(revision, watched, state.terms)
        remarks.append(
            Notice(f"{text}. {largest(large)}. --rewind takes them in, given the history.")
            if large
            else f"{text}."
        )
    if earlier:
        taken = take_in_again(earlier, values, _labels(state), keep, kept)
        again = revision.differences.loc[dates[~is_beyond]].dropna(axis="columns", how="all")
        remarks.append(
            f"Took in {_span(again.index)} again, as values have changed: {listing(again.columns)}."
        )
    return going_on, taken, remarks


def _span(dates: pd.Index) -> str:
    return day(dates[0]) + f" to {day(dates[-1])}" * (len(dates) > 1)


def _labels(state: MonitorState) -> dict[str, str] | None:
    labels = {name: group.label for group in state.groups for name in group.members}
    return labels if state.terms.has_groups else None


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
        advance(earlier, frame, _labels(state))
    earlier.progress.waiting_date = None
    return _succeeding(state, earlier)


def _succeeding(state: MonitorState, earlier: MonitorState) -> MonitorState:
    """It gets the budget and the whole log, so that no alarm is new for a second time."""
    earlier.log = withdrawn_after(state.log, earlier.progress.last_date)
    earlier.progress.false_alarms = state.progress.false_alarms
    earlier.progress.earlier_alarms = state.progress.earlier_alarms
    earlier.progress.remarks, earlier.progress.unsent = (
        state.progress.remarks,
        state.progress.unsent,
    )
    return earlier
