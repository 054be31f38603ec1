"""One run of a monitor: open its state, take in the new dates, and commit."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

import pandas as pd

from stationscreen.delivery.outbox import Outbox
from stationscreen.jobs.monitoring import going_back, telling
from stationscreen.jobs.monitoring.terms import dated, initial_state, reconcile
from stationscreen.model.monitor_state import MonitorState, Notice
from stationscreen.model.panel import Panel
from stationscreen.monitoring import intake, refusals
from stationscreen.monitoring.accounting import series_table
from stationscreen.monitoring.advancing import advance
from stationscreen.monitoring.alarm_log import withdrawn_after
from stationscreen.monitoring.remarks import remarks_on_standstill
from stationscreen.monitoring.revisions import revision_by
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.report.monitor import text as monitor_text
from stationscreen.report.monitor.page import monitor_html, with_failure
from stationscreen.storage import state as storage
from stationscreen.support.credentials import redact
from stationscreen.support.errors import InputError
from stationscreen.support.files import locked, write_atomically
from stationscreen.support.spreadsheet import write_csv
from stationscreen.support.wording import day, listing

PAGE, _ALARMS, _SERIES = "monitor.html", "alarms.csv", "series_status.csv"
_MOST_UNSENT = 50  # a monitor may never be given anyone to tell


@dataclass(eq=False)
class Update:
    """What one run did."""

    state: MonitorState
    taken: int = 0
    """The dates that it took in, or took in again."""
    remarks: list[str] = field(default_factory=list)
    earlier: list[MonitorState] = field(default_factory=list, repr=False)
    """The states on the way that are to be kept."""
    earlier_alarms: int = 0
    """The length of the log before it."""

    def keep(self, state: MonitorState) -> None:
        self.earlier.append(deepcopy(state))


def backtest(panel: Panel, options: MonitorOptions) -> Update:
    """A backtest that keeps nothing."""
    if options.rewind:
        raise InputError("rewind needs a state to go back in")
    state = initial_state(panel, options)
    taken, remarks = advance(state, intake.rows_of_use(dated(panel), state), options.peer_group)
    return Update(state, taken, remarks)


def continue_monitor(
    panel: Panel, options: MonitorOptions, folder: Path, outbox: Outbox | None = None
) -> Update:
    """Continue the monitor in `folder`, or begin one."""
    with locked(folder, wait=True):
        before = _open(panel, options, folder)
        reconcile(before, options, folder)
        storage.prune_earlier_states(folder, before.progress.last_date)
        telling.settle_counts(before, folder)
        if outbox:  # first too, in case the last run died before it posted
            telling.announce(before, folder, outbox)
        update = _updated(before, panel, options, folder)
        state = update.state
        if update.earlier:  # any later ones have seen values that no longer stand
            storage.prune_earlier_states(folder, update.earlier[0].progress.last_date)
        for earlier in update.earlier:  # each with the whole log, to stand in for a lost state
            earlier.log, earlier.progress.unsent = state.log, []
            storage.write_earlier_state(earlier, folder)
        if outbox:
            telling.announce_notices(state, folder, outbox)
        storage.write_state(state, folder)
        # All that follows is made from the state, so the next run makes up for a crash here.
        storage.prune_earlier_states(folder, state.progress.last_date)
        if outbox:
            telling.announce(state, folder, outbox)
        write_atomically(folder / PAGE, monitor_html(state).encode(errors="replace"))
        write_csv(state.alarms, folder / _ALARMS, index=False)
        write_csv(series_table(state), folder / _SERIES, index=False)
    return update


def show_failure(folder: Path, reason: str) -> None:
    """On the page, if there is one, until a run succeeds. The state may be the fault."""
    with suppress(OSError, InputError):
        if (page := folder / PAGE).exists():
            with locked(folder, wait=True):
                html = with_failure(page.read_text("utf-8", "replace"), redact(reason))
                write_atomically(page, html.encode(errors="replace"))


def _open(panel: Panel, options: MonitorOptions, folder: Path) -> MonitorState:
    """With `rewind`, the latest of the earlier states stands in for one that is lost."""
    try:
        state = storage.read_state(folder)
    except storage.DamagedStateError:
        if not options.rewind or not (state := going_back.stand_in(folder, panel, options.rewind)):
            raise
    if options.rewind and not (
        state := state or going_back.stand_in(folder, panel, options.rewind)
    ):
        raise InputError(f"rewind: {folder} has no state to go back in")
    if state:
        return state
    if (folder / PAGE).exists():
        raise InputError(
            f"{folder} held a monitor, but its {storage.STATE_FILE} is missing. Restore it, go on "
            "from an earlier state with --rewind and the last date that was taken in, or begin "
            "another state folder"
        )
    for name in (_ALARMS, _SERIES):  # a first run must replace no file of the user's
        if (folder / name).exists():
            raise InputError(f"{folder} holds {name} and no monitor: choose another folder")
    return initial_state(panel, options)


def _updated(state: MonitorState, panel: Panel, options: MonitorOptions, folder: Path) -> Update:
    """Writes nothing, so a refusal leaves the state as it was."""
    last, log, was_listed = state.progress.last_date, state.log, _listed(state)
    update = Update(state, earlier_alarms=len(log))
    state.log = withdrawn_after(log, last)  # one that stands in has later alarms
    end = datetime.combine(options.rewind, time.max) if options.rewind else datetime.max
    if (state.progress.waiting_date or end) > end:
        state.progress.waiting_date = None
    if last and last > end:
        update.state = going_back.rewound(state, panel, options, folder)
        update.remarks.append(f"Went back from {day(last)} to {options.rewind}.")
    given = intake.rows_of_use(dated(panel), update.state)
    frame = intake.with_waiting_row(given, update.state)
    if frame.empty:
        raise InputError("the input holds no values")
    refusals.require_plausible_dates(frame.index, update.state.trail_dates, datetime.now())
    _revise(update, given, folder)
    known = {*update.state.names}
    taken, remarks = advance(update.state, frame, options.peer_group, update.keep)
    state, progress, update.taken = update.state, update.state.progress, update.taken + taken
    renamed = known - {*state.names}
    if known and known.isdisjoint(given.columns) and not renamed:
        raise InputError(
            f"the input has none of the series that the monitor in {folder} watches. If they were "
            "renamed, give their history too, by which they are known"
        )

    is_listed = _listed(state) if last else was_listed
    if arrived := sorted(is_listed - was_listed):
        update.remarks.append(f"Arrived: {listing(arrived, 20)}.")
    if departed := sorted(was_listed - is_listed - renamed):
        update.remarks.append(Notice(f"Departed: {listing(departed, 50)}, for want of values."))
    update.remarks += [*remarks, *remarks_on_standstill(state)]
    update.remarks += monitor_text.changed_alarms(state, log)
    if last:  # a first run's are about the past
        news = [x for x in update.remarks if isinstance(x, Notice) and x not in progress.remarks]
        progress.unsent = [*progress.unsent, *map(str, news)][-_MOST_UNSENT:]
    if last is None or state.trail_dates[-1].item() > last:
        progress.earlier_alarms = len(log)
    if update.taken or update.remarks:
        progress.remarks = [*map(str, update.remarks)]
    return update


def _revise(update: Update, frame: pd.DataFrame, folder: Path) -> None:
    state = update.state
    if state.progress.last_date is None or not (revision := revision_by(frame, state)):
        return
    if state.terms.values == "levels":  # unlike a price's, their changes have the unit too
        refusals.require_the_same_unit(intake.split_rows(frame, state)[1], state)
    update.remarks += revision.remarks
    if len(revision.dates):
        refusals.require_a_plausible_revision(frame, revision, state)
        update.state, update.taken, said = going_back.revised(state, revision, folder, update.keep)
        update.remarks += said
    intake.align_latest(revision.values, update.state)


def _listed(state: MonitorState) -> set[str]:
    return {name for name, listed in zip(state.names, state.is_listed, strict=True) if listed}
