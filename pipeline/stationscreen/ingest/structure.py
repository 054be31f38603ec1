"""Find the table among the titles, remarks and further tables of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stationscreen.errors import InputError
from stationscreen.ingest import limits
from stationscreen.ingest.dates import date_test
from stationscreen.ingest.numbers import is_missing, is_number
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.table import Table, as_text, distinct, is_blank
from stationscreen.ingest.vocabulary import is_date_name, tidy
from stationscreen.ingest.wording import counted, quoted

Row = list[str]

SAMPLE_ROWS = 400
_EDGE = 40  # only so many cells at each end of a wide row are looked at


class NoTableError(InputError):
    """There is nothing that looks like rows of data."""


@dataclass(frozen=True)
class Outline:
    """Where a table starts, as seen in the first rows."""

    header: list[Row]
    first: int
    """The first row of data."""
    width: int
    anchor: int
    """A column that every row of data fills: the dates, or else numbers."""
    dated: bool
    """Whether the anchor's cells are unmistakably dates."""


def _cell(row: Row, position: int) -> str:
    return row[position].strip() if position < len(row) else ""


def _edges(width: int) -> list[int]:
    return sorted({*range(min(width, _EDGE)), *range(max(width - _EDGE, 0), width)})


def _has_number(row: Row, besides: int = -1) -> bool:
    return any(is_number(cell) for at, cell in enumerate(row) if cell and at != besides)


def _is_filled(row: Row) -> bool:
    return any(cell.strip() for cell in row)


def _filled_width(row: Row) -> int:
    return next((at + 1 for at in reversed(range(len(row))) if row[at].strip()), 0)


def _find_anchor(rows: list[Row], test: Callable[[str], bool]) -> int | None:
    """The leftmost column in which about as many cells pass `test` as in any other."""
    rows = [row for row in rows if any(char.isdigit() for cell in row for char in cell)]
    rows = rows[:: len(rows) // 60 + 1]
    positions = _edges(max(map(len, rows), default=0))
    counts = [sum(test(_cell(row, at)) for row in rows) for at in positions]
    if not counts or max(counts) < max(1, 0.3 * len(rows)):
        return None
    enough = min(0.8 * max(counts), max(max(counts) - 1, 1))
    return next(at for at, count in zip(positions, counts, strict=True) if count >= enough)


def row_of_dates(rows: list[Row], options: ReadOptions) -> int | None:
    """The header row of a table whose dates run across and whose series run down."""
    is_date = date_test(options)
    for index, row in enumerate(rows[:30]):
        cells = [cell.strip() for cell in row if cell.strip()][-_EDGE:]
        years = [int(cell) for cell in cells if re.fullmatch(r"1[6-9]\d\d|20\d\d", cell)]
        in_sequence = len(years) >= 5 and set(np.diff(years)) in ({1}, {-1})
        dates = len(years) if in_sequence else len({*filter(is_date, cells)})
        if dates >= 3 and 2 * dates > len(cells):
            return index if _find_anchor(rows[index + 1 :], is_date) is None else None
    return None


def outline(rows: list[Row], options: ReadOptions) -> Outline:
    """Find the header and the first row of data in the first `rows` of a file."""
    is_date = date_test(options)
    date_anchor = _find_anchor(rows, is_date)
    anchor = _find_anchor(rows, is_number) if date_anchor is None else date_anchor
    if anchor is None:
        raise NoTableError("found no rows of dates and numbers")
    filled = [index for index, row in enumerate(rows) if _is_filled(row)]
    if options.header_rows is None:
        first = _first_data_row(rows, filled, anchor, is_number if date_anchor is None else is_date)
        header = _rows_above(rows, first)
    elif options.header_rows < len(filled):
        first = filled[options.header_rows]
        header = [rows[index] for index in filled[: options.header_rows]]
    else:
        raise InputError(f"--header-rows {options.header_rows} leaves no rows of data")

    body = [row for row in rows[first : first + 20] if _is_filled(row)]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if header and _lacks_corner(header[-1], body):
        header = [*header[:-1], ["", *header[-1]]]
    width = max(width, anchor + 1, *map(_filled_width, header[-1:]))
    if len(header) > 1 and len(header[-2]) == len(header[-1]):
        width = max(width, _filled_width(header[-2]))
    limits.check_cells(1, width)
    header = [[tidy(_cell(row, at)) for at in range(width)] for row in header]
    return Outline(header, first, width, anchor, dated=date_anchor is not None)


def _first_data_row(
    rows: list[Row], filled: list[int], anchor: int, test: Callable[[str], bool]
) -> int:
    anchored = [test(_cell(rows[index], anchor)) for index in filled]
    if not any(anchored):
        raise NoTableError("found no rows of dates and numbers")

    def is_start(at: int) -> bool:
        row = rows[filled[at]]
        return all(anchored[at : at + 2]) and (len(row) == 1 or _has_number(row, anchor))

    at = next(filter(is_start, range(len(filled))), anchored.index(True))
    # Take in the rows above that have no values yet, or values but a faulty date.
    while at > 0:
        row = rows[filled[at - 1]]
        has_decimals = any(is_number(cell) and re.search(r"[.,]\d", cell) for cell in row)
        under_header = at > 1 and _filled_width(rows[filled[at - 2]]) >= max(_filled_width(row), 2)
        faulty = has_decimals and under_header and not any(map(is_date_name, row))
        if not (anchored[at - 1] or faulty) or any(map(is_date_name, row[:1])):
            break
        at -= 1
    return filled[at]


def _rows_above(rows: list[Row], first: int) -> list[Row]:
    """The block of rows next above the data. Which of them name the series is settled later."""
    block: list[Row] = []
    for row in reversed(rows[:first]):
        if not _is_filled(row):
            if any(_filled_width(each) > 1 for each in block):
                break
        elif not all(re.fullmatch(r"[-=:\s]*", cell) for cell in row):
            block.insert(0, row)
    return block


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """R writes no heading above the row names, so its header is one cell short."""
    if max(map(_filled_width, body)) != len(header) + 1 or is_date_name(header[0]):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return not all(_cell(row, len(header)).isdecimal() for row in body)


def table_from_rows(
    rows: list[Row], options: ReadOptions, facts: dict[str, str], notes: list[str]
) -> Table:
    """The first table in a sheet, or in text that has been split into cells."""
    start, unit = (options.skip_rows or 0) + 1, "row"
    across = row_of_dates(rows[:SAMPLE_ROWS], options)
    if across is not None:
        rows = [list(row) for row in zip_longest(*rows[across:], fillvalue="")]
        start, unit = 1, "column"
        notes.append("The dates run across, so each row is a series.")
    shape = outline(rows[:SAMPLE_ROWS], options)
    body = rows[shape.first :]
    columns = [pa.array([_cell(row, at) for row in body], pa.string()) for at in range(shape.width)]
    lines = np.arange(len(body)) + start + shape.first
    return trim(Table(shape.header, columns, lines, unit, facts=facts), shape, options, notes)


def trim(table: Table, shape: Outline, options: ReadOptions, notes: list[str]) -> Table:
    """Leave out empty rows, remarks, footers and all from the start of another table."""
    is_date = date_test(options)
    cells, which = distinct(table.columns[shape.anchor])
    is_data = np.array([(is_date if shape.dated else is_number)(cell) for cell in cells])[which]
    if is_data.all():
        return table
    others = np.flatnonzero(~is_data)
    rest = table.select(others)
    filled = np.flatnonzero(~np.logical_and.reduce([is_blank(each) for each in rest.columns]))
    texts = zip(*(as_text(each).to_pylist() for each in rest.select(filled).columns), strict=True)
    last_data = int(np.flatnonzero(is_data).max(initial=-1))
    remarks: list[tuple[int, str]] = []
    for index, row in zip(others[filled].tolist(), map(list, texts), strict=True):
        label = row[shape.anchor]
        text = next(filter(None, row))
        has_numbers = _has_number(row)
        if is_missing(label) and (any(map(is_date, row)) if shape.dated else has_numbers):
            is_data[index] = True  # of a longer table beside the first, or undated
        elif [tidy(cell) for cell in row] in table.header:
            if remarks and remarks[-1][0] > np.flatnonzero(is_data[:index]).max(initial=-1):
                _end_table(table, is_data, remarks.pop()[0], notes)
                break
        elif index > last_data and not (has_numbers and re.match(r"\d", label)):
            remarks.append((index, text))
        elif _is_header(row, shape.anchor, after_data=index > 0 and is_data[index - 1]):
            _end_table(table, is_data, index, notes)
            break
        elif has_numbers and not text.startswith("#"):
            raise InputError(
                f"{table.place(index)} has values, but {quoted(label)} is not "
                f"{'a date' if shape.dated else 'like the cells above it'}. Mend it, or pass "
                "--date-format, --skip-rows or --header-rows"
            )
        else:
            remarks.append((index, text))
    if remarks:
        index, text = remarks[0]
        notes.append(
            f"Ignored {counted(len(remarks), 'row')} of remarks or totals, "
            f"the first at {table.place(index)}: {quoted(text)}."
        )
    return table.select(np.flatnonzero(is_data))


def _is_header(row: Row, anchor: int, *, after_data: bool) -> bool:
    names = [cell for at, cell in enumerate(row) if cell and at != anchor]
    if is_date_name(row[anchor]):
        return bool(names)
    is_remark = after_data or next(filter(None, row)).startswith("#")
    is_worded = not _has_number(row) and not all(map(is_missing, names))
    return is_worded and not is_remark and not re.match(r"\d", row[anchor])


def _end_table(table: Table, is_data: NDArray[np.bool_], row: int, notes: list[str]) -> None:
    is_data[row:] = False
    notes.append(
        f"Read only the first table; another starts at {table.place(row)} "
        f"(--skip-rows {table.lines[row] - 1} reads that one)."
    )
