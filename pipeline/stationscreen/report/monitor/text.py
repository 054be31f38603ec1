"""What a monitor says on the terminal, and in a message."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from stationscreen.model.changes import headword
from stationscreen.model.monitor_state import MonitorState
from stationscreen.report.formatting import counted, expected_text, number
from stationscreen.support.wording import printable

_MOST_LINES = 20


@dataclass(frozen=True)
class Entry:
    name: str
    what: str
    date: str
    since: str

    def __str__(self) -> str:
        return printable(f"{self.date}  {self.name}: {self.what}, since {self.since}")


def headline(state: MonitorState) -> str:
    count, last = len(state.new_alarms), state.progress.last_date
    found = counted(count, "new alarm", "new alarms") if count else "No new alarm"
    return f"{found}, to {day(last)}."


def budget(state: MonitorState) -> list[str]:
    """The budget in this universe's own numbers, and how it has been spent."""
    progress, listed = state.progress, state.is_listed
    watched, count = int((listed & state.is_learned).sum()), int(listed.sum())
    how = "against their peers" if state.terms.has_peers else "each alone"
    sentences = [
        f"Watching {watched:,} of {count:,} series, {how}"
        + ("; the others are being learned." if watched < count else "."),
        f"The budget of {progress.false_alarms:g} false alarms a series-year is about "
        f"{expected_text(progress.false_alarms * count)} a year in this universe.",
    ]
    if progress.last_date is None or progress.last_date < state.terms.start:
        return [*sentences, "All of the data so far were history: alarms begin with later dates."]
    return [
        *sentences,
        f"Since {day(state.terms.start)}: {counted(len(state.alarms), 'alarm', 'alarms')}, where "
        f"the budget allows {expected_text(progress.allowed)} false ones.",
    ]


def lines(state: MonitorState, alarms: pd.DataFrame) -> list[str]:
    """The latest of `alarms`, a line each."""
    rest = len(alarms) - _MOST_LINES
    earlier = [f"({rest:,} earlier ones are in alarms.csv.)"] if rest > 0 else []
    return [*earlier, *map(str, entries(state, alarms.tail(_MOST_LINES)))]


def message(state: MonitorState, alarms: pd.DataFrame, name: str) -> tuple[str, str]:
    title = f"stationscreen: {counted(len(alarms), 'alarm', 'alarms')} in {printable(name)}"
    return title, "\n".join([*lines(state, alarms), "", *budget(state)])


def entries(state: MonitorState, alarms: pd.DataFrame) -> list[Entry]:
    rows: Any = alarms.itertuples()
    return [
        Entry(
            "The market" if row.change == "market" else row.series,
            _what(row.change, row.size, levels=state.terms.values == "levels"),
            day(row.date),
            day(row.since),
        )
        for row in rows
    ]


def _what(kind: str, size: float, *, levels: bool) -> str:
    if kind == "stale":
        return f"no move for {size:.0f} periods"
    if kind in ("scale", "market"):
        return f"{headword('scale', size).lower()}, ×{size:.2g}"
    by = (
        f"{number(100 * abs(size), 2)}% a period"
        if kind == "location" and not levels
        else number(abs(size), 2)
    )
    return f"{headword(kind, size).lower()} by {by}"


def day(date: Any) -> str:
    return (
        "no date" if date is None else f"{pd.Timestamp(date):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    )
