"""One run of a monitor: open its state, take in the new dates, and commit."""

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pandas as pd

from stationscreen.delivery.outbox import Outbox
from stationscreen.jobs.monitoring import going_back, telling
from stationscreen.jobs.monitoring.terms import dated, initial_state, reconcile
from stationscreen.model.monitor_state import MonitorState
from stationscreen.model.panel import Panel
from stationscreen.monitoring import intake
from stationscreen.monitoring.accounting import series_table
from stationscreen.monitoring.advancing import advance
from stationscreen.monitoring.alarm_log import withdrawn_after
from stationscreen.monitoring.refusals import require_plausible_dates
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.report.monitor import text as monitor_text
from stationscreen.report.monitor.page import monitor_html
from stationscreen.storage import state as storage
from stationscreen.support.errors import InputError
from stationscreen.support.files import locked, write_atomically
from stationscreen.support.spreadsheet import write_csv
from stationscreen.support.wording import day, listing

PAGE, _ALARMS, _SERIES = "monitor.html", "alarms.csv", "series_status.csv"


@dataclass(eq=False)
class Update:
    """What one run did."""

    state: MonitorState
    taken: int = 0
    """The dates that it took in, or took in again."""
    remarks: list[str] = field(default_factory=list)
    earlier: list[MonitorState] = field(default_factory=list, repr=False)
    """The states on the way that are to be kept."""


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
        reconcile(before, options, panel, folder)
        storage.prune_earlier_states(folder, before.progress.last_date)
        telling.settle_counts(before, folder)
        if outbox:  # first too, in case the last run died before it posted
            telling.announce(before, folder, outbox)
        update, departed = _updated(before, panel, options, folder)
        state = update.state
        for earlier in update.earlier:  # each with the whole log, to stand in for a lost state
            earlier.log = withdrawn_after(state.log, earlier.progress.last_date)
            storage.write_earlier_state(earlier, folder)
        if outbox and departed:
            telling.announce_departures(departed, state, folder, outbox)
        storage.write_state(state, folder)
        # All that follows is made from the state, so the next run makes up for a crash here.
        storage.prune_earlier_states(folder, state.progress.last_date)
        if outbox:
            telling.announce(state, folder, outbox)
        write_atomically(folder / PAGE, monitor_html(state).encode(errors="replace"))
        write_csv(state.alarms, folder / _ALARMS, index=False)
        write_csv(series_table(state), folder / _SERIES, index=False)
    return update


def _open(panel: Panel, options: MonitorOptions, folder: Path) -> MonitorState:
    """With `rewind`, the latest of the earlier states stands in for one that is lost."""
    try:
        state = storage.read_state(folder)
    except storage.DamagedStateError:
        if not options.rewind or not (state := going_back.latest_earlier_state(folder)):
            raise
    if options.rewind and not (state := state or going_back.latest_earlier_state(folder)):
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


def _updated(
    state: MonitorState, panel: Panel, options: MonitorOptions, folder: Path
) -> tuple[Update, list[str]]:
    """Writes nothing, so a refusal leaves the folder as it was. Also gives who has departed."""
    last, log, was_listed = state.progress.last_date, state.log, _listed(state)
    update = Update(state)
    end = datetime.combine(options.rewind, time.max) if options.rewind else datetime.max
    if (state.progress.waiting_date or end) > end:
        state.progress.waiting_date = None
    if last and last > end:
        update.state = going_back.rewound(state, panel, options, folder)
        update.remarks.append(f"Went back from {day(last)} to {options.rewind}.")
    frame = intake.rows_of_use(dated(panel), update.state)
    if frame.empty:
        raise InputError("the input holds no values")
    require_plausible_dates(frame.index, update.state.trail_dates, datetime.now())
    frame, revised_row = _reopen_last_date(update, frame, folder)

    update.taken, remarks = advance(
        update.state, frame, options.peer_group, lambda each: update.earlier.append(deepcopy(each))
    )
    state = update.state
    if revised_row is not None and _differs(state, *revised_row):
        update.remarks.append(f"Took in {day(revised_row[0])} again, as its values have changed.")
    is_listed = _listed(state) if last else was_listed
    departed = sorted(was_listed - is_listed)
    for heading, names in (("Arrived", sorted(is_listed - was_listed)), ("Departed", departed)):
        update.remarks += [f"{heading}: {listing(names, 20)}."] if names else []
    update.remarks += [*remarks, *monitor_text.withdrawals(state, log)]
    if update.taken or options.rewind:
        state.progress.earlier_alarms = len(log)
    if update.taken or update.remarks:
        state.progress.remarks = update.remarks
    return update, departed


def _reopen_last_date(
    update: Update, frame: pd.DataFrame, folder: Path
) -> tuple[pd.DataFrame, "tuple[datetime, pd.Series[float]] | None"]:
    """Go back before the last date if the file revises it. Also gives its returns as they were."""
    state, last = update.state, update.state.progress.last_date
    if last is None or not intake.revises_last_date(frame, state):
        return frame, None
    if not (earlier := going_back.before_last_date(state, folder)):
        update.remarks.append(
            f"The values of {day(last)} have changed since it was taken in. They serve only for "
            "the next return, as no state from before that date was kept."
        )
        return frame, None
    update.state = earlier
    return intake.revised(frame, state, earlier), (last, pd.Series(state.trail[-1], state.names))


def _differs(state: MonitorState, date: datetime, returns: "pd.Series[float]") -> bool:
    """A readjusted past changes the prices, and not their returns."""
    rows = state.trail[state.trail_dates == np.datetime64(date)]
    was = returns.reindex(state.names).to_numpy()
    return not np.allclose(rows, was, atol=1e-6, equal_nan=True)


def _listed(state: MonitorState) -> set[str]:
    return {name for name, listed in zip(state.names, state.is_listed, strict=True) if listed}
