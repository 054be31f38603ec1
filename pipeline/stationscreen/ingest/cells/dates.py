"""Read a column of dates, in one way for the whole column."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stationscreen.ingest.cells.date_order import (
    FIRST_YEAR,
    LAST_YEAR,
    NO_DATE,
    Dates,
    Refuse,
    from_calendar,
    settle_order,
)
from stationscreen.ingest.cells.date_spelling import (
    TAIWAN_EPOCH,
    TAIWANESE,
    Parts,
    Shape,
    is_date,
    take_apart,
)
from stationscreen.ingest.table import Table, distinct
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import quoted

# Epoch, microseconds in a unit, and the range in which a number is taken for such a date.
_COUNTS = {
    "excel": ("1899-12-30", 86_400e6, (2_300, 80_000)),
    "unix": ("1970-01-01", 1e6, (1e8, 5e9)),
    "unix-ms": ("1970-01-01", 1e3, (1e11, 5e12)),
}
_EARLY_SLACK = 10  # the range is for a column's middle, and its first dates may lie well before it
_LARGEST_NUMBER = 1e14  # beyond every count above, and within what a date can hold
_ROUNDED_MONTH = 0.1  # February is written 1990.08, a little short of one twelfth
_ROUNDED_DAY = np.timedelta64(6, "h")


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

    def own_clock(self, index: Dates) -> Dates | None:
        """The local times, if `index` is in UTC and they differ from it."""
        return self.local if index is self.utc and (self.local != self.utc).any() else None


def date_test(options: ReadOptions) -> Callable[[str], bool]:
    """A function that tells whether a cell is a date."""
    pattern = options.date_format
    if pattern is None or pattern in (*_COUNTS, "roc"):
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

    def refuse(index: int, problem: str, error: type[InputError] = InputError) -> NoReturn:
        place = table.place(int(np.argmax(which == filled[index])))
        raise error(f"{place}: {quoted(cells[filled[index]])} {problem}")

    if not filled:
        raise InputError(f"{quoted(table.title(position))} holds no dates")
    stamps = _read_cells([cells[index] for index in filled], options, refuse)
    for index in np.flatnonzero(np.isnat(stamps.local)):
        refuse(int(index), f"is not a date ({stamps.spelling}). Mend it, or pass --date-format")
    local_all, utc_all = np.full((2, len(cells)), NO_DATE)
    local_all[filled], utc_all[filled] = stamps.local, stamps.utc
    return Stamps(local_all, utc_all, stamps.spelling, stamps.guess).of(which)


def from_numbers(numbers: NDArray[np.float64], kind: str | None = None) -> Stamps | None:
    """Bare numbers as dates, of the `kind` given or of the one that their size shows."""
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > _LARGEST_NUMBER:
        return None
    middle = np.median(numbers)
    if kind is None and (by_digits := _from_digits(numbers, float(middle))):
        return by_digits
    for name, (epoch, unit, (low, high)) in _COUNTS.items():
        if name == kind or (kind is None and low <= middle <= high):
            possible = (np.abs(numbers) <= high) & (
                (numbers >= low / _EARLY_SLACK) | (name == kind)
            )
            seconds = np.round(np.where(possible, numbers, 0) * unit / 1e3).astype(
                "timedelta64[ms]"
            )
            dates = np.where(possible, np.datetime64(epoch, "us") + seconds, NO_DATE)
            guess = f"Read the dates as {name} serial numbers (--date-format overrides)."
            return Stamps(dates, dates, f"{name} serial numbers", None if kind else guess)
    return None


def _from_digits(numbers: NDArray[np.float64], middle: float) -> Stamps | None:
    whole = np.floor(numbers).astype(np.int64)
    fraction, one = numbers - whole, np.ones_like(whole)
    if FIRST_YEAR <= middle < LAST_YEAR:
        hundredths = np.round(fraction * 100, 6)
        if not fraction.any():
            spelling, month = "years", one
        elif np.isin(hundredths, np.arange(1, 13)).all():
            spelling, month = "YYYY.MM", hundredths.astype(np.int64)
        else:
            spelling, month = (
                "decimal years",
                np.floor(fraction * 12 + _ROUNDED_MONTH).astype(np.int64) + 1,
            )
        dates = from_calendar(whole, month, one)
        if spelling == "decimal years" and len(np.unique(dates)) < len(np.unique(numbers)):
            start, end = (from_calendar(whole + years, one, one) for years in (0, 1))
            days = start + (end - start) * fraction + _ROUNDED_DAY  # as months are too coarse
            dates = days.astype("datetime64[D]").astype("datetime64[us]")
    elif FIRST_YEAR <= middle / 100 < LAST_YEAR:
        spelling, dates = "YYYYMM", from_calendar(whole // 100, whole % 100, one)
    elif FIRST_YEAR <= middle / 10_000 < LAST_YEAR:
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


def _read_cells(cells: list[str], options: ReadOptions, refuse: Refuse) -> Stamps:
    """By the first way that fits them all: the user's format, numbers, ISO, or part by part."""
    pattern = options.date_format
    if pattern == "roc" or (pattern is None and any(map(TAIWANESE.fullmatch, cells))):
        return _from_taiwanese_years(cells, is_guess=pattern is None)
    if pattern and pattern not in _COUNTS:
        return _from_pattern(cells, pattern)
    if stamps := _from_fiscal_years(cells):
        return stamps
    with suppress(pa.ArrowInvalid):
        if stamps := from_numbers(np.asarray(pa.array(cells).cast(pa.float64())), pattern):
            return stamps
    with suppress(pa.ArrowInvalid):
        local = np.asarray(pa.array(cells).cast(pa.timestamp("us")))
        if (
            np.datetime64(str(FIRST_YEAR))
            <= local.min()
            <= local.max()
            <= np.datetime64(str(LAST_YEAR))
        ):
            return Stamps(local, local, "year, month and day")
    return _from_parts(cells, options.date_order, refuse)


def _from_pattern(cells: list[str], pattern: str) -> Stamps:
    moments = [_by_format(cell, pattern) for cell in cells]
    local = np.array([at and at.replace(tzinfo=None) for at in moments], "datetime64[us]")
    offsets = np.array([(at and at.utcoffset()) or 0 for at in moments], "timedelta64[us]")
    return Stamps(local, local - offsets, pattern)


def _from_fiscal_years(cells: list[str]) -> Stamps | None:
    """2000-01 is a month, unless every cell ends with the year after its own."""
    years = []
    for cell in cells:
        found = re.fullmatch(r"(\d{4})[-/–](\d\d|\d{4})", cell)
        if not found or not str(int(found[1]) + 1).endswith(found[2]):
            return None
        years.append(int(found[1]))
    if len(years) < 2:
        return None
    one = np.ones(len(years), np.int64)
    dates = from_calendar(np.array(years), one, one)
    guess = (
        f"Read dates such as {quoted(cells[0])} as fiscal years, each dated 1 January of the "
        "year in which it starts (--date-format overrides)."
    )
    return Stamps(dates, dates, "fiscal years", guess)


def _from_taiwanese_years(cells: list[str], *, is_guess: bool) -> Stamps:
    parts = [re.fullmatch(r"\D*(\d{2,3})\D+(\d\d?)\D+(\d\d?)\D*", cell) for cell in cells]
    year, month, day = np.array([each.groups() if each else (0, 0, 0) for each in parts], int).T
    dates = from_calendar(year + TAIWAN_EPOCH, month, day)
    guess = "Read the years as Taiwan's, in which 100 is 2011 (--date-format overrides)."
    return Stamps(dates, dates, "Taiwanese years", guess if is_guess else None)


def _from_parts(cells: list[str], order: str | None, refuse: Refuse) -> Stamps:
    parts = _taken_apart(cells, refuse)
    for index, each in enumerate(parts):
        # A spreadsheet in the wrong locale converts half of a column and swaps day and month.
        settled = order and Shape.MONTH not in (each.shape, parts[0].shape)
        if each.shape != parts[0].shape and not settled:
            refuse(index, f"is spelled unlike {quoted(cells[0])}. Mend it, or pass --date-order")
    days, spelling, guess = settle_order(parts, order, refuse)
    local = days + np.array([each.microseconds for each in parts], "timedelta64[us]")
    offsets = np.array([each.offset_minutes for each in parts], "timedelta64[m]")
    return Stamps(local, local - offsets, spelling, guess)


def _taken_apart(cells: list[str], refuse: Refuse) -> list[Parts]:
    found = [take_apart(cell) for cell in cells]
    if strays := [index for index, parts in enumerate(found) if parts is None]:
        # Among serial numbers, the fault is the one cell that is no number.
        worded = [index for index in strays if not cells[index].replace(".", "").isdecimal()]
        refuse((worded or strays)[0], "is not a date. Mend it, or pass --date-format")
    return [parts for parts in found if parts]
