"""Read CSV and its relatives, in blocks so that a large file is never held as text."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from stationscreen.errors import InputError
from stationscreen.ingest import limits
from stationscreen.ingest.encoding import detect_encoding, open_text
from stationscreen.ingest.lines import blocks, guess_separator, read_lines, split_rows
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.structure import (
    SAMPLE_ROWS,
    Outline,
    Row,
    outline,
    row_of_dates,
    table_from_rows,
    trim,
)
from stationscreen.ingest.table import Table
from stationscreen.ingest.truncation import looks_cut, starts_a_row
from stationscreen.ingest.wording import counted

_SAMPLE_CHARACTERS = 2**20
_PLAIN_NUMBER = re.compile(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?|")
_SURELY_DECIMAL = re.compile(r"-?(?:0\.\d+|\d+\.(?:\d\d?|\d{4,}))(?:[eE][-+]?\d+)?")
_FEW_COLUMNS = 20


@dataclass
class _Body:
    """The rows from the first one of data to the end of the file."""

    parts: list[pa.Table] = field(default_factory=list)
    lines: list[NDArray[np.int64]] = field(default_factory=list)
    odd_widths: dict[int, int] = field(default_factory=dict)
    """The number of cells in each line that has too few or too many."""
    open_ending: list[Row] = field(default_factory=list)
    """The last rows, if the last of them has no line end."""


def read_delimited(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    """The first table in a text file."""
    encoding = options.encoding or detect_encoding(path, notes)
    opener = partial(open_text, path, encoding, guessed=options.encoding is None)
    try:
        return _read(opener, options, {"format": "text", "encoding": encoding}, notes)
    except UnicodeError:
        raise InputError(
            f"the text is not valid {encoding}: it is cut off, or needs another --encoding"
        ) from None


def _read(
    opener: Callable[[], TextIO], options: ReadOptions, facts: dict[str, str], notes: list[str]
) -> Table:
    skipped = options.skip_rows or 0
    with opener() as file:
        head = _head(islice(read_lines(file), skipped, None))
    if not "".join(head).strip():
        raise InputError(f"nothing follows line {skipped}" if skipped else "the file is empty")
    if re.match(r"(?i)\s*(<!doctype|<html|<\?xml|\{\s*\"|\[\s*[{\[]|%PDF)", "".join(head[:3])):
        raise InputError("this is a web page, XML, JSON or PDF, not a table of delimited text")
    declared = re.fullmatch(r'"?sep=(.)"?\n', head[0])
    if declared:
        head[0] = "\n"
    separator = options.separator or (declared[1] if declared else guess_separator(head))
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
    columns = pa.concat_tables(body.parts).columns
    whole = Table(shape.header, columns, np.concatenate(body.lines), "line", facts=facts)
    table = trim(whole, shape, options, notes)
    if len(table.lines):
        _check_ending(table, int(whole.lines[-1]), body.open_ending, notes)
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

    def parse(text: str, delimiter: str) -> pa.Table:
        data = text.encode()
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

    body, line, tail = _Body(), first_line, ""
    with opener() as file:
        for _ in islice(read_lines(file), first_line - 1):
            pass
        for text in blocks(file):
            count = text.count("\n") + (not text.endswith("\n"))
            limits.check_cells(line + count - first_line, width)
            try:
                part = None if separator == " " else parse(text, separator)
            except pa.ArrowInvalid:
                part = None
            lines = np.arange(line, line + count)
            if part is None or part.num_rows != count or ' "' in text[:4096]:
                starts, rows = split_rows(text, separator, line)
                part, lines = parse(_squared(starts, rows, width, body), ","), np.array(starts)
            body.parts.append(part)
            body.lines.append(lines)
            line += count
            tail = _last_lines(tail + _last_lines(text))
    if not tail.endswith("\n"):
        earlier, _, last = tail.rpartition("\n")
        body.open_ending = split_rows(earlier, separator, 1, whole=False)[1]
        body.open_ending += split_rows(last, separator, line - 1, whole=False)[1]
    return body


def _last_lines(text: str) -> str:
    start = len(text)
    for count in range(200):
        start = text.rfind("\n", 0, start)
        if start < 0 or (count > 20 and len(text) - start > _SAMPLE_CHARACTERS):
            break
    return text[start + 1 :]


def _squared(starts: list[int], rows: list[Row], width: int, body: _Body) -> str:
    """Ragged rows as CSV of one width. Those that did not fit are recorded in `body`."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for start, row in zip(starts, rows, strict=True):
        if len(row) < width or any(cell.strip() for cell in row[width:]):
            body.odd_widths[start] = len(row)
        writer.writerow(row[:width] + [""] * (width - len(row)))
    return out.getvalue()


def _cut_off(line: int) -> InputError:
    return InputError(
        f"the file seems to be cut off in line {line}. Get it again, or delete that line; "
        "if the line is whole, end it with a line break"
    )


def _check_ending(table: Table, last_line: int, ending: list[Row], notes: list[str]) -> None:
    if len(ending) < 2:
        return
    *earlier, last = ending
    if table.lines[-1] == last_line:
        if looks_cut(last, [row for row in earlier if row]):
            raise _cut_off(last_line)
        notes.append(f"Line {last_line} has no line end: check that the file was not cut off.")
    elif table.lines[-1] == last_line - 1 and last and starts_a_row(last, earlier[-1]):
        raise _cut_off(last_line)


def _check_widths(table: Table, odd_widths: dict[int, int], notes: list[str]) -> None:
    width = len(table.columns)
    odd = table.lines[np.isin(table.lines, list(odd_widths))].tolist()
    for line in odd:
        # Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
        if odd_widths[line] > width or table.facts["separator"] == " ":
            raise InputError(
                f"line {line} has {odd_widths[line]} cells where the table has {width}. Quote "
                "cells that hold the separator, or pass --separator"
            )
    if odd:
        notes.append(
            f"Took the last cells as missing in {counted(len(odd), 'short row')}, "
            f"the first at line {odd[0]}."
        )
