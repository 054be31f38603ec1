"""Any table as rows of text, for those that hold no series: nothing is taken for a number."""

from itertools import islice

from stationscreen.ingest.formats.encoding import decoding
from stationscreen.ingest.formats.lines import (
    SEPARATORS,
    declared_separator,
    read_lines,
    split_rows,
)
from stationscreen.ingest.formats.sources import File
from stationscreen.ingest.formats.structure import Row
from stationscreen.ingest.formats.typed import TYPED_READERS
from stationscreen.ingest.formats.workbook import first_sheet_rows
from stationscreen.ingest.table import Table, as_text
from stationscreen.model.notes import Note

_LINES_TO_JUDGE_BY = 10


def read_rows(file: File, notes: list[Note]) -> list[Row]:
    """Every row of `file`, the header and any title included."""
    if file.format in TYPED_READERS:
        return _rows_of(TYPED_READERS[file.format](file.path))
    if file.format == "workbook":
        return first_sheet_rows(file.path)
    with decoding(file.path, None, notes) as (opener, _), opener() as text:
        lines = list(read_lines(text))
    if not lines:
        return []
    if separator := declared_separator(lines[0]):
        lines[0] = "\n"
    return split_rows("".join(lines), separator or _separator(lines), 1)[1]


def _separator(lines: list[str]) -> str:
    """The one that stands in most of the first lines, and then the most often."""
    first = list(islice(filter(str.strip, lines), _LINES_TO_JUDGE_BY))
    return max(
        SEPARATORS.strip(" "),
        key=lambda mark: (sum(mark in line for line in first), "".join(first[:1]).count(mark)),
    )


def _rows_of(table: Table) -> list[Row]:
    header = [table.title(position) for position in range(len(table.columns))]
    columns = (as_text(column).to_pylist() for column in table.columns)
    return [header, *map(list, zip(*columns, strict=True))]
