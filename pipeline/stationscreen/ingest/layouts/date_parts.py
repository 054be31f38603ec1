"""Dates whose year, month, day or hour stand in columns of their own, or above the columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stationscreen.ingest.cells.date_order import from_calendar
from stationscreen.ingest.cells.date_spelling import first_month
from stationscreen.ingest.cells.dates import Stamps
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.table import Column, Table, as_text, distinct, first_cells, whole_numbers
from stationscreen.ingest.vocabulary import date_part_of, id_rank
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted, listing

SPELLING = "parts in separate columns"

_HOUR = np.timedelta64(1, "h")
_FEWEST_MONTHS = 6  # MAR and JAN are tickers too
_CLOCK = r"\d\d?:\d\d(:[\d.]+)?"


def find_parts(table: Table, *, is_dated: bool) -> dict[str, int]:
    """The column of each part. Its cells must fit, as DAY and HE are tickers too.

    Where a column has whole dates, Mar or M01 may name a contract, and is no part of them.
    """
    parts = {}
    for position, column in enumerate(table.columns):
        for part in filter(None, map(date_part_of, table.labels(position))):
            may_be_prices = pa.types.is_floating(column.type) and part not in ("year", "hour")
            cells = [] if may_be_prices else first_cells(column)
            if cells and all(_fits(part, cell, is_dated=is_dated) for cell in cells):
                parts[part] = position
    return parts if "year" in parts else {x: at for x, at in parts.items() if x != "period"}


def _fits(part: str, cell: str, *, is_dated: bool) -> bool:
    if not is_dated and part in ("month", "quarter", "period") and first_month(cell):
        return True
    number = r"[01]?\d|2[0-5]" if part == "hour" else r"[Qq]?\d+"
    return part != "period" and bool(re.fullmatch(rf"({number})(\.0+)?|{_CLOCK}", cell))


def _months(table: Table, parts: dict[str, int]) -> NDArray[np.int64]:
    """The month in which each row's period starts, or 0."""
    part = next(filter(parts.__contains__, ("month", "quarter", "period")))
    cells, which = distinct(table.columns[parts[part]])
    letter = "Q" if part == "quarter" else "M"
    months = [first_month(letter * cell.isdecimal() + cell) or 0 for cell in cells]
    return np.array(months, np.int64)[which]


def from_parts(table: Table, parts: dict[str, int]) -> Stamps:
    """Dates from a year, a month or a longer period, and perhaps a day and a time."""

    def part(name: str) -> NDArray[np.int64]:
        if name not in parts:
            return np.ones(len(table.lines), np.int64)
        numbers = whole_numbers(table.columns[parts[name]])
        if numbers is None:
            raise InputError(f"the {name} column has a cell that is not a whole number")
        return numbers

    dates = from_calendar(part("year"), _months(table, parts), part("day"))
    return with_time(Stamps(dates, dates, SPELLING), table, parts)


def without_annual_averages(table: Table, notes: list[Note]) -> Table:
    """America's Bureau of Labor Statistics gives them as one period more: M13, Q05 or S03."""
    if "period" not in (parts := find_parts(table, is_dated=False)):
        return table
    is_average = _months(table, {"period": parts["period"]}) == 13
    if is_average.all() or not is_average.any():
        return table
    count, first = counted(int(is_average.sum()), "row"), table.place(int(is_average.argmax()))
    notes.append(Note(f"Ignored {count} of annual averages, the first at {first}.", "omission"))
    return table.select(np.flatnonzero(~is_average))


def with_months_down(table: Table, years: int, notes: list[Note]) -> Table:
    """A table of years × months with a row for each month. Any other stays as it is."""
    last = {at: table.header[-1][at] for at in range(len(table.columns)) if table.header}
    periods = {at: month for at, name in last.items() if (month := first_month(name))}
    named = listing((last[at] for at in periods), 4)
    months = sorted(periods.values())
    if months != [1, 4, 7, 10] and not len(months) == len({*months}) >= _FEWEST_MONTHS:
        return table
    if any(last[at][-1].isdecimal() for at in periods):  # quartiles and maturities are named so too
        notes.append(
            Note(
                f"Took {named} as annual series. If they are parts of each year, give each a "
                "row, with its year and period in two columns."
            )
        )
        return table
    numbers = NumberReader(table, ReadOptions())
    others = [at for at in last if at != years and at not in periods]
    kept = [at for at in others if id_rank(last[at]) is not None or not numbers.holds_numbers(at)]
    notes.append(Note(f"Took {named} as parts of each year (--layout wide makes them series)."))
    if totals := [last[at] for at in others if at not in kept and last[at]]:
        notes.append(Note(f"Ignored columns beside them: {listing(totals)}.", "omission"))
    across, rows = np.divmod(np.arange(len(periods) * len(table.lines)), len(table.lines))
    columns = [
        *(table.columns[at].take(rows) for at in (years, *kept)),
        pa.array([*periods.values()]).take(across),
        pa.array([cell for at in periods for cell in as_text(table.columns[at]).to_pylist()]),
    ]
    header = ["Year", *(last[at] for at in kept), "Month", "Value"]
    return replace(table, header=[header], columns=columns, lines=table.lines[rows])


def with_time(stamps: Stamps, table: Table, parts: dict[str, int]) -> Stamps:
    """Add a separate column of times or hours to dates that have no time."""
    position = parts.get("time", parts.get("hour"))
    if position is None or (stamps.local != stamps.local.astype("datetime64[D]")).any():
        return stamps
    are_hours = "time" not in parts
    times, guess = _times(table.columns[position], are_hours=are_hours), stamps.guess
    known = times[~np.isnat(times)]
    if are_hours and len(known) and known.min() >= _HOUR and known.max() >= 24 * _HOUR:
        times = times - _HOUR
        guess = f"{guess or ''} The hours count from 1, so each is dated by its start.".strip()
    return Stamps(stamps.local + times, stamps.utc + times, stamps.spelling, guess)


def _times(column: Column, *, are_hours: bool) -> NDArray[np.timedelta64]:
    text = as_text(column)
    if (numbers := whole_numbers(pc.if_else(pc.equal(text, ""), "0", text))) is not None:
        return np.asarray(numbers * _HOUR) if are_hours else _from_clock_digits(numbers)
    text = pc.replace_substring_regex(text, r"^(\d\d?:\d\d)$", r"\1:00")
    text = pc.replace_substring_regex(text, "^$", "0:00:00")
    text = pc.if_else(pc.match_substring(text, ":"), text, None)
    times = pd.to_timedelta(text.to_pandas(), errors="coerce")
    return np.asarray(times.to_numpy("timedelta64[us]"))


def _from_clock_digits(numbers: NDArray[np.int64]) -> NDArray[np.timedelta64]:
    """H, HHMM, HHMMSS or HHMMSSmmm, whose leading zeros may be lost: the largest tells which."""
    for padding in (10**7, 10**5, 10**3, 1):
        if numbers.max() * padding <= 24 * 10**7:
            hours, rest = np.divmod(numbers * padding, 10**7)
            minutes, milliseconds = np.divmod(rest, 10**5)
            if minutes.max() < 60 and milliseconds.max() < 60_000:
                elapsed = 1_000 * (60_000 * (60 * hours + minutes) + milliseconds)
                return np.asarray(elapsed.astype("timedelta64[us]"))
            break
    return np.zeros(len(numbers), "timedelta64[us]")  # a count, or a timestamp of its own
