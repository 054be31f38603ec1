"""Tell each alarm once in a message, and once in print. A file counts those that were told."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from stationscreen.delivery.outbox import Message, Outbox
from stationscreen.model.monitor_state import MonitorState
from stationscreen.report.monitor import text as monitor_text
from stationscreen.support.files import locked, write_atomically
from stationscreen.support.wording import counted, printable

_ANNOUNCED, _PRINTED = ".announced", ".printed"
_MOST_IN_A_MESSAGE = 1_000  # an event has a limit of size


def settle_counts(state: MonitorState, folder: Path) -> None:
    """Before a run. A count beyond the log, as after a restored backup, would hide new alarms."""
    for path in (folder / _ANNOUNCED, folder / _PRINTED):
        if (_count(path) or 0) > len(state.log):
            _set_count(path, len(state.log))
    if _count(folder / _PRINTED) is None:
        _set_count(folder / _PRINTED, len(state.log))


def announce(state: MonitorState, folder: Path, outbox: Outbox) -> None:
    """Post the alarms that no message has had. The message's name makes it safe to repeat."""
    announced = _count(folder / _ANNOUNCED)
    if announced is None:
        announced = state.progress.earlier_alarms
    alarms = state.alarms_after(announced)
    if len(alarms):
        latest = state.as_table(alarms.tail(_MOST_IN_A_MESSAGE))
        latest = latest.astype({"date": str, "since": str}).astype(object)
        rows = latest.where(latest.notna(), None).to_dict("records")
        payload = {"count": len(alarms), "alarms": rows, "folder": str(folder)}
        title, body = monitor_text.message(state, alarms, folder.resolve().name)
        outbox.post(
            f"alarms-{announced:09}",
            Message(title=title, body=body, event="alarms.raised", payload=payload),
        )
    _set_count(folder / _ANNOUNCED, len(state.log))


def announce_notices(state: MonitorState, folder: Path, outbox: Outbox) -> None:
    """What was not watched raises no alarm, so it needs a message of its own.

    Called before the state is written. The message's name makes it safe to repeat.
    """
    if notices := state.progress.unsent:
        name, body = printable(folder.resolve().name), "\n".join(map(printable, notices))
        title = f"stationscreen: {counted(len(notices), 'notice')} from {name}"
        outbox.post(f"notices-{zlib.crc32(body.encode()):08x}", Message(title=title, body=body))
        state.progress.unsent = []


@contextmanager
def printing(state: MonitorState, folder: Path) -> Iterator[pd.DataFrame]:
    """The alarms that no run has printed. They count as printed once the block has ended."""
    with locked(folder, wait=True):
        printed = _count(folder / _PRINTED) or 0
        yield state.alarms_after(printed)
        _set_count(folder / _PRINTED, max(printed, len(state.log)))


def _count(path: Path) -> int | None:
    with suppress(FileNotFoundError, ValueError):
        return int(path.read_text())
    return None


def _set_count(path: Path, count: int) -> None:
    if _count(path) != count:
        write_atomically(path, str(count).encode())
