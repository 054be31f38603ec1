"""Split text into lines and cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

import pyarrow as pa

from stationscreen.ingest import limits
from stationscreen.ingest.cells.date_spelling import is_date
from stationscreen.ingest.cells.numbers import is_number
from stationscreen.support.errors import InputError

# Ties go to the first: a comma or a space may also stand inside a number.
SEPARATORS = "\t;|, "
_PIECE_CHARACTERS = 2**18
_BLOCK_CELLS = 2_000_000
_BLOCK_BYTES = 30 * 2**20
_END = "\x03"


def read_lines(file: TextIO) -> Iterator[str]:
    """The lines of `file`, refusing an endless one before it fills the memory."""
    while line := file.readline(limits.MAX_LINE_CHARACTERS + 1):
        if len(line) > limits.MAX_LINE_CHARACTERS:
            raise InputError(
                f"a line is over the limit of {limits.MAX_LINE_CHARACTERS:,} characters"
            )
        yield line


class Slab(NamedTuple):
    """Whole rows as UTF-8."""

    data: pa.Buffer
    lines: int
    spaced_quotes: bool
    """Whether a quote follows a space, where Arrow does not take it for one."""


def blocks(file: TextIO, width: int) -> Iterator[Slab]:
    """The rest of `file`, in blocks with enough rows to spread Arrow's cost per column."""
    stream, count, spaced = pa.BufferOutputStream(), 0, False
    for text in _pieces(file):
        stream.write(text.encode())
        count += text.count("\n") + (not text.endswith("\n"))
        spaced = spaced or ('"' in text and bool(re.search(r'[,;|\t] +"', text)))
        if count * width >= _BLOCK_CELLS or stream.tell() >= _BLOCK_BYTES:
            yield Slab(stream.getvalue(), count, spaced)
            stream, count, spaced = pa.BufferOutputStream(), 0, False
    if count:
        yield Slab(stream.getvalue(), count, spaced)


def _pieces(file: TextIO) -> Iterator[str]:
    lines = read_lines(file)
    while text := file.read(_PIECE_CHARACTERS):
        parts = [text, next(lines, "")]
        quotes = sum(part.count('"') for part in parts if '"' in part)
        while quotes % 2 and parts[-1] and len(parts) < 100:  # a quoted cell may hold line breaks
            parts.append(next(lines, ""))
            quotes += parts[-1].count('"')
        yield "".join(parts)


def split_rows(
    text: str, separator: str, first_line: int, *, whole: bool = True
) -> tuple[list[int], list[list[str]]]:
    """The line at which each row starts, and its cells. `whole` text has no quote left open."""
    lines = text.removesuffix("\n").split("\n")
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(
        (line + "\n" for line in [*lines, _END]), delimiter=separator, skipinitialspace=True
    )
    starts, rows = [first_line], []
    try:
        for row in reader:
            rows.append(row)
            starts.append(first_line + reader.line_num)
    except csv.Error:
        raise InputError(
            f"line {starts[-1]} has a quote that is never closed, or a cell over the limit of "
            f"{csv.field_size_limit():,} characters"
        ) from None
    if whole and rows[-1] != [_END]:
        raise InputError(f"line {starts[-2]} has a quote that is never closed: is it cut off?")
    return starts[:-2], rows[:-1]


def declared_separator(first_line: str) -> str | None:
    """The one that Excel's ``sep=;`` line names."""
    declared = re.fullmatch(r'"?sep=(.)"?\n', first_line)
    return declared[1] if declared else None


def guess_separator(lines: list[str]) -> str:
    """The separator under which most of the text falls into dates and numbers."""
    sample = [line[:400].strip("\n") for line in lines[:: len(lines) // 40 + 1]]

    def recognised(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in sample]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(len(cell) for cell in cells if is_date(cell) or is_number(cell))

    scores = {separator: recognised(separator) for separator in SEPARATORS}
    scores[" "] //= 2  # spaces also stand in titles and timestamps
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ","
