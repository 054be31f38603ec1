"""What a monitor says on the terminal, and in a message."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stationscreen.model.changes import headword
from stationscreen.model.monitor_state import THE_MARKET, MonitorState, Notice
from stationscreen.monitoring.accounting import (
    ALONE,
    LEARNING,
    NOT_WATCHED,
    WAITING,
    WATCHED,
    series_table,
)
from stationscreen.report.formatting import counted, expected_text, listed, number
from stationscreen.support.wording import day, printable

_MOST_LINES, _MOST_NAMES = 20, 5
_FEWEST_IN_ONE_LINE = 4


@dataclass(frozen=True)
class Entry:
    name: str
    what: str
    date: str
    since: str

    def __str__(self) -> str:
        return printable(f"{self.date}  {self.name}: {self.what}, since {self.since}")


def headline(state: MonitorState, alarms: pd.DataFrame) -> str:
    found = counted(len(alarms), "new alarm", "new alarms") if len(alarms) else "No new alarm"
    return f"{found}, to {day(state.progress.last_date)}."


def summary(state: MonitorState, alarms: pd.DataFrame, taken: int, remarks: list[str]) -> list[str]:
    """All that there is to say of a run that took in so many dates."""
    if taken or len(alarms):
        news = [headline(state, alarms), *lines(state, alarms)]
    else:
        news = [f"No new date. The last one taken in is {day(state.progress.last_date)}."]
    return [*news, *map(printable, remarks), *coverage(state), *budget(state)]


def coverage(state: MonitorState) -> list[str]:
    """How many series are watched, and which are not."""
    table = series_table(state)
    watched = table[table["status"] == WATCHED]
    alone = int(watched["reason"].str.startswith(ALONE).sum())
    if not state.terms.has_peers or 0 < alone == len(watched):
        how = ", each alone"
    else:
        how = ", against their peers" + f" but for {alone:,} alone" * bool(alone)
    sentences = [f"Watching {len(watched):,} of {len(table):,} series{how * bool(len(watched))}."]
    for status, heading in (
        (LEARNING, "Being learned, and watched only for shocks and stale prices"),
        (WAITING, "Waiting"),
        (NOT_WATCHED, "Not watched"),
    ):
        # The latest to drop out have the shortest reasons, and come first.
        rows = table[table["status"] == status].sort_values("reason", key=_by_length, kind="stable")
        parts = [
            listed(names.tolist(), _MOST_NAMES) + f" ({reason})" * (status != LEARNING)
            for reason, names in rows.groupby(
                rows["reason"] if status != LEARNING else rows["status"], sort=False
            )["series"]
        ]
        if parts:
            more = "; and others" * (len(parts) > _MOST_NAMES)
            sentences.append(f"{heading}, {len(rows):,}: {'; '.join(parts[:_MOST_NAMES])}{more}.")
    return [*map(printable, sentences)]


def _by_length(reasons: "pd.Series[str]") -> "pd.Series[str]":
    return reasons.str.rjust(max(map(len, reasons), default=0))


def budget(state: MonitorState) -> list[str]:
    """The budget in this universe's own numbers, and how it has been spent."""
    progress, changes = state.progress, state.alarms["change"]
    size = (
        f"The budget of {progress.false_alarms:g} false alarms a series-year is about "
        f"{expected_text(progress.false_alarms * int(state.is_listed.sum()))} a year in this "
        "universe."
    )
    if progress.last_date is None or progress.last_date < state.terms.start:
        return [size, "All of the data so far were history: alarms begin with later dates."]
    raised, shocks = against_the_budget(state), int((changes == "shock").sum())
    return [
        size,
        f"Since {day(state.terms.start)}: {counted(raised, 'alarm', 'alarms')}, "
        f"where the budget allows {expected_text(progress.allowed)} false ones"
        + (f"; and {counted(shocks, 'shock', 'shocks')}, counted apart." if shocks else "."),
    ]


def against_the_budget(state: MonitorState) -> int:
    """Shocks are facts, and series that froze together are one fault of a feed."""
    alarms = state.alarms
    together = alarms[alarms["change"] == "stale"].groupby(["date", "since"]).size()
    repeats = (together[together >= _FEWEST_IN_ONE_LINE] - 1).sum()
    return int((alarms["change"] != "shock").sum() - repeats)


def changed_alarms(state: MonitorState, earlier_log: pd.DataFrame) -> list[str]:
    """Of the alarms in `earlier_log` that no longer stand, or stand again."""
    log = state.log.iloc[: len(earlier_log)]
    was_out, is_out = (each["is_withdrawn"].to_numpy(bool) for each in (earlier_log, log))
    is_ahead = (log["date"] > state.trail_dates[-1]).to_numpy()
    found: list[str] = []
    for heading, rows in (
        ("Withdrawn, as the data no longer show it", log[is_out & ~was_out & ~is_ahead]),
        ("Withdrawn, until its date is taken in again", log[is_out & ~was_out & is_ahead]),
        ("Raised again", log[was_out & ~is_out]),
    ):
        found += [Notice(f"{heading}: {line}") for line in map(str, entries(state, rows))]
    if len(found) > _MOST_LINES:
        more = f"In all, {len(found):,} alarms have changed. alarms.csv has those that stand."
        found[_MOST_LINES:] = [Notice(more)]
    return found


def lines(state: MonitorState, alarms: pd.DataFrame) -> list[str]:
    """The latest of `alarms`, a line each. Series that froze together share one."""
    found = []
    stale = alarms[alarms["change"] == "stale"]
    for _, rows in stale.groupby(["date", "since"]):
        if len(rows) >= _FEWEST_IN_ONE_LINE:
            alarms = alarms.drop(index=rows.index[1:])
            alarms.loc[rows.index[0], "series"] = listed(rows["series"].tolist(), _MOST_NAMES)
    if len(alarms) > _MOST_LINES:
        found.append("(Earlier ones are in alarms.csv.)")
    return [*found, *map(str, entries(state, alarms.tail(_MOST_LINES)))]


def message(state: MonitorState, alarms: pd.DataFrame, name: str) -> tuple[str, str]:
    title = f"stationscreen: {counted(len(alarms), 'alarm', 'alarms')} in {printable(name)}"
    return title, "\n".join([*lines(state, alarms), "", *coverage(state), *budget(state)])


def entries(state: MonitorState, alarms: pd.DataFrame) -> list[Entry]:
    rows: Any = alarms.itertuples()
    markets = {each.market_name: f"The market of {each.label}" for each in state.groups}
    markets[THE_MARKET] = "The market"
    return [
        Entry(
            markets.get(row.series, row.series),
            _what(row, levels=state.terms.values == "levels"),
            day(row.date),
            day(row.since),
        )
        for row in rows
    ]


def _what(row: Any, *, levels: bool) -> str:
    kind, size, raw = row.change, row.size, row.raw_size
    has_two_sizes = not math.isnan(raw) and raw != size
    if kind == "stale":
        return f"no move for {size:.0f} periods"
    if kind == "shock":
        return _shock(size, raw, levels=levels)
    if row.is_step:
        return f"the level stepped {'up' if size > 0 else 'down'} by {number(abs(size), 3)}"
    if kind in ("scale", "market"):
        words = headword("scale", size).lower()
        if not has_two_sizes:
            return f"{words}, ×{_ratio(size)}"
        if (raw > 1) == (size > 1):
            return f"{words}, ×{_ratio(size)} against its peers and ×{_ratio(raw)} in itself"
        trend = "lagged behind" if size < 1 else "held up against"
        return f"volatility {trend} its peers', ×{_ratio(size)}, though ×{_ratio(raw)} in itself"
    if kind == "location" and not levels:
        own = f" against its peers ({_signed(100 * raw)}% in itself)" if has_two_sizes else ""
        return f"{headword(kind, size).lower()} by {number(100 * abs(size), 2)}% a period{own}"
    subject = "the mean change" if kind == "location" else "beta"
    return f"{subject} {'rose' if size > 0 else 'fell'} by {number(abs(size), 2)}"


def _shock(size: float, move: float, *, levels: bool) -> str:
    usual = f"{abs(size):,.0f} times its usual move"
    if math.isnan(move):
        return f"a shock, {usual}"
    return f"a shock of {_signed(move, 3) if levels else f'{_signed(100 * move, 3)}%'}, {usual}"


def _signed(value: float, digits: int = 2) -> str:
    return "+" * (value > 0) + number(value, digits)


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if 10 <= value < 1e9 else f"{value:.2g}"
