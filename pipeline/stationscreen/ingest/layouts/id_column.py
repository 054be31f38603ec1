"""Find the columns that name each row's series, which is what makes a table long."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.ingest import headings
from stationscreen.ingest.cells.dates import Stamps
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.table import Column, Table, distinct, is_text, whole_numbers
from stationscreen.ingest.vocabulary import (
    Field,
    field_of,
    has_word,
    id_rank,
    is_among,
    is_bar,
    key,
)
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

# A wide table may repeat a date here and there by mistake; two series repeat half of them.
_MOST_DISTINCT_DATES = 0.9
# Where dates do not repeat, a name must last for so many rows on average, or it is a remark.
_FEWEST_ROWS_A_NAME = 2


class _Merit(NamedTuple):
    """How well a column names the series. Less is better, and an earlier field decides first."""

    unknown_heading: bool
    clashes: int
    """Rows that would give a series a second value for one date, whatever its class."""
    needs_class: bool
    heading_rank: int


@dataclass(frozen=True)
class _Search:
    table: Table
    positions: list[int]
    days: NDArray[np.intp]
    """A number for each row's date."""
    numbers: NumberReader
    is_long: bool
    """Whether the dates, or the user, say that it is."""
    told_long: bool

    @cached_property
    def _is_one_day(self) -> bool:
        """An exchange has a file for each day, and all must be keyed alike: by headings alone."""
        return self.is_long and not self.told_long and not self.days.any()

    def merit(self, position: int) -> _Merit | None:
        """None if the column cannot be the names."""
        labels = self.table.labels(position)
        ranks = [rank for label in labels if (rank := id_rank(label)) is not None]
        if not (ranks or (self.is_long and is_text(self.table.columns[position]))):
            return None
        if any(is_among(label, headings.ATTRIBUTES) for label in labels) and self._is_sdmx:
            return None
        names, which = distinct(self.table.columns[position])
        if names == [""] or not self._holds_names(position, len(names), has_heading=bool(ranks)):
            return None
        if not self.is_long and self._holds_boards(position, names):
            return None
        if not (self._divides_rows(position, len(names)) or (ranks and self._is_one_day)):
            return None
        keys, rank = self.days * len(names) + which, min(ranks, default=0)
        lines = find_class_column(self.table, [at for at in self.positions if at != position])
        if self._is_one_day:
            # Where lines are listed by symbol and class, an ISIN covers several, or changes.
            return _Merit(not ranks, 0, lines is not None and "isin" in map(key, labels), rank)
        alone = clashes = len(keys) - len(pd.unique(keys))
        if lines is not None and alone:
            classes, line = distinct(self.table.columns[lines])
            clashes = len(keys) - len(pd.unique(keys * len(classes) + line))
        return _Merit(not ranks, clashes, clashes < alone, rank)

    def joint_key(self, first: int) -> list[int] | None:
        """The columns that with `first` give each series one value a date, as in SDMX."""
        labels = {
            at: distinct(self.table.columns[at])[1]
            for at in range(len(self.table.columns))
            if at == first or self._may_be_a_dimension(at)
        }

        def refined(groups: NDArray[np.intp], position: int) -> NDArray[np.intp]:
            pairs = groups * (labels[position].max() + 1) + labels[position]
            return np.asarray(pd.factorize(pairs)[0])

        chosen, groups = [first], refined(self.days, first)
        if groups.max() + 1 >= _MOST_DISTINCT_DATES * len(groups) and not self._is_sdmx:
            return None  # a row was repeated by mistake
        series = labels[first]
        while True:
            counts = {
                at: refined(groups, at).max()
                for at in labels
                if _FEWEST_ROWS_A_NAME * (refined(series, at).max() + 1) <= len(series)
            }
            best = max(counts, key=counts.__getitem__, default=first)
            if counts.get(best, 0) <= groups.max():
                break
            chosen.append(best)
            groups, series = refined(groups, best), refined(series, best)
        is_key = len(chosen) > 1 and groups.max() + 1 >= _MOST_DISTINCT_DATES * len(groups)
        return sorted(chosen) if is_key else None

    @cached_property
    def _is_sdmx(self) -> bool:
        return any(key(self.table.title(at)) == "obsvalue" for at in self.positions)

    def _may_be_a_dimension(self, position: int) -> bool:
        title = self.table.title(position)
        if has_word(title, headings.EXPIRIES):
            return True
        if (
            position not in self.positions
            or field_of(title)
            or is_among(title, headings.ATTRIBUTES)
        ):
            return False
        column = self.table.columns[position]
        if not self.numbers.holds_numbers(position):
            return is_text(column)
        if whole_numbers(column) is not None:
            return self._is_sdmx or id_rank(title) is not None
        # EUR1 could be an amount, and F and M marks for what is missing.
        return is_text(column) and all(re.fullmatch(r"[A-Z]+\d?", x) for x in distinct(column)[0])

    def _holds_names(self, position: int, count: int, *, has_heading: bool) -> bool:
        if not self.numbers.holds_numbers(position):
            return self.is_long or count == 1 or _FEWEST_ROWS_A_NAME * count <= len(self.days)
        # PERMNO and 7203 name series, but ID and CODE may be tickers with prices.
        column = self.table.columns[position]
        is_only_code = count == 1 and not self.table.in_memory
        is_code = whole_numbers(column) is not None and (self.is_long or is_only_code)
        return has_heading and (is_code or (self.is_long and is_text(column)))

    def _holds_boards(self, position: int, names: list[str]) -> bool:
        """Whether it only says where the file's one stock traded."""
        return (
            is_among(self.table.title(position), headings.CLASSES)
            and {*names} <= {*headings.BOARDS.split()}
            and is_bar(map(self.table.title, self.positions))
        )

    def _divides_rows(self, position: int, count: int) -> bool:
        if count == 1:
            return self.is_long or self._has_one_value(position)
        return count < len(self.days) or self.told_long

    def _has_one_value(self, id_position: int) -> bool:
        """Whether the other columns are one asset's fields, and not a panel with a constant tag."""
        others = [at for at in self.positions if at != id_position]
        return len(others) == 1 or any(
            (field_of(label) or Field.OTHER) <= Field.VALUE
            for at in others
            for label in self.table.labels(at)
        )


def find_class_column(table: Table, positions: list[int]) -> int | None:
    """The column that tells apart the share classes or boards of one symbol."""
    for word in headings.CLASSES.split():
        for at in positions:
            if word in map(key, table.labels(at)) and _holds_classes(table.columns[at]):
                return at
    return None


def _holds_classes(column: Column) -> bool:
    """Under Market there may as well be the market's return."""
    return not any(re.search(r"\d[.,]\d|\d{4}", cell) for cell in distinct(column)[0])


def find_id_columns(
    table: Table, positions: list[int], stamps: Stamps | None, options: ReadOptions
) -> list[int]:
    """The columns that together name each row's series; none if the table is wide."""
    if given := options.id_column:
        is_one = any(given.casefold() in map(str.casefold, row) for row in table.header)
        names = [given] if is_one else given.split(",")
        return [table.find(name.strip(), "--id-column") for name in names]
    if options.layout == "wide":
        return []
    days = np.zeros(len(table.lines), np.intp) if stamps is None else pd.factorize(stamps.utc)[0]
    dates_repeat = stamps is not None and len(np.unique(days)) < _MOST_DISTINCT_DATES * len(days)
    told_long = options.layout == "long"
    numbers = NumberReader(table, options)
    search = _Search(table, positions, days, numbers, dates_repeat or told_long, told_long)
    merits = {at: merit for at in positions if (merit := search.merit(at))}
    if merits:
        best = min(merits.values())
        rivals = [at for at in merits if merits[at] == best]
        joint = search.joint_key(rivals[0]) if best.clashes and stamps else None
        return joint or [_unless_they_disagree(table, rivals, clash=best.clashes > 0)]
    if told_long:
        raise InputError("found no column that names the series. Pass --id-column")
    return []


def _unless_they_disagree(table: Table, rivals: list[int], *, clash: bool) -> int:
    """The first of equally good columns, which must divide the rows alike."""
    first, *others = (distinct(table.columns[at])[1] for at in rivals)
    if any((groups != first).any() for groups in others):
        names = listing(map(table.title, rivals))
        advice = "Name all that are needed, with commas, in" if clash else "Choose with"
        raise InputError(f"the series may be named by {names}. {advice} --id-column")
    return rivals[0]
