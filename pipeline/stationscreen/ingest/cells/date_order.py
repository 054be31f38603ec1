"""Decide for a whole column whether its dates start with the day, the month or the year."""

from typing import NamedTuple, NoReturn, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stationscreen.ingest.cells.date_spelling import Parts, Shape, full_year
from stationscreen.ingest.table import UnsettledError
from stationscreen.support.errors import InputError

Dates: TypeAlias = NDArray[np.datetime64]

NO_DATE = np.datetime64("NaT", "us")
FIRST_YEAR, LAST_YEAR = 1000, 2300  # outside these, four digits are more likely a code or a slip

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# The first of each month, read the wrong way, is twelve days in January of each year. So spacing
# tells only beyond twelve dates, and only if one order is even and the other far from it.
_TOO_FEW_TO_SPACE = 12
_EVEN = 4  # the longest step over the usual one: a long weekend among days reaches this
_UNEVEN = 25  # the leap to the next month, among days, is more


class Refuse(Protocol):
    """Raises an error about the cell at a position."""

    def __call__(self, index: int, problem: str, error: type[InputError] = ...) -> NoReturn: ...


class Reading(NamedTuple):
    dates: Dates
    spelling: str
    guess: str | None = None


def from_calendar(
    year: NDArray[np.int64], month: NDArray[np.int64], day: NDArray[np.int64]
) -> Dates:
    """Dates from their parts, with NaT for those that do not exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    exists &= (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    return np.where(exists, days.astype("datetime64[us]"), NO_DATE)


def settle_order(parts: list[Parts], given: str | None, refuse: Refuse) -> Reading:
    """Choose among day, month and year first, or refuse where the dates allow several."""
    if not any(each.shape in (Shape.YEAR_LAST, Shape.OPEN) for each in parts):
        return Reading(_in_order(parts, "ymd"), parts[0].shape.value)
    if given:
        return Reading(_in_order(parts, given), _ORDERS[given])
    readings = {order: _in_order(parts, order) for order in _ORDERS}
    faults = {order: int(np.isnat(dates).sum()) for order, dates in readings.items()}
    if all(faults.values()):  # the caller points to a date that even the nearest cannot read
        nearest = min(faults, key=faults.__getitem__)
        return Reading(readings[nearest], _ORDERS[nearest])

    possible = _in_sequence({order: readings[order] for order in _ORDERS if not faults[order]})
    best, *others = sorted(possible, key=lambda order: _unevenness(readings[order]))
    guess = None
    if rivals := [order for order in others if (readings[order] != readings[best]).any()]:
        guess = _by_spacing(readings, best, rivals, refuse)
    elif parts[0].shape == Shape.OPEN:
        first, last = (pick(readings[best]).astype("datetime64[Y]") for pick in (np.min, np.max))
        guess = (
            f"Read the dates {_ORDERS[best]}, and their two-digit years as {first} to {last} "
            "(--date-order and --date-format override)."
        )
    return Reading(readings[best], _ORDERS[best], guess)


def order_of(spelling: str) -> str | None:
    """The --date-order that a column with this spelling was read in, if it needed one."""
    return next((order for order, words in _ORDERS.items() if words == spelling), None)


def _in_order(parts: list[Parts], order: str) -> Dates:
    def year_month_day(each: Parts) -> tuple[int, int, int]:
        if each.shape in (Shape.DAY, Shape.MONTH):
            return each.first, each.second, each.third
        year, month, day = (each[1:4][order.index(letter)] for letter in "ymd")
        return full_year(year), month, day

    return from_calendar(*np.array([year_month_day(each) for each in parts], np.int64).T)


def _in_sequence(possible: dict[str, Dates]) -> list[str]:
    """With two-digit years nearly any column can also be read backwards, but not in sequence."""
    if "ymd" not in possible or len(possible) == 1:
        return list(possible)
    turns = {order: _turns(dates) for order, dates in possible.items()}
    year_first = turns.pop("ymd")
    if year_first == min(turns.values()):
        return list(possible)
    return ["ymd"] if year_first < min(turns.values()) else list(turns)


def _by_spacing(readings: dict[str, Dates], best: str, rivals: list[str], refuse: Refuse) -> str:
    """The note for choosing `best` because only it is evenly spaced; a refusal if it is not so."""
    chosen, runner_up = readings[best], readings[rivals[0]]
    is_even = len(chosen) > _TOO_FEW_TO_SPACE and _unevenness(chosen) < _EVEN
    if not is_even or _unevenness(runner_up) < _UNEVEN:
        index = int(np.argmax(chosen != runner_up))
        choices = " or ".join(
            f"{readings[order][index].astype('datetime64[D]')} (--date-order {order})"
            for order in sorted([best, *rivals])
        )
        refuse(
            index,
            f"is ambiguous, and no other date settles it: it may be {choices}",
            UnsettledError,
        )
    return (
        f"Read the dates {_ORDERS[best]}, as only then are they evenly spaced "
        "(--date-order overrides)."
    )


def _turns(dates: Dates) -> int:
    """How many steps go against the direction of most."""
    steps = np.diff(dates).astype(np.int64)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _unevenness(dates: Dates) -> float:
    """The longest step over the usual one."""
    steps = np.diff(np.unique(dates)).astype(np.int64)
    return float(steps.max() / np.median(steps)) if len(steps) else 1.0
