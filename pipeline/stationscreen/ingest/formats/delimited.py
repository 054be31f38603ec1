"""Read CSV and its relatives, in blocks so that a large file is never held as text."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, compress, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from stationscreen.ingest import limits
from stationscreen.ingest.cells.dates import date_test
from stationscreen.ingest.cells.numbers import is_number
from stationscreen.ingest.formats.encoding import decoding
from stationscreen.ingest.formats.lines import (
    blocks,
    declared_separator,
    guess_separator,
    read_lines,
    split_rows,
)
from stationscreen.ingest.formats.structure import (
    SAMPLE_ROWS,
    Outline,
    Row,
    cell_at,
    outline,
    row_of_dates,
)
from stationscreen.ingest.formats.trimming import table_from_rows, trim
from stationscreen.ingest.formats.truncation import looks_cut, starts_a_row
from stationscreen.ingest.table import Table
from stationscreen.ingest.vocabulary import Field, field_of
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted

_SAMPLE_CHARACTERS = 2**20
_PLAIN_NUMBER = re.compile(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?|")
_SURELY_DECIMAL = re.compile(r"-?(?:0\.\d+|\d+\.(?:\d\d?|\d{4,}))(?:[eE][-+]?\d+)?")
_FEW_COLUMNS = 20
_TAIL_BYTES = 2**22


@dataclass
class _Body:
    """The rows from the first one of data to the end of the file."""

    parts: list[pa.Table] = field(default_factory=list)
    lines: list[NDArray[np.int64]] = field(default_factory=list)
    odd_widths: dict[int, int] = field(default_factory=dict)
    """The number of cells in each line that has too few or too many."""
    open_ending: list[Row] = field(default_factory=list)
    """The last rows, if the last of them has no line end."""


def read_delimited(path: Path, options: ReadOptions, notes: list[Note]) -> Table:
    """The first table in a text file."""
    with decoding(path, options.encoding, notes) as (opener, encoding):
        return _read(opener, options, {"format": "text", "encoding": encoding}, notes)


def _read(
    opener: Callable[[], TextIO], options: ReadOptions, facts: dict[str, str], notes: list[Note]
) -> Table:
    skipped = options.skip_rows or 0
    with opener() as file:
        head = _head(islice(read_lines(file), skipped, None))
    if not "".join(head).strip():
        raise InputError(f"nothing follows line {skipped}" if skipped else "the file is empty")
    if re.match(r"(?i)\s*(<!doctype|<html|<\?xml|\{\s*\"|\[\s*[{\[]|%PDF)", "".join(head[:3])):
        raise InputError("this is a web page, XML, JSON or PDF, not a table of delimited text")
    declared = declared_separator(head[0])
    if declared:
        head[0] = "\n"
    separator = options.separator or declared or guess_separator(head)
    facts["separator"] = separator
    starts, rows = split_rows("".join(head), separator, skipped + 1, whole=False)

    if row_of_dates(rows, options) is not None:
        with opener() as file:
            text = "".join(islice(read_lines(file), skipped, None))
        limits.check_cells(text.count("\n"), max(map(len, rows)), limits.MAX_WORKBOOK_CELLS)
        rows = split_rows(text, separator, skipped + 1)[1]
        if not text.endswith("\n") and len(rows[-1]) < max(map(len, rows)):
            raise _cut_off(skipped + len(rows))
        return table_from_rows(rows, options, facts, notes)

    shape = outline(rows, options)
    read_body = partial(_read_body, opener, separator, starts[shape.first], shape.width)
    try:
        body = read_body(_float_columns(rows[shape.first :], shape, options))
    except pa.ArrowInvalid:
        body = read_body(set())
    _check_ending(body.open_ending, int(body.lines[-1][-1]), shape, options, notes)
    columns = pa.concat_tables(body.parts).columns
    whole = Table(shape.header, columns, np.concatenate(body.lines), "line", facts=facts)
    table = trim(whole, shape, options, notes)
    if len(table.lines):
        _check_widths(table, body.odd_widths, notes)
    return table


def _head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in islice(lines, SAMPLE_ROWS):
        head.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(head) >= 30:
            break
    return head


def _float_columns(sample: list[Row], shape: Outline, options: ReadOptions) -> set[int]:
    """The columns of a wide file that Arrow may convert as it reads, which halves the memory.

    Whole numbers stay text, as they may be dates or identifiers such as 0005.
    """
    if shape.width <= _FEW_COLUMNS or options.decimal == ",":
        return set()
    rows = [row for row in sample[:10] if len(row) == shape.width]
    if not any(map(_SURELY_DECIMAL.fullmatch, chain.from_iterable(rows))):
        return set()
    return {
        position
        for position, cells in enumerate(zip(*rows, strict=True))
        if position != shape.anchor
        and all(map(_PLAIN_NUMBER.fullmatch, cells))
        and not "".join(cells).isdecimal()
    }


def _read_body(
    opener: Callable[[], TextIO], separator: str, first_line: int, width: int, floats: set[int]
) -> _Body:
    types = {str(at): pa.float64() if at in floats else pa.string() for at in range(width)}
    convert = arrow_csv.ConvertOptions(column_types=types, null_values=["", "NA", "NaN", "nan"])

    def parse(data: bytes | pa.Buffer, delimiter: str) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                column_names=[*types], block_size=len(data) + 1, use_threads=False
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            convert,
        )

    body, line, tail = _Body(), first_line, b""
    with opener() as file:
        for _ in islice(read_lines(file), first_line - 1):
            pass
        for block in blocks(file, width):
            limits.check_cells(line + block.lines - first_line, width)
            part, lines = None, np.arange(line, line + block.lines)
            if separator != " " and not block.spaced_quotes:
                with suppress(pa.ArrowInvalid):
                    part = parse(block.data, separator)
            if part is None or part.num_rows != block.lines:
                starts, rows = split_rows(block.data.to_pybytes().decode(), separator, line)
                part, lines = parse(_squared(starts, rows, width, body), ","), np.array(starts)
            body.parts.append(part)
            body.lines.append(lines)
            line += block.lines
            tail = (tail + block.data[-_TAIL_BYTES:].to_pybytes())[-_TAIL_BYTES:]
    pa.default_memory_pool().release_unused()
    if not tail.endswith(b"\n"):
        ending = tail.decode(errors="ignore").split("\n")[len(tail) == _TAIL_BYTES :][-200:]
        # Arrow closes a quote that is open at the end of the file without a word.
        if ending and body.lines[-1][-1] == line - 1:
            last = split_rows(ending.pop(), separator, line - 1)[1]
            body.open_ending = split_rows("\n".join(ending), separator, 1, whole=False)[1] + last
    return body


def _squared(starts: list[int], rows: list[Row], width: int, body: _Body) -> bytes:
    """Ragged rows as CSV of one width. Those that did not fit are recorded in `body`."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for start, row in zip(starts, rows, strict=True):
        if len(row) < width or any(cell.strip() for cell in row[width:]):
            body.odd_widths[start] = len(row)
        writer.writerow(row[:width] + [""] * (width - len(row)))
    return out.getvalue().encode()


def _cut_off(line: int, remedy: str = "end it with a line break") -> InputError:
    return InputError(
        f"the file seems to be cut off in line {line}. Get it again, or delete that line; "
        f"if the line is whole, {remedy}"
    )


def _check_ending(
    ending: list[Row], line: int, shape: Outline, options: ReadOptions, notes: list[Note]
) -> None:
    test = date_test(options) if shape.dated else is_number
    is_data = [test(cell_at(row, shape.anchor)) for row in ending]
    if ending and is_data[-1]:
        if looks_cut(ending[-1], list(compress(ending[:-1], is_data))):
            raise _cut_off(line)
        notes.append(Note(f"Line {line} has no line end: check that the file was not cut off."))
    elif len(ending) > 1 and is_data[-2] and ending[-1] and starts_a_row(ending[-1], ending[-2]):
        raise _cut_off(line)


def _check_widths(table: Table, odd_widths: dict[int, int], notes: list[Note]) -> None:
    width = len(table.columns)
    odd = table.lines[np.isin(table.lines, list(odd_widths))].tolist()
    for line in odd:
        # Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
        if odd_widths[line] > width or table.facts["separator"] == " ":
            raise InputError(
                f"line {line} has {odd_widths[line]} cells where the table has {width}. Quote "
                "cells that hold the separator, or pass --separator"
            )
    if odd == [table.lines[-1]]:
        # Vendors leave out the last day's volume; any other lone short row at the end was cut.
        lost = [table.labels(at) for at in range(odd_widths[odd[0]], width)]
        if not all(
            any((field_of(name) or 0) >= Field.VOLUME for name in each) for each in lost if each
        ):
            raise _cut_off(odd[0], "add its missing cells")
    if odd:
        notes.append(
            Note(
                f"Took the last cells as missing in {counted(len(odd), 'short row')}, "
                f"the first at line {odd[0]}."
            )
        )
