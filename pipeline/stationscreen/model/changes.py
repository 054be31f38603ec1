"""The kinds of change, and a diagnosis in words."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from stationscreen.model.findings import Row


class Words(NamedTuple):
    measure: str
    rose: str
    fell: str
    moment: str | None = None
    """The columns that measure it in a run of format 1."""


CHANGES = {
    "location": Words("mean", "The mean rose", "The mean fell", "mean"),
    "scale": Words("standard deviation", "Volatility rose", "Volatility fell", "std"),
    "skew": Words("skewness", "The skew moved right", "The skew moved left", "skew"),
    "tails": Words("kurtosis", "The tails grew heavier", "The tails grew lighter", "kurtosis"),
    "memory": Words("autocorrelation", "Autocorrelation rose", "Autocorrelation fell"),
    "ties": Words("share of zero or tied values", "Ties grew commoner", "Ties grew rarer"),
    "beta": Words("beta", "Beta rose", "Beta fell"),
    "slope": Words("slope", "The trend bent upwards", "The trend bent downwards"),
    "trend": Words("trend", "It trends upwards", "It trends downwards"),
}
_STEP_IN_LEVELS = Words("level", "The level rose", "The level fell")
DIAGNOSIS_FAILED = "The diagnosis failed: "
END_OF_STALE = "end of stale prices"
"""The kind of data alert for a series whose only change is that."""
UNKNOWN = "The tests reject, but no one kind of change, at any one date, stands out from the noise."
TOO_SHORT = "The sample is too short to tell whether it is stationary."
_DIGITS, _MOST_DIGITS = 3, 15

_UNIT_ROOTS = {
    "I(1)": "It has a unit root, I(1): shocks last, and its differences are stationary.",
    "I(2)": "It has two unit roots, I(2): even its differences wander.",
    "unclear": "The sample cannot tell a unit root from slow reversion to a level or a trend.",
    "too short": "It wanders, in too short a sample to tell a unit root from slow reversion.",
}


def headword(kind: str, size: float, *, returns: bool = True) -> str:
    """'Volatility fell', and the like."""
    words = _words(kind, returns=returns)
    # A scale that was zero has no ratio.
    return words.fell if size <= (kind == "scale") else words.rose


def _words(kind: str, *, returns: bool) -> Words:
    return _STEP_IN_LEVELS if kind == "location" and not returns else CHANGES[kind]


def is_proportional(kind: str, *, is_levels: bool, in_logs: bool) -> bool:
    """Whether a break is measured as returns are. A step in levels keeps their own units."""
    return not is_levels or (in_logs and kind in ("scale", "slope"))


def figure(kind: str, value: float, *, returns: bool, digits: int = _DIGITS) -> str:
    in_percent = kind == "ties" or (returns and kind in ("location", "scale", "slope"))
    if in_percent:
        return f"{100 * value:.{digits}g}%"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def digits_apart(before: float, after: float) -> int:
    """The significant digits that show a change from one to the other, to two of its own."""
    if not 0 < (change := abs(after - before)) < math.inf:
        return _DIGITS
    largest, least = (math.floor(math.log10(x)) for x in (max(abs(before), abs(after)), change))
    return min(max(largest - least + 2, _DIGITS), _MOST_DIGITS)


def signed(move: float) -> str:
    """A move in a series' own units."""
    return (("+" if move > 0 else "") + figure("location", move, returns=False)).replace("-", "−")


def describe_break(row: Row, count: int, *, returns: bool) -> str:
    """Put into words a row of the breaks table, the strongest of `count`."""
    kind = row["change"]
    what = headword(kind, row["size"], returns=returns)
    if kind in ("scale", "location"):
        what += {"own": " against its peers", "market": " with the market"}.get(row["scope"], "")
    when, low, high = (
        _when(row[date], row[index])
        for date, index in (
            ("break_date", "break_index"),
            ("date_low", "index_low"),
            ("date_high", "index_high"),
        )
    )
    when = (
        f"gradually, from {low} to {high}"
        if row["gradual"]
        else f"around {when} (90% interval {low} to {high})"
    )
    sides = row["before"], row["after"]
    digits = digits_apart(*sides) if kind == "location" and not returns else _DIGITS
    before, after = (figure(kind, side, returns=returns, digits=digits) for side in sides)
    figures = f"the {_words(kind, returns=returns).measure} went from {before} to {after}"
    if kind == "slope" or (returns and kind in ("scale", "location")):
        figures += " a period"
    if raw := describe_size(kind, row, "raw_size", returns=returns):
        figures += f", which is {raw}"
    if relative := describe_size(kind, row, "relative_size", returns=returns):
        figures += f", and {relative} beside its peers"
    others = f" It is the strongest of {count} breaks." if count > 1 else ""
    return f"{what} {when}: {figures}.{others}"


def describe_size(kind: str, sizes: Mapping[str, Any], column: str, *, returns: bool) -> str:
    """As in '×2.1 (1.7 to 2.6)'. Empty if it is not known."""

    def text(value: float) -> str:
        if kind == "scale":
            return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"
        return ("+" * (value > 0) + figure(kind, value, returns=returns)).replace("-", "−")

    size, low, high = (float(sizes[column + end]) for end in ("", "_low", "_high"))
    if not math.isfinite(size):
        return ""
    interval = f" ({text(low)} to {text(high)})" if low <= high else ""
    return f"{'×' * (kind == 'scale')}{text(size)}{interval}"


def stale_alert(row: Row, share: float) -> str:
    when = _when(row["break_date"], row["break_index"])
    return f"{END_OF_STALE}: no change in {share:.0%} of the periods before {when}"


def describe_dynamics(dynamics: str) -> str:
    return _UNIT_ROOTS[dynamics]


def describe_trend(dynamics: str, rise: float, *, in_logs: bool) -> str:
    pace = f"{headword('trend', rise)}, by {figure('slope', abs(rise), returns=in_logs)} a period"
    if dynamics == "too short":
        return f"{pace}, in too short a sample to tell whether it reverts to that line."
    return f"{pace}, and reverts to that {'path' if in_logs else 'line'}."


def _when(date: datetime | None, index: int) -> str:
    if date is None:
        return f"observation {index}"
    return date.isoformat(" ", "minutes").removesuffix(" 00:00")
