"""Tell a table's rows from the remarks, footers and further tables below and among them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stationscreen.ingest.cells.dates import date_test
from stationscreen.ingest.cells.numbers import is_missing, is_number
from stationscreen.ingest.formats.eurostat import without_flags
from stationscreen.ingest.formats.structure import (
    SAMPLE_ROWS,
    Outline,
    Row,
    cell_at,
    has_number,
    outline,
    row_of_dates,
)
from stationscreen.ingest.table import Table, as_text, distinct, interruption, is_blank
from stationscreen.ingest.vocabulary import is_date_name, tidy
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted, quoted

_BROKEN_DATE = re.compile(r"\d+(?:[-/.]\w|$)")


class _Stray(NamedTuple):
    """A row that is neither empty nor data."""

    row: int
    cells: Row

    @property
    def text(self) -> str:
        return next(filter(None, self.cells))

    @property
    def is_title(self) -> bool:
        """A lone text, in a table wide enough to name its series in a column."""
        is_lone = len(self.cells) > 2 and sum(map(bool, self.cells)) == 1
        is_worded = any(map(str.isalpha, self.text)) and not _BROKEN_DATE.match(self.text)
        return is_lone and is_worded and not (is_missing(self.text) or is_date_name(self.text))


def table_from_rows(
    rows: list[Row], options: ReadOptions, facts: dict[str, str], notes: list[Note]
) -> Table:
    """The first table in a sheet, or in text that has been split into cells."""
    start, unit = (options.skip_rows or 0) + 1, "row"
    across = row_of_dates(rows[:SAMPLE_ROWS], options)
    if across is not None:
        rows = [list(row) for row in zip_longest(*rows[across:], fillvalue="")]
        rows = without_flags(rows, notes)
        start, unit = 1, "column"
        notes.append(Note("The dates run across, so each row is a series."))
    shape = outline(rows[:SAMPLE_ROWS], options)
    body = rows[shape.first :]
    columns = [
        pa.array([cell_at(row, at) for row in body], pa.string()) for at in range(shape.width)
    ]
    lines = np.arange(len(body)) + start + shape.first
    return trim(Table(shape.header, columns, lines, unit, facts=facts), shape, options, notes)


def trim(table: Table, shape: Outline, options: ReadOptions, notes: list[Note]) -> Table:
    """Leave out empty rows, remarks, footers and all from the start of another table."""
    is_date = date_test(options)
    cells, which = distinct(table.columns[shape.anchor])
    is_data = np.array([(is_date if shape.dated else is_number)(cell) for cell in cells])[which]
    if is_data.all():
        return table
    runs: dict[int, list[_Stray]] = {}
    data_above = np.cumsum(is_data)
    for stray in _filled_rows(table, np.flatnonzero(~is_data)):
        has_other_date = any(map(is_date, stray.cells)) if shape.dated else has_number(stray.cells)
        if is_missing(stray.cells[shape.anchor]) and has_other_date:
            is_data[stray.row] = True  # of a longer table beside the first, or undated
        else:
            runs.setdefault(int(data_above[stray.row]), []).append(stray)

    remarks: list[_Stray] = []
    titles: dict[int, str] = {}
    for count, run in runs.items():
        is_footer = count == data_above[-1]
        if not is_footer and _starts_another_table(run, table, shape.anchor):
            is_data[run[0].row :] = False
            notes.append(
                Note(
                    f"Read only the first table; another starts at {table.place(run[0].row)} "
                    f"(--skip-rows {table.lines[run[0].row] - 1} reads that one).",
                    "omission",
                )
            )
            break
        for stray in run:
            if is_footer or not stray.is_title:
                _refuse_if_data(stray, table, shape, is_footer=is_footer)
                remarks.append(stray)
        nearest = [] if is_footer else [stray for stray in run if stray.is_title][-1:]
        titles |= {int(table.lines[stray.row]): stray.text for stray in nearest}
    if remarks:
        notes.append(
            Note(
                f"Ignored {counted(len(remarks), 'row')} of remarks or totals, "
                f"the first at {table.place(remarks[0].row)}: {quoted(remarks[0].text)}.",
                "omission",
            )
        )
    if titles:  # only the layout can tell whether they matter
        table = replace(table, group_titles={0: shape.group_title} | titles)
    return table.select(np.flatnonzero(is_data))


def _filled_rows(table: Table, rows: NDArray[np.intp]) -> Iterator[_Stray]:
    chosen = table.select(rows)
    filled = np.flatnonzero(~np.logical_and.reduce([is_blank(each) for each in chosen.columns]))
    texts = zip(*(as_text(each).to_pylist() for each in chosen.select(filled).columns), strict=True)
    return map(_Stray, rows[filled].tolist(), map(list, texts))


def _repeats_header(stray: _Stray, table: Table) -> bool:
    return [tidy(cell) for cell in stray.cells] in table.header


def _starts_another_table(run: list[_Stray], table: Table, anchor: int) -> bool:
    """A header does, unless it is only the first one again, as in files that were joined."""
    run = [stray for stray in run if not stray.text.startswith("#")]
    if all(_repeats_header(stray, table) for stray in run):
        return False
    if _BROKEN_DATE.match(run[0].cells[anchor]) and not is_number(run[0].cells[anchor]):
        return False
    above = np.array([max(run[0].row - 1, 0)])
    stands_apart = len(run) > 1 or not list(_filled_rows(table, above))
    for stray in (each for each in run if not each.is_title):
        names = [cell for at, cell in enumerate(stray.cells) if cell and at != anchor]
        is_worded = not has_number(stray.cells) and not all(map(is_missing, stray.cells))
        is_header = is_date_name(stray.cells[anchor]) or _repeats_header(stray, table)
        if names and (is_header or (is_worded and stands_apart)):
            return True
    return False


def _refuse_if_data(stray: _Stray, table: Table, shape: Outline, *, is_footer: bool) -> None:
    label = stray.cells[shape.anchor]
    has_values = has_number(stray.cells, shape.anchor)
    if is_footer and not (has_values and _BROKEN_DATE.match(label)):
        return
    is_comment = stray.text.startswith("#") and not re.match(r"#+$|#[A-Z/0]+[!?]?$", stray.text)
    if is_comment or _repeats_header(stray, table):
        return
    if has_values and shape.dated and re.fullmatch(r"(?:19|20)\d\d", label):
        raise InputError(
            f"{table.place(stray.row)} is for the whole year {quoted(label)}, and other rows are "
            "for shorter periods. Keep only the rows of one frequency"
        )
    if has_values:
        raise InputError(
            f"{table.place(stray.row)} has values, but {quoted(label)} is not "
            f"{'a date' if shape.dated else 'like the cells above it'}. Mend it, or pass "
            "--date-format, --skip-rows or --header-rows"
        )
    if not all(map(is_missing, stray.cells)):
        raise interruption(table.place(stray.row), stray.text)
