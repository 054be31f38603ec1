"""A rectangle of cells under a header: what every format is read into."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

Column: TypeAlias = Any
"""A pyarrow array or chunked array."""


class UnsettledError(InputError):
    """A table can be read in two ways. Another file of its folder may show which."""


@dataclass(frozen=True)
class Table:
    """Columns of text, or of whatever type the format gave them, not yet given a meaning."""

    header: list[list[str]]
    """Any number of rows, each as wide as the table."""
    columns: list[Column]
    lines: NDArray[np.int64]
    """Where each row stands in the file, counted from 1."""
    unit: str = "row"
    """What `lines` counts."""
    in_memory: bool = False
    facts: dict[str, str] = field(default_factory=dict)
    """Format, encoding, separator or sheet."""
    group_titles: dict[int, str] = field(default_factory=dict)
    """By line, the titles that stood between the rows. Line 0 has the one above the first row."""

    def place(self, row: int) -> str:
        """Where a user finds `row`."""
        return f"{self.unit} {self.lines[row]}"

    def labels(self, position: int) -> list[str]:
        """The header cells above a column, without the empty ones."""
        return [row[position] for row in self.header if row[position]]

    def title(self, position: int) -> str:
        """What to call a column in a message."""
        return " ".join(self.labels(position)) or f"column {position + 1}"

    def find(self, name: str, flag: str) -> int:
        """The column that a user asks for, by its heading or by its number from 1."""
        positions = range(len(self.columns))
        for fold in (str, str.casefold):
            for position in positions:
                if fold(name) in map(fold, self.labels(position)):
                    return position
        if name.isdecimal() and int(name) - 1 in positions:
            return int(name) - 1
        titles = listing(map(self.title, positions), 12)
        raise InputError(f"{flag}: there is no column {quoted(name)}; the columns are {titles}")

    def select(self, rows: NDArray[np.intp]) -> "Table":
        """The table with only `rows`, which ascend."""
        if len(rows) == len(self.lines):
            return self
        if len(rows) and rows[-1] == len(rows) - 1:
            columns = [column.slice(0, len(rows)) for column in self.columns]
        else:
            indices = pa.array(rows)
            columns = [column.take(indices) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])


def interruption(place: str, text: str) -> InputError:
    """The error for a title between rows that do not name their own series."""
    return InputError(
        f"{place} interrupts the table with {quoted(text)}, and the rows below it may be of "
        "another series. Delete it, or start it with #"
    )


def is_text(column: Column) -> bool:
    """Whether a column holds strings."""
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def is_numeric(column: Column) -> bool:
    """Whether a column already holds numbers."""
    return bool(pa.types.is_floating(column.type) or pa.types.is_integer(column.type))


def as_text(column: Column) -> Column:
    """A column as trimmed strings, with "" for an empty cell."""
    return pc.fill_null(pc.utf8_trim_whitespace(column.cast(pa.string())), "")


def as_mask(flags: Column) -> NDArray[np.bool_]:
    """A column of booleans in NumPy, with null as false."""
    return np.asarray(pc.fill_null(flags, False), dtype=bool)


def is_blank(column: Column) -> NDArray[np.bool_]:
    """Which cells are empty."""
    return as_mask(pc.equal(as_text(column), "") if is_text(column) else column.is_null())


def distinct(column: Column) -> tuple[list[str], NDArray[np.intp]]:
    """The different texts of a column in order of appearance, and which of them each row has."""
    text = as_text(column)
    values = pc.unique(text)
    return values.to_pylist(), np.asarray(pc.index_in(text, value_set=values), dtype=np.intp)


def first_cells(column: Column) -> list[str]:
    """The filled cells near the top of a column."""
    return [cell for cell in as_text(column.slice(0, 50)).to_pylist() if cell]


def whole_numbers(column: Column) -> NDArray[np.int64] | None:
    """The column as integers, if it has nothing else."""
    if not (is_text(column) or is_numeric(column)) or column.null_count:
        return None
    try:
        numbers = (as_text(column) if is_text(column) else column).cast(pa.float64())
        return np.asarray(numbers.cast(pa.int64()))
    except pa.ArrowInvalid:
        return None
