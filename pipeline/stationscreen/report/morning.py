"""What a monitor says: on its page, on the terminal, and in a message."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.model.changes import headword
from stationscreen.model.watch import THE_MARKET, WatchState
from stationscreen.report.assets import static, templates
from stationscreen.report.wording import counted, expected_text, number
from stationscreen.support.wording import printable

_MOST_LINES, _MOST_CHARTS, _MOST_ROWS = 20, 24, 200
WIDTH, HEIGHT = 500, 90
"""Of a chart, in its own units."""


@dataclass(frozen=True)
class Chart:
    """The latest returns as upright strokes, with the span from the onset to the alarm."""

    strokes: str
    since: float
    raised: float
    first: str
    last: str
    reach: str


@dataclass(frozen=True)
class Entry:
    name: str
    what: str
    date: str
    since: str
    chart: Chart | None = None

    def __str__(self) -> str:
        return printable(f"{self.date}  {self.name}: {self.what}, since {self.since}")


def headline(state: WatchState) -> str:
    count, last = len(state.new_alarms), state.progress.last_date
    found = counted(count, "new alarm", "new alarms") if count else "No new alarm"
    return f"{found}, to {_day(last)}."


def budget(state: WatchState) -> list[str]:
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
        f"Since {_day(state.terms.start)}: {counted(len(state.alarms), 'alarm', 'alarms')}, where "
        f"the budget allows {expected_text(progress.allowed)} false ones.",
    ]


def lines(state: WatchState, alarms: pd.DataFrame) -> list[str]:
    """The latest of `alarms`, a line each."""
    rest = len(alarms) - _MOST_LINES
    earlier = [f"({rest:,} earlier ones are in alarms.csv.)"] if rest > 0 else []
    return [*earlier, *map(str, _entries(state, alarms.tail(_MOST_LINES)))]


def message(state: WatchState, alarms: pd.DataFrame, name: str) -> tuple[str, str]:
    title = f"stationscreen: {counted(len(alarms), 'alarm', 'alarms')} in {printable(name)}"
    return title, "\n".join([*lines(state, alarms), "", *budget(state)])


def page(state: WatchState) -> str:
    """One file, with no script."""
    new, still_open = state.new_alarms, state.open_alarms
    return (
        templates()
        .get_template("monitor.html")
        .render(
            styles=static(["page", "tables", "monitor"], "css"),
            headline=headline(state),
            budget=budget(state),
            notes=state.terms.notes,
            new=_entries(state, new.tail(_MOST_CHARTS)[::-1], charts=True),
            new_count=len(new),
            open=_entries(
                state,
                still_open.drop(new.index[-_MOST_CHARTS:], errors="ignore")[::-1][:_MOST_ROWS],
            ),
            raised=len(state.alarms),
            allowed=state.progress.allowed,
            kinds=state.alarms["change"].value_counts().to_dict(),
            size=(WIDTH, HEIGHT),
        )
    )


def _entries(state: WatchState, alarms: pd.DataFrame, *, charts: bool = False) -> list[Entry]:
    rows: Any = alarms.itertuples()
    return [
        Entry(
            "The market" if row.change == "market" else row.series,
            _what(row.change, row.size, levels=state.terms.values == "levels"),
            _day(row.date),
            _day(row.since),
            _chart(state, row) if charts else None,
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


def _chart(state: WatchState, row: Any) -> Chart | None:
    dates = state.trail_dates
    if row.since < dates[0]:
        return None
    if row.change == "market" and row.series == THE_MARKET:
        values = pd.DataFrame(state.trail).median(axis="columns").to_numpy()
    else:
        values = state.trail[:, state.names.index(row.series)]
    values = np.nan_to_num(values.astype(float))
    if state.terms.values == "prices":
        values = np.expm1(values)  # no price falls by 286%
    reach, step = np.abs(values).max() or 1, WIDTH / len(values)
    strokes = "".join(
        f"M{(at + 0.5) * step:.1f} {HEIGHT / 2}v{-value / reach * HEIGHT / 2:.1f}"
        for at, value in enumerate(values)
    )
    since, raised = np.searchsorted(dates, [row.since.to_datetime64(), row.date.to_datetime64()])
    text = number(reach, 2) if state.terms.values == "levels" else f"{number(100 * reach, 2)}%"
    return Chart(strokes, since * step, (raised + 1) * step, _day(dates[0]), _day(dates[-1]), text)


def _day(date: Any) -> str:
    return (
        "no date" if date is None else f"{pd.Timestamp(date):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    )
