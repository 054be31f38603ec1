"""Tables with a row for each date and series."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.ingest import headings
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.layouts.headers import best_field, no_field
from stationscreen.ingest.layouts.measures import close_or_settlement
from stationscreen.ingest.table import Table, distinct, interruption, is_text
from stationscreen.ingest.vocabulary import (
    Measure,
    bare_code,
    field_of,
    fields_among,
    id_rank,
    is_bar,
    key,
    measure_of,
    tidy,
)
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted


def find_value_column(
    table: Table, positions: list[int], options: ReadOptions, notes: list[Note]
) -> int:
    """The column of a long table to test."""
    if options.value_column:
        return table.find(options.value_column, "--value-column")
    numbers = NumberReader(table, options)
    filled = [at for at in positions if not numbers.is_empty(at)]
    names = [next(filter(field_of, table.labels(at)), table.title(at)) for at in filled]
    best = best_field(names, None)
    if best is not None:
        return close_or_settlement(
            filled[best], dict(zip(filled, names, strict=True)), numbers, notes
        )
    numeric = [at for at in filled if numbers.holds_numbers(at)]
    if not numeric:
        raise InputError("found no column of numbers")
    plausible = [
        at
        for at, name in zip(filled, names, strict=True)
        if at in numeric
        and field_of(name) is None
        and (
            len(numeric) == 1
            or (id_rank(name) is None and measure_of(name) is not Measure.QUANTITY)
        )
    ]
    if len(plausible) != 1:
        raise no_field([table.title(at) for at in numeric], None)
    return plausible[0]


def rows_of_best_field(
    table: Table, positions: list[int], wanted: str | None
) -> tuple[int, str, NDArray[np.intp]] | None:
    """For rows of date, series, field and value: the field column, the field and its rows."""
    for position in positions:
        column = table.columns[position]
        if not is_text(column) or not any(map(_may_be_a_field, distinct(column.slice(0, 50))[0])):
            continue
        fields, which = distinct(column)
        if is_bar(fields) and 2 * fields_among(fields).count(None) < len(fields):
            best = best_field(fields, wanted)
            if best is None:
                raise no_field(fields, wanted)
            return position, fields[best], np.flatnonzero(which == best)
    return None


def _may_be_a_field(cell: str) -> bool:
    return field_of(cell) is not None or cell in headings.DATASTREAM_FIELDS


def rows_by_series(
    table: Table, positions: list[int], has_value: NDArray[np.bool_], notes: list[Note]
) -> dict[str, NDArray[np.intp]]:
    """The rows of each series, in the order of the names."""
    tidied, which = _names(table, positions)
    names = sorted(set(tidied))
    numbering = {name: number for number, name in enumerate(names)}
    codes = np.array([numbering[name] for name in tidied])[which]
    order = np.argsort(codes, kind="stable")
    groups = dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))
    for row in groups.pop("", []):
        if has_value[row]:
            titles = listing(map(table.title, positions))
            raise InputError(f"{table.place(row)} has a value, but no name in {titles}")
    alike = defaultdict(list)
    for name in groups:
        alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    if twins := [name for group in alike.values() if len(group) > 1 for name in group]:
        notes.append(
            Note(f"Kept as different series, though their names are alike: {listing(twins)}.")
        )
    return groups


def _names(table: Table, positions: list[int]) -> tuple[list[str], NDArray[np.intp]]:
    """The name of each combination of cells in these columns, and which of them each row has."""
    keys: list[tuple[str, ...]] = [()]
    which = np.zeros(len(table.lines), np.intp)
    for position in positions:
        cells, own = distinct(table.columns[position])
        cells = [tidy(cell) if table.in_memory else bare_code(tidy(cell)) for cell in cells]
        which, pairs = pd.factorize(which * len(cells) + own)
        keys = [(*keys[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs]
    names = [" ".join(filter(None, each)) for each in keys]
    if len({*names}) < len({*keys}):  # "A B" with "C" is not "A" with "B C"
        names = [" | ".join(each) for each in keys]
    return names, which


def check_group_titles(table: Table, by_series: dict[str, NDArray[np.intp]]) -> Note:
    """Titles between the rows are harmless if no series stands under two of them."""
    lines, titles = [*table.group_titles], [*table.group_titles.values()]
    above = np.searchsorted(lines, table.lines) - 1
    for rows in by_series.values():
        first, *others = np.unique(above[rows])
        for other in others:
            if titles[other] != titles[first]:
                raise interruption(f"{table.unit} {lines[other]}", titles[other])
    named = listing(dict.fromkeys(filter(None, titles)), 3)
    return Note(f"Passed over titles between the rows, as each row names its series: {named}.")


def rows_by_line(
    table: Table, position: int | None, by_series: dict[str, NDArray[np.intp]]
) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """Each series' name, and its rows for each class that the column at `position` gives it."""
    if position is None:
        yield from ((name, "", rows) for name, rows in by_series.items())
        return
    lines, which = distinct(table.columns[position])
    for name, rows in by_series.items():
        for line in sorted(np.unique(which[rows]), key=lines.__getitem__):
            yield name, tidy(lines[line]), rows[which[rows] == line]


def adjustments(
    table: Table, position: int, numbers: NumberReader, notes: list[Note]
) -> list[NDArray[np.float64]]:
    """What to multiply a raw price by, for splits and dividends."""
    powers = headings.ADJUSTMENTS.get(key(table.title(position)), {})
    found = [at for at in range(len(table.columns)) if key(table.title(at)) in powers]
    if found:
        notes.append(
            Note(
                f"Adjusted {quoted(table.title(position))} by {listing(map(table.title, found))} "
                "(--value-column takes it as it is)."
            )
        )
    factors = {key(table.title(at)): numbers.read(at) for at in found}
    return [np.where(x > 0, x, np.nan) ** powers[name] for name, x in factors.items()]


def adjusted(
    values: NDArray[np.float64], factors: list[NDArray[np.float64]], rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    """A series that never has some factor does without it."""
    known = [each[rows] for each in factors if not np.isnan(each[rows]).all()]
    return np.asarray(values[rows] * np.prod(known, axis=0))
