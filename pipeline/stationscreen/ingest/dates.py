"""Read a column of dates, in one way for the whole column."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NoReturn, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stationscreen.errors import InputError
from stationscreen.ingest.date_spelling import Parts, Shape, full_year, is_date, take_apart
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.table import Table, distinct
from stationscreen.ingest.wording import quoted

Dates: TypeAlias = NDArray[np.datetime64]

_NO_DATE = np.datetime64("NaT", "us")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Epoch, microseconds in a unit, and the range in which a number is taken for such a date.
_COUNTS = {
    "excel": ("1899-12-30", 86_400e6, (2_300, 80_000)),
    "unix": ("1970-01-01", 1e6, (1e8, 5e9)),
    "unix-ms": ("1970-01-01", 1e3, (1e11, 5e12)),
}


@dataclass(frozen=True)
class Stamps:
    """A date and time for each row, or NaT."""

    local: Dates
    utc: Dates
    """The same as `local` where the file gives no zone."""
    spelling: str
    guess: str | None = None

    def of(self, rows: NDArray[np.intp]) -> "Stamps":
        """The stamps of `rows`."""
        return Stamps(self.local[rows], self.utc[rows], self.spelling, self.guess)

    def as_index(self) -> Dates:
        """Local days, so that markets line up, unless a day has several times: then UTC."""
        days = self.local.astype("datetime64[D]").astype("datetime64[us]")
        if (days == self.local).all() or len(np.unique(days)) == len(np.unique(self.local)):
            return days
        return self.utc


def date_test(options: ReadOptions) -> Callable[[str], bool]:
    """A function that tells whether a cell is a date."""
    pattern = options.date_format
    if pattern is None or pattern in _COUNTS:
        return is_date
    return lambda cell: _by_format(cell, pattern) is not None or is_date(cell)


def read_dates(table: Table, position: int, options: ReadOptions) -> Stamps:
    """The dates in a column, with NaT for empty cells."""
    column = table.columns[position]
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("us"))
    if pa.types.is_timestamp(column.type):
        times = pd.DatetimeIndex(column.to_pandas())
        local, utc = times.tz_localize(None), times.tz_convert(None) if times.tz else times
        return Stamps(
            local.to_numpy("datetime64[us]"), utc.to_numpy("datetime64[us]"), "stored as dates"
        )

    cells, which = distinct(column)
    filled = [index for index, cell in enumerate(cells) if cell and not cell.startswith("#")]

    def refuse(index: int, problem: str) -> NoReturn:
        place = table.place(int(np.argmax(which == filled[index])))
        raise InputError(f"{place}: {quoted(cells[filled[index]])} {problem}")

    if not filled:
        raise InputError(f"{quoted(table.title(position))} holds no dates")
    stamps = _read_cells([cells[index] for index in filled], options, refuse)
    for index in np.flatnonzero(np.isnat(stamps.local)):
        refuse(int(index), f"is not a date ({stamps.spelling}). Mend it, or pass --date-format")
    local_all, utc_all = np.full((2, len(cells)), _NO_DATE)
    local_all[filled], utc_all[filled] = stamps.local, stamps.utc
    return Stamps(local_all, utc_all, stamps.spelling, stamps.guess).of(which)


def from_calendar(
    year: NDArray[np.int64], month: NDArray[np.int64], day: NDArray[np.int64]
) -> Dates:
    """Dates from their parts, with NaT for those that do not exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    exists &= (year >= 1000) & (year <= 2300)
    return np.where(exists, days.astype("datetime64[us]"), _NO_DATE)


def from_numbers(numbers: NDArray[np.float64], kind: str | None = None) -> Stamps | None:
    """Bare numbers as dates, of the `kind` given or of the one that their size shows."""
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > 1e14:
        return None
    middle = np.median(numbers)
    if kind is None and (by_digits := _from_digits(numbers, float(middle))):
        return by_digits
    for name, (epoch, unit, (low, high)) in _COUNTS.items():
        if name == kind or (kind is None and low <= middle <= high):
            possible = (np.abs(numbers) <= high) & ((numbers >= low / 10) | (name == kind))
            seconds = np.round(np.where(possible, numbers, 0) * unit / 1e3).astype(
                "timedelta64[ms]"
            )
            dates = np.where(possible, np.datetime64(epoch, "us") + seconds, _NO_DATE)
            guess = f"Read the dates as {name} serial numbers (--date-format overrides)."
            return Stamps(dates, dates, f"{name} serial numbers", None if kind else guess)
    return None


def _from_digits(numbers: NDArray[np.float64], middle: float) -> Stamps | None:
    whole = np.floor(numbers).astype(np.int64)
    fraction, one = numbers - whole, np.ones_like(whole)
    if 1000 <= middle < 2300:
        hundredths = np.round(fraction * 100, 6)
        if not fraction.any():
            spelling, month = "years", one
        elif np.isin(hundredths, np.arange(1, 13)).all():
            spelling, month = "YYYY.MM", hundredths.astype(np.int64)
        else:
            spelling, month = "decimal years", np.floor(fraction * 12 + 0.1).astype(np.int64) + 1
        dates = from_calendar(whole, month, one)
    elif 100_000 <= middle < 230_000:
        spelling, dates = "YYYYMM", from_calendar(whole // 100, whole % 100, one)
    elif 10_000_000 <= middle < 23_000_000:
        spelling, dates = "YYYYMMDD", from_calendar(whole // 10**4, whole // 100 % 100, whole % 100)
    else:
        return None
    return Stamps(dates, dates, spelling)


def _by_format(cell: str, pattern: str) -> datetime | None:
    # A spreadsheet drops the leading zero of 01022020.
    padded = cell.zfill(len(datetime(2000, 10, 10).strftime(pattern))) if cell.isdecimal() else cell
    try:
        return datetime.strptime(padded, pattern)
    except ValueError:
        return None


def _read_cells(
    cells: list[str], options: ReadOptions, refuse: Callable[[int, str], NoReturn]
) -> Stamps:
    pattern = options.date_format
    if pattern and pattern not in _COUNTS:
        moments = [_by_format(cell, pattern) for cell in cells]
        local = np.array([at and at.replace(tzinfo=None) for at in moments], "datetime64[us]")
        offsets = np.array([(at and at.utcoffset()) or 0 for at in moments], "timedelta64[us]")
        return Stamps(local, local - offsets, pattern)
    with suppress(pa.ArrowInvalid):
        if stamps := from_numbers(np.asarray(pa.array(cells).cast(pa.float64())), pattern):
            return stamps
    with suppress(pa.ArrowInvalid):
        local = np.asarray(pa.array(cells).cast(pa.timestamp("us")))
        if local.min() >= np.datetime64("1000") and local.max() <= np.datetime64("2300"):
            return Stamps(local, local, "year, month and day")

    found = [take_apart(cell) for cell in cells]
    if None in found:
        strays = [index for index, parts in enumerate(found) if parts is None]
        worded = [index for index in strays if not cells[index].replace(".", "").isdecimal()]
        refuse((worded or strays)[0], "is not a date. Mend it, or pass --date-format")
    parts = [each for each in found if each]
    open_shapes = (Shape.YEAR_LAST, Shape.OPEN)
    for index, each in enumerate(parts):
        # A spreadsheet in the wrong locale converts half of a column and swaps day and month.
        settled = options.date_order and Shape.MONTH not in (each.shape, parts[0].shape)
        if each.shape != parts[0].shape and not settled:
            refuse(index, f"is spelled unlike {quoted(cells[0])}. Mend it, or pass --date-order")
    if any(each.shape in open_shapes for each in parts):
        local, spelling, guess = _settle_order(parts, options.date_order, refuse)
    else:
        local, spelling, guess = _in_order(parts, "ymd"), parts[0].shape.value, None
    local = local + np.array([each.microseconds for each in parts], "timedelta64[us]")
    offsets = np.array([each.offset_minutes for each in parts], "timedelta64[m]")
    return Stamps(local, local - offsets, spelling, guess)


def _in_order(parts: list[Parts], order: str) -> Dates:
    def year_month_day(each: Parts) -> tuple[int, int, int]:
        if each.shape in (Shape.DAY, Shape.MONTH):
            return each.first, each.second, each.third
        year, month, day = (each[1:4][order.index(letter)] for letter in "ymd")
        return full_year(year), month, day

    return from_calendar(*np.array([year_month_day(each) for each in parts], np.int64).T)


def _settle_order(
    parts: list[Parts], given: str | None, refuse: Callable[[int, str], NoReturn]
) -> tuple[Dates, str, str | None]:
    """Choose among day, month and year first, or refuse where the dates allow several."""
    if given:
        return _in_order(parts, given), _ORDERS[given], None
    readings = {order: _in_order(parts, order) for order in _ORDERS}
    faults = {order: int(np.isnat(dates).sum()) for order, dates in readings.items()}
    possible = [order for order in _ORDERS if faults[order] == 0]
    if not possible:
        nearest = min(_ORDERS, key=faults.__getitem__)
        return readings[nearest], _ORDERS[nearest], None
    if "ymd" in possible:
        # With two-digit years nearly any column can also be read backwards, but not in sequence.
        turns = {order: _turns(readings[order]) for order in possible}
        if turns["ymd"] > min(turns.values()):
            possible.remove("ymd")
        elif sorted(turns.values())[1:2] > [turns["ymd"]]:
            possible = ["ymd"]
    best, *others = sorted(possible, key=lambda order: _unevenness(readings[order]))
    rivals = [order for order in others if (readings[order] != readings[best]).any()]
    guess = None
    if rivals:
        # The first of each month, read the wrong way, is twelve days in January of each year.
        evident = len(parts) > 12 and _unevenness(readings[best]) < 4
        if not evident or _unevenness(readings[rivals[0]]) < 25:
            index = int(np.argmax(readings[best] != readings[rivals[0]]))
            choices = " or ".join(
                f"{readings[order][index].astype('datetime64[D]')} (--date-order {order})"
                for order in sorted([best, *rivals])
            )
            refuse(index, f"is ambiguous, and no other date settles it: it may be {choices}")
        guess = (
            f"Read the dates {_ORDERS[best]}, as only then are they evenly spaced "
            "(--date-order overrides)."
        )
    elif parts[0].shape == Shape.OPEN:
        first, last = (pick(readings[best]).astype("datetime64[Y]") for pick in (np.min, np.max))
        guess = (
            f"Read the dates {_ORDERS[best]}, and their two-digit years as {first} to {last} "
            "(--date-order and --date-format override)."
        )
    return readings[best], _ORDERS[best], guess


def _turns(dates: Dates) -> int:
    """How many steps go against the direction of most."""
    steps = np.diff(dates).astype(np.int64)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _unevenness(dates: Dates) -> float:
    """The longest step over the usual one."""
    steps = np.diff(np.unique(dates)).astype(np.int64)
    return float(steps.max() / np.median(steps)) if len(steps) else 1.0
