"""Find where a table starts, below the titles and metadata of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from stationscreen.ingest import headings, limits
from stationscreen.ingest.cells.dates import date_test
from stationscreen.ingest.cells.numbers import is_number
from stationscreen.ingest.vocabulary import bare_code, is_among, is_date_name, tidy
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.spreadsheet import unguard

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
    group_title: str = ""
    """What stands between the header and the first row of data."""


def cell_at(row: Row, position: int) -> str:
    return row[position].strip() if position < len(row) else ""


def _edges(width: int) -> list[int]:
    return sorted({*range(min(width, _EDGE)), *range(max(width - _EDGE, 0), width)})


def has_number(row: Row, besides: int = -1) -> bool:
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
    counts = [sum(test(cell_at(row, at)) for row in rows) for at in positions]
    if not counts or max(counts) < max(1, 0.3 * len(rows)):
        return None
    enough = min(0.8 * max(counts), max(max(counts) - 1, 1))
    return next(at for at, count in zip(positions, counts, strict=True) if count >= enough)


def row_of_dates(rows: list[Row], options: ReadOptions) -> int | None:
    """The header row of a table whose dates run across and whose series run down."""
    is_date = date_test(options)
    for index, row in enumerate(rows[:30]):
        cells = [cell.strip() for cell in row[:_EDGE] if cell.strip()]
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
    test = is_number if date_anchor is None else is_date
    title = ""
    if options.header_rows is None:
        first = _first_data_row(rows, filled, anchor, test)
        header, title = _without_group_titles(_rows_above(rows, first), anchor)
    elif options.header_rows < len(filled):
        first = filled[options.header_rows]
        header = [rows[index] for index in filled[: options.header_rows]]
    else:
        raise InputError(f"--header-rows {options.header_rows} leaves no rows of data")

    following = takewhile(lambda row: test(cell_at(row, anchor)), rows[first + 1 : first + 20])
    body = [rows[first], *following]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if header and _lacks_corner(header[-1], body):
        header = [*header[:-1], ["", *header[-1]]]
    width = max(width, anchor + 1, *map(_filled_width, header[-1:]))
    if len(header) > 1 and len(header[-2]) == len(header[-1]):
        width = max(width, _filled_width(header[-2]))
    limits.check_cells(1, width)
    header = [[bare_code(tidy(unguard(cell_at(row, at)))) for at in range(width)] for row in header]
    return Outline(header, first, width, anchor, dated=date_anchor is not None, group_title=title)


def _first_data_row(
    rows: list[Row], filled: list[int], anchor: int, test: Callable[[str], bool]
) -> int:
    anchored = [test(cell_at(rows[index], anchor)) for index in filled]
    if not any(anchored):
        raise NoTableError("found no rows of dates and numbers")

    def is_heading(at: int) -> bool:
        row = rows[filled[at]] if 0 <= at < len(filled) else []
        return _filled_width(row) > 1 and not anchored[at] and not row[0].startswith("#")

    def is_start(at: int) -> bool:
        row = rows[filled[at]]
        under_dates = at > 0 and is_date_name(cell_at(rows[filled[at - 1]], anchor))
        over_header = is_heading(at + 1) and not _is_faulty(rows[filled[at + 1]], anchor)
        is_metadata = over_header and not under_dates
        return anchored[at] and (len(row) == 1 or has_number(row, anchor)) and not is_metadata

    at = next(filter(is_start, range(len(filled))), anchored.index(True))
    # Take in the rows under the header that have no values yet, or values and a faulty date.
    for above in reversed(range(at)):
        row = rows[filled[above]]
        if any(map(is_date_name, row)):
            break
        has_header = any(
            is_heading(each) and _filled_width(rows[filled[each]]) >= _filled_width(row)
            for each in range(max(above - 3, 0), above)
        )
        adjoins = above == at - 1 and anchored[above]
        if adjoins or (has_header and _is_faulty(row, anchor)):
            at = above
        elif is_heading(above):
            break
    return filled[at]


def _is_faulty(row: Row, anchor: int) -> bool:
    """Whether a row that lacks a date has the numbers of data, unlike a header of 0005 and 7203."""
    if any(map(is_date_name, row)) or not has_number(row, anchor):
        return False
    if is_among(cell_at(row, anchor), headings.TRANSFORM_ROWS):
        return False
    has_decimals = any(re.search(r"\d[.,]\d", cell) and is_number(cell) for cell in row)
    return has_decimals or bool(re.match(r"\d", cell_at(row, anchor)))


def _rows_above(rows: list[Row], first: int) -> list[Row]:
    """The block of rows next above the data. Which of them name the series is settled later."""
    block: list[Row] = []
    for row in reversed(rows[:first]):
        if not _is_filled(row):
            if any(_filled_width(each) > 1 for each in block):
                break
        elif block and _filled_width(row) == 1 and is_number(row[0]):
            continue  # a count or a version, which names nothing
        elif not all(re.fullmatch(r"[-=:\s]*", cell) for cell in row):
            block.insert(0, row)
    return block


def _without_group_titles(block: list[Row], anchor: int) -> tuple[list[Row], str]:
    """The header, and the last of the lone cells below it."""
    count = len(list(takewhile(lambda row: _filled_width(row) == 1, reversed(block))))
    header = block[: len(block) - count]
    if count and header and is_date_name(cell_at(header[-1], anchor)):
        return header, block[-1][0].strip()
    return block, ""


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """R writes no heading above the row names, so its header is one cell short."""
    if max(map(_filled_width, body)) != len(header) + 1 or is_date_name(header[0]):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return not all(cell_at(row, len(header)).isdecimal() for row in body)
