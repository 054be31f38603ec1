"""Find the columns that date the rows."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stationscreen.ingest.cells.dates import Stamps, date_test, from_numbers, read_dates
from stationscreen.ingest.layouts import date_parts, twin_dates
from stationscreen.ingest.table import Column, Table, first_cells, is_text, whole_numbers
from stationscreen.ingest.vocabulary import is_date_name, key
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

_SAVED_INDEX = re.compile(r"(unnamed|level)0\d*")


@dataclass(frozen=True)
class Dating:
    """How the rows of a table are dated."""

    stamps: dict[int, Stamps] = field(default_factory=dict)
    """By column: none for undated rows, several for tables that stand side by side."""
    used: frozenset[int] = frozenset()
    """The columns that hold dates, parts of dates or row numbers, and so no series."""


def find_dates(table: Table, options: ReadOptions) -> Dating:
    """Date the rows of `table`, or refuse if it is not clear how."""
    counters = frozenset(_row_counters(table))
    if (options.date_column or "").casefold() == "none":
        return Dating(used=counters)
    evident = [at for at, column in enumerate(table.columns) if _holds_dates(column, options)]
    parts = date_parts.find_parts(table, is_dated=bool(evident or options.date_column))
    stamps: dict[int, Stamps] = {}
    if options.date_column:
        chosen = [table.find(options.date_column, "--date-column")]
    elif len(evident) == 1 or (evident and _stand_side_by_side(table, evident)):
        chosen = evident
    elif evident:
        stamps = dict([_choose(table, evident, options)])
        chosen = [*stamps]
    elif "year" in parts and parts.keys() & {"month", "quarter", "period"}:
        stamps = {parts["year"]: date_parts.from_parts(table, parts)}
        return Dating(stamps, counters | {*parts.values()})
    else:
        chosen = _numeric_dates(table, options, counters)
    if not chosen and not counters and not table.in_memory:
        raise InputError(
            f"found no dates among {listing(map(table.title, range(len(table.columns))))}. Pass "
            "--date-column and --date-format, or --date-column none to take the rows in order"
        )
    if not chosen:
        return Dating(used=counters)
    stamps = stamps or {at: read_dates(table, at, options) for at in chosen}
    used = counters | {*chosen, *evident, *parts.values()}
    if len(stamps) > 1:
        return Dating(stamps, used)
    [(position, only)] = stamps.items()
    only = date_parts.with_time(only, table, {x: at for x, at in parts.items() if at != position})
    only = twin_dates.with_utc(table, only, [at for at in evident if at != position], options)
    only = twin_dates.without_summer_time(only)
    if options.layout != "wide" and options.value_column is None:
        others = [at for at in range(len(table.columns)) if at not in used]
        used |= {*twin_dates.dates_as_numbers(table, others, only, options)}
    return Dating({position: only}, used)


def _holds_dates(column: Column, options: ReadOptions) -> bool:
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return True
    if not (is_text(column) or pa.types.is_integer(column.type)):
        return False
    cells, is_date = first_cells(column), date_test(options)
    return any(map(is_date, cells[:3])) and sum(map(is_date, cells)) >= 0.8 * len(cells)


def _row_counters(table: Table) -> list[int]:
    """The leading column of row numbers that R and pandas add, or a time index from 0 or 1."""
    numbers = whole_numbers(table.columns[0])
    if numbers is None or len(numbers) < 2:
        return []
    name = key(table.title(0)) if table.labels(0) else ""
    if _SAVED_INDEX.fullmatch(name) or (not name and table.header):
        # Filtering and sorting leave holes in row numbers; dates start far higher.
        leading = takewhile(lambda at: _is_saved_index(table, at), range(1, len(table.columns)))
        return [0, *leading] if numbers.min() < 1000 else []
    counts = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    is_named_so = name in ("t", "index", "obs", "row") or is_date_name(name)
    return [0] if counts and (is_named_so or not table.in_memory) else []


def _is_saved_index(table: Table, position: int) -> bool:
    """pandas adds one more each time that a file is read and saved."""
    name, numbers = key(table.title(position)), whole_numbers(table.columns[position])
    if numbers is None or _are_dates(numbers):
        return False
    return bool(_SAVED_INDEX.fullmatch(name) or (name == "index" and (np.diff(numbers) == 1).all()))


def _stand_side_by_side(table: Table, evident: list[int]) -> bool:
    widths = np.diff([*evident, len(table.columns)])
    last_labels = {key("".join(table.labels(at)[-1:])) for at in evident}
    repeated = len(last_labels) == 1 or all(
        re.match("date|unnamed|$", label) for label in last_labels
    )
    are_pairs = evident[0] == 0 and np.ptp(widths) == 0 and widths[0] == 2
    return bool(widths.min() >= 2 and (repeated or are_pairs))


def _choose(table: Table, evident: list[int], options: ReadOptions) -> tuple[int, Stamps]:
    named = [at for at in evident if any(map(is_date_name, table.labels(at)))]
    candidates = named or [at for at in evident if not table.labels(at)] or evident
    first = table.columns[candidates[0]]
    if all(table.columns[at].equals(first) for at in candidates):
        return candidates[0], read_dates(table, candidates[0], options)
    return twin_dates.one_of_several(table, candidates, options)


def _numeric_dates(table: Table, options: ReadOptions, counters: frozenset[int]) -> list[int]:
    """Years, YYYYMM or serial numbers: under a date's heading, or first and in even steps."""
    positions = [at for at in range(len(table.columns)) if at not in counters]
    for position in positions:
        column = table.columns[position]
        if any(map(is_date_name, table.labels(position))) and (
            not table.in_memory or _are_dates(whole_numbers(column))
        ):
            return [position]
    if table.in_memory or not positions:
        return []
    if options.date_format:
        return positions[:1]
    unnamed = [at for at in positions[1:] if table.header and not table.labels(at)]
    return [at for at in positions[:1] + unnamed if _run_like_dates(table.columns[at])][:1]


def _run_like_dates(column: Column) -> bool:
    numbers = whole_numbers(column)
    if numbers is None or len(numbers) < 3 or not _are_dates(numbers):
        return False
    steps = np.diff(pd.unique(numbers))
    in_sequence = len(steps) > 0 and ((steps > 0).all() or (steps < 0).all())
    return bool(in_sequence and len(np.unique(steps)) <= 12)


def _are_dates(numbers: NDArray[np.int64] | None) -> bool:
    stamps = None if numbers is None else from_numbers(numbers.astype(np.float64))
    return stamps is not None and not np.isnat(stamps.local).any()
