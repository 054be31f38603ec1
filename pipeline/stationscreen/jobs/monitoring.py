"""One run of a monitor: open its state, take in the new dates, and commit."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd

from stationscreen.cleaning import clean_panel
from stationscreen.delivery.outbox import Message, Outbox
from stationscreen.model.monitor_state import MonitorState, Terms
from stationscreen.model.panel import Panel
from stationscreen.monitoring.advancing import advance, begin
from stationscreen.options.monitoring import DEFAULT_FALSE_ALARMS, MonitorOptions
from stationscreen.report.monitor import text as monitor_text
from stationscreen.report.monitor.page import monitor_html
from stationscreen.storage.state import read_state, write_state
from stationscreen.support.errors import InputError
from stationscreen.support.files import locked, write_atomically
from stationscreen.support.spreadsheet import write_csv
from stationscreen_core.quorum import FEWEST_BY_DEFAULT

PAGE = "monitor.html"
_SHORTEST_HISTORY = 20
_DECIDED_ON = 500  # the last rows of the history
_MOST_IN_A_MESSAGE = 1_000  # an event has a limit of size
_ANNOUNCED = ".announced"


def backtest(panel: Panel, options: MonitorOptions) -> MonitorState:
    """A backtest that keeps nothing."""
    state = _initial_state(panel, options)
    advance(state, _dated(panel))
    return state


def continue_monitor(
    panel: Panel, options: MonitorOptions, folder: Path, outbox: Outbox | None = None
) -> tuple[MonitorState, int]:
    """Continue the monitor in `folder`, or begin one. Also returns the number of new dates."""
    with locked(folder, wait=True):
        state = read_state(folder)
        if state is None:
            _refuse_if_occupied(folder)
            state = _initial_state(panel, options)
            (folder / _ANNOUNCED).unlink(missing_ok=True)
        _reconcile(state, options, panel, folder)
        if outbox:  # first too, in case the last run died before it posted
            _announce(state, folder, outbox)
        taken = advance(state, _dated(panel))
        write_state(state, folder)
        # All that follows is made from the state, so the next run makes up for a crash here.
        if outbox:
            _announce(state, folder, outbox)
        write_csv(state.alarms, folder / "alarms.csv", index=False)
        write_atomically(folder / PAGE, monitor_html(state).encode(errors="replace"))
    return state, taken


def _dated(panel: Panel) -> pd.DataFrame:
    index = panel.frame.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("a monitor needs an input with dates")
    if not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("the dates must ascend, each once: call sort_index() first")
    return panel.frame.rename(columns=str).tz_localize(None)


def _initial_state(panel: Panel, options: MonitorOptions) -> MonitorState:
    """Only the history is looked at, so that later data can alter no decision."""
    frame = _dated(panel).dropna(how="all")
    if options.start:
        start = datetime.combine(options.start, time())
    else:
        start = (
            frame.index[-1].to_pydatetime() + timedelta(microseconds=1)
            if len(frame)
            else datetime.max
        )
    history = frame[frame.index < start].iloc[-_DECIDED_ON:]
    if len(history) < _SHORTEST_HISTORY:
        raise InputError(
            f"there are {len(history)} dates before the start. A monitor needs {_SHORTEST_HISTORY} "
            "to begin, and watches a series from its 140th value: give a later start"
        )
    clean = clean_panel(replace(panel, frame=history), values=options.values)
    years = (history.index[-1] - history.index[0]) / pd.Timedelta(days=365.25)
    has_peers = (
        clean.values != "levels" and history.count(axis="columns").max() >= FEWEST_BY_DEFAULT
    )
    terms = Terms(
        values=clean.values,
        start=start,
        dates_a_year=(len(history) - 1) / years,
        has_peers=has_peers,
        notes=[*map(str, clean.notes)],
    )
    return begin(terms, options.false_alarms or DEFAULT_FALSE_ALARMS)


def _reconcile(state: MonitorState, options: MonitorOptions, panel: Panel, folder: Path) -> None:
    """The budget may change from one run to the next. The terms may not."""
    terms, advice = state.terms, "Leave it out, or begin another state folder"
    if options.values not in ("auto", terms.values):
        raise InputError(f"values: the monitor in {folder} watches {terms.values}. {advice}")
    if options.start not in (None, terms.start.date()):
        raise InputError(
            f"start: the monitor in {folder} started on {terms.start.date()}. {advice}"
        )
    if state.names and not set(state.names) & set(map(str, panel.frame.columns)):
        raise InputError(f"the input has none of the series that the monitor in {folder} watches")
    state.progress.false_alarms = options.false_alarms or state.progress.false_alarms


def _refuse_if_occupied(folder: Path) -> None:
    """A first run must replace no file of the user's."""
    if (folder / "alarms.csv").exists() and not (folder / PAGE).exists():
        raise InputError(f"{folder} holds an alarms.csv and no monitor: choose another folder")


def _announce(state: MonitorState, folder: Path, outbox: Outbox) -> None:
    """Post the alarms that no message has had. The message's name makes it safe to repeat."""
    marker = folder / _ANNOUNCED
    announced = int(marker.read_text()) if marker.exists() else state.progress.earlier_alarms
    alarms = state.alarms.iloc[announced:]
    if len(alarms):
        latest = alarms.tail(_MOST_IN_A_MESSAGE).astype({"date": str, "since": str})
        payload = {"count": len(alarms), "alarms": latest.to_dict("records"), "folder": str(folder)}
        title, body = monitor_text.message(state, alarms, folder.resolve().name)
        outbox.post(
            f"alarms-{announced:09}",
            Message(title=title, body=body, event="alarms.raised", payload=payload),
        )
    write_atomically(marker, str(len(state.alarms)).encode())
