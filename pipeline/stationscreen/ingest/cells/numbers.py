"""Numbers as people spell them: decimal commas, thousands marks, signs and missing marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stationscreen.ingest.table import (
    Column,
    Table,
    UnsettledError,
    as_mask,
    as_text,
    is_numeric,
    is_text,
)
from stationscreen.ingest.vocabulary import CURRENCY_CODES
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.power import LOWEST_POWER_PRICE, POWER_HEADING
from stationscreen.support.wording import counted, listing, quoted

# These patterns run both in Python and, over whole columns, in Arrow's RE2.
_MISSING = (
    r"|[.\-–—…]+|[:?*]|[A-Z]|\.[A-Za-z]|#.*|\$\$ER.*"
    r"|(?i:[-+]?nan|n[./]?[adcm]\.?|null|none|nil|nat|<na>|missing|\\n|@na|k\.a\.)"
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺₪¢円元]|{CURRENCY_CODES}|kr\.?|zł|Fr\.)"
_REWRITES = [
    (r"[−–]", "-"),
    (rf"^([-+(]?) ?{_CURRENCY} ?", r"\1"),
    (rf" ?(?:{_CURRENCY}|%)(\)?)$", r"\1"),
    (r"^\((.*)\)$", r"-\1"),  # accountants' negatives
    (r"^([\d.,]+)-$", r"-\1"),
    (r"^\+", ""),
]


def _grammar(decimal: str, thousands: str) -> str:
    western = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:\d+|{western}|{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"-?(?:(?:{digits})(?:[eE][-+]?\d+)?|(?i:inf|infinity))"


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_EITHER = "|".join(_GRAMMARS.values())

# A code means "missing" only if no true value of its series lies below the floor beside it.
_CODES = {
    **dict.fromkeys((-99.99, -999.0, -999.99, -9999.0, -99999.0), -100.0),
    **dict.fromkeys((-66.0, -77.0, -88.0, -99.0), -1.0),
}
_THIRTY_SECONDS = r"\d{2,3}['’](?:[0-2]\d|3[01])\d"  # 140'160 is 140 and 16/32
_POINTED_CODE = r"^(-999?)\.99$"  # written so whatever the decimal mark


@lru_cache(maxsize=2**14)
def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    text = unicodedata.normalize("NFKC", cell).strip()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return bool(re.fullmatch(_EITHER, text))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or a usual mark for a missing value."""
    return bool(re.fullmatch(_MISSING, cell.strip()))


def _matches(text: Column, pattern: str) -> Column:
    return pc.match_substring_regex(text, f"^(?:{pattern})$")


def _bare(text: Column) -> Column:
    """Cells without currency and percent signs, and with a plain minus."""
    if as_mask(_matches(text, r"-?[\d.,]*")).all():
        return text
    text = pc.utf8_normalize(text, "NFKC")
    for pattern, replacement in _REWRITES:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


class NumberReader:
    """Reads the columns of one table, all with the same decimal mark."""

    def __init__(self, table: Table, options: ReadOptions, wanted: Iterable[int] = ()) -> None:
        self._table = table
        self._options = options
        self._wanted = list(wanted)
        self._marks: Counter[str] = Counter()
        self.percent_columns: set[int] = set()
        self.proven_decimal: str | None = None

    def holds_numbers(self, position: int) -> bool:
        """Whether a column is numbers, with perhaps a few faults, rather than words."""
        column = self._table.columns[position]
        if not is_text(column):
            return is_numeric(column) or column.null_count == len(column)
        cells = pc.unique(as_text(column))
        present = cells.filter(pc.invert(self._is_missing(cells)))
        if len(present) == 0:
            # Tickers such as F and T look like letter codes, but those never fill a column.
            return not as_mask(_matches(cells, "[A-Z]")).all()
        return bool(2 * as_mask(_matches(_bare(present.slice(0, 500)), _EITHER)).mean() >= 1)

    def is_empty(self, position: int) -> bool:
        """Whether a column has no value at all."""
        column = self._table.columns[position]
        if is_text(column):
            return bool(as_mask(self._is_missing(as_text(column))).all())
        return bool(column.null_count == len(column))

    def read(self, position: int) -> NDArray[np.float64]:
        """A column as floats, with NaN for what is missing."""
        column = self._table.columns[position]
        if is_text(column):
            column = self._parse(position)
        elif not (is_numeric(column) or column.null_count == len(column)):
            raise InputError(f"{quoted(self._table.title(position))} does not hold numbers")
        if column.type != pa.float64():
            column = column.cast(pa.float64(), safe=False)
        return self._without_codes(column.to_numpy(zero_copy_only=False), position)

    def peek(self, position: int) -> NDArray[np.float64]:
        """As `read`, for a column that may not be taken: it is neither counted nor refused."""
        marks = self._marks.copy()
        try:
            return self.read(position)
        except InputError:
            return np.full(len(self._table.lines), np.nan)
        finally:
            self._marks = marks

    def notes(self) -> list[Note]:
        """What the columns read so far had in them besides numbers."""
        if not self._marks:
            return []
        total = counted(self._marks.total(), "cell")
        note = f"Read {total} marked {listing(self._marks)} as missing"
        coded = any(is_number(mark) and mark not in self._options.missing for mark in self._marks)
        return [Note(note + (" (--missing none keeps such numbers)." if coded else "."))]

    def _is_missing(self, text: Column) -> Column:
        given = pc.is_in(text, value_set=pa.array(self._options.missing, pa.string()))
        return pc.or_(_matches(text, _MISSING), given)

    def _parse(self, position: int) -> Column:
        cells = as_text(self._table.columns[position])
        missing = self._is_missing(cells)
        for mark in pc.value_counts(cells.filter(missing)).to_pylist():
            if mark["values"]:
                self._marks[mark["values"]] += mark["counts"]
        cells = pc.if_else(missing, None, cells)
        if self.decimal == ".":
            with suppress(pa.ArrowInvalid):
                return cells.cast(pa.float64())
        text = _bare(cells)
        if not self._options.decimal:
            self._refuse_thirty_seconds(position, text)
        if self.decimal == ",":
            text = pc.replace_substring_regex(text, _POINTED_CODE, r"\1,99")
        self._refuse(
            position,
            pc.invert(_matches(text, _GRAMMARS[self.decimal])),
            f"is not a number with the decimal mark {self.decimal!r}. Mend it, set --decimal, "
            "or name it with --missing if it marks a missing value",
        )
        text = pc.replace_substring_regex(text, rf"[^\d{self.decimal}a-zA-Z+-]", "")
        numbers = pc.replace_substring(text, ",", ".").cast(pa.float64())
        signed = pc.match_substring(cells, "%")
        if as_mask(signed).any():
            unsigned = pc.and_(pc.invert(signed), pc.not_equal(numbers, 0))
            self._refuse(position, unsigned, "has no percent sign, though other cells have one")
            self.percent_columns.add(position)
        return numbers

    def _refuse_thirty_seconds(self, position: int, text: Column) -> None:
        """After a Swiss thousands mark, only a third of all numbers are below 320."""
        marked = as_mask(pc.match_substring_regex(text, "['’]")).sum()
        if marked and as_mask(fits := _matches(text, _THIRTY_SECONDS)).sum() > 0.9 * marked:
            self._refuse(
                position,
                fits,
                "may be a price in 32nds. Write such prices as decimals, or pass --decimal . if "
                "the apostrophe marks thousands",
            )

    def _refuse(
        self, position: int, faulty: Column, problem: str, error: type[InputError] = InputError
    ) -> None:
        rows = np.flatnonzero(as_mask(faulty))
        if len(rows):
            table, row = self._table, int(rows[0])
            cell = quoted(table.columns[position][row].as_py().strip())
            raise error(f"{table.place(row)}, {quoted(table.title(position))}: {cell} {problem}")

    @cached_property
    def decimal(self) -> str:
        """The mark that some cell proves. A file of nothing but 1,234 proves neither."""
        if self._options.decimal:
            return self._options.decimal
        columns = self._table.columns
        others = sorted(set(range(len(columns))) - set(self._wanted))
        doubtful: list[tuple[int, Column]] = []
        for position in [*self._wanted, *others]:
            if not is_text(columns[position]):
                continue
            text = pc.replace_substring_regex(_bare(as_text(columns[position])), _POINTED_CODE, "")
            point, comma = (as_mask(_matches(text, _GRAMMARS[mark])) for mark in ".,")
            points, commas = (point & ~comma).sum(), (comma & ~point).sum()
            if points or commas:
                self.proven_decimal = "." if points >= commas else ","
                return self.proven_decimal
            if position in self._wanted:
                doubtful.append((position, text))
        if "separator" in self._table.facts and any(map(is_numeric, columns)):
            return "."
        for position, text in doubtful:
            self._refuse_doubtful(position, text)
        return "."

    def _refuse_doubtful(self, position: int, text: Column) -> None:
        separator = self._table.facts.get("separator")
        # 987 beside 1,012 shows that the mark groups thousands.
        crosses_a_thousand = as_mask(_matches(text, r"\d{3}")).any()
        marks = "" if separator == "," and crosses_a_thousand else ","
        if separator == ";" or (crosses_a_thousand and separator != ","):
            marks += "."
        if marks:
            self._refuse(
                position,
                _matches(text, rf"-?\d+[{marks}]\d{{3}}"),
                "may have a decimal mark or a thousands mark. Pass --decimal . or --decimal ,",
                UnsettledError,
            )

    def _without_codes(self, values: NDArray[np.float64], position: int) -> NDArray[np.float64]:
        codes = []
        for mark in self._options.missing:
            with suppress(ValueError):
                codes.append(float(mark))
        guessing = not self._table.in_memory and "none" not in self._options.missing
        if guessing and (values <= max(_CODES)).any():
            lowest = np.nanmin(values[~np.isin(values, [*_CODES, *codes])], initial=0.0)
            possible = (
                LOWEST_POWER_PRICE if POWER_HEADING.search(self._table.title(position)) else 0
            )
            codes += [code for code, floor in _CODES.items() if lowest >= floor and code < possible]
        for code in codes:
            if (found := values == code).any():
                self._marks[f"{code:g}"] += int(found.sum())
                values = np.where(found, np.nan, values)
        return values
