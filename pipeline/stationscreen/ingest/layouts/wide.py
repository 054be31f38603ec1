"""Tables with a column for each series, or for each field of each series."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from stationscreen.ingest.cells.dates import Stamps
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.layouts.headers import Label, best_field, label_columns, no_field
from stationscreen.ingest.layouts.measures import (
    close_of_a_bar,
    close_or_settlement,
    without_other_measures,
)
from stationscreen.ingest.table import Table, is_blank
from stationscreen.ingest.vocabulary import Field, field_of
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

_MOST_NEGATIVE = 0.02
_MOST_TWINS = 0.25  # of the columns. More are no slip, but other series under the same names.


@dataclass(frozen=True)
class Choice:
    """The columns to test."""

    columns: dict[str, int]
    """The position of each series."""
    fields: list[str]
    """The fields taken, where there was a choice."""


def choose_columns(
    table: Table,
    positions: list[int],
    stamps: dict[int, Stamps],
    options: ReadOptions,
    stem: str | None,
    notes: list[Note],
) -> Choice:
    """The series of a wide table. `stem` names one whose heading is only a field."""
    numbers = NumberReader(table, options, positions)
    positions = [at for at in positions if not _is_spacer(table, at)]
    guessing = options.layout != "wide"
    wanted = options.value_column
    label = partial(label_columns, table, positions, list(stamps), wanted)
    found = label(fields=guessing or wanted is not None)
    if wanted is None and _are_factors(dict(zip(positions, found, strict=True)), numbers):
        found = label(fields=False)
    labels = dict(zip(positions, found, strict=True))
    if wanted is not None or any(label.field for label in found):
        return _choose_fields(table, labels, numbers, wanted, stem, notes)

    names = {at: label.series for at, label in labels.items() if numbers.holds_numbers(at)}
    if not names:
        raise InputError(
            "found no column of numbers"
            + (f" among {listing(map(table.title, positions))}" if positions else "")
        )
    if words := [table.title(at) for at in positions if at not in names]:
        notes.append(
            Note(f"Ignored columns that do not hold numbers: {listing(words)}.", "omission")
        )
    if guessing:
        names = without_other_measures(table, names, numbers, notes)
    if guessing and not table.in_memory:
        order = np.argsort(next((each.utc for each in stamps.values()), table.lines))
        if (close := close_of_a_bar(table, list(names), numbers, order)) is not None:
            notes.append(
                Note(
                    f"Took {table.title(close)}, not the others: the values are those of one "
                    "asset's open, high, low and close (--value-column and --layout wide "
                    "override).",
                    "omission",
                )
            )
            return Choice({stem or table.title(close): close}, [table.title(close)])
    if len(names) == 1 and stem is not None:
        [(position, name)] = names.items()
        if not name or (field_of(name) or Field.OTHER) <= Field.VALUE:
            return Choice({stem: position}, [name] if name else [])
    return Choice(_one_column_each(table, names, numbers, options.duplicates, notes), [])


def _is_spacer(table: Table, position: int) -> bool:
    """An empty column with no heading, as between tables or after a trailing separator."""
    labels = [label for label in table.labels(position) if not label.startswith("Unnamed: ")]
    return not labels and bool(is_blank(table.columns[position]).all())


def _choose_fields(
    table: Table,
    labels: dict[int, Label],
    numbers: NumberReader,
    wanted: str | None,
    stem: str | None,
    notes: list[Note],
) -> Choice:
    if not any(label.field for label in labels.values()) and wanted is not None:
        position = table.find(wanted, "--value-column")
        return Choice({" ".join(table.labels(position)) or stem or wanted: position}, [])
    by_series = defaultdict(list)
    for position, label in labels.items():
        by_series[label.series].append(position)
    columns, taken = {}, []
    for series, own in by_series.items():
        if len(by_series) > 1 and not any(map(numbers.holds_numbers, own)):
            notes.append(Note(f"Ignored {quoted(series)}, which holds no numbers.", "omission"))
            continue
        # A vendor may leave Adj Close empty for some tickers.
        for candidates in ([at for at in own if not numbers.is_empty(at)], own):
            best = best_field([labels[at].field for at in candidates], wanted)
            if best is not None:
                break
        else:
            raise no_field([labels[at].field for at in own], wanted)
        position = candidates[best]
        if wanted is None:
            position = close_or_settlement(
                position, {at: labels[at].field for at in own}, numbers, notes
            )
        field = labels[position].field
        is_field = wanted is None or field_of(field)
        columns[series or (stem if is_field else None) or field] = position
        taken.append(field)
    if not columns:
        raise InputError("found no column of numbers")
    fields = list(dict.fromkeys(taken))
    others = dict.fromkeys(label.field for label in labels.values() if label.field not in fields)
    if wanted is None and others:
        notes.append(
            Note(
                f"Took {listing(fields)}, not {listing(others)} (--value-column overrides).",
                "omission",
            )
        )
    return Choice(columns, fields)


def _are_factors(labels: dict[int, Label], numbers: NumberReader) -> bool:
    """Headings such as Return, Vol, High and Low are no asset's fields if those turn negative."""
    fields = {at: field_of(label.field) for at, label in labels.items() if not label.series}
    ranges = [at for at, field in fields.items() if field in (Field.OPEN, Field.HIGH, Field.LOW)]
    volumes = [at for at, field in fields.items() if field is Field.VOLUME]
    suspects = ranges + volumes if len(ranges) < 3 else []  # a spread has a whole bar below zero
    return any(np.mean(numbers.peek(at) < 0) > _MOST_NEGATIVE for at in suspects)


def _one_column_each(
    table: Table,
    names: dict[int, str],
    numbers: NumberReader,
    duplicates: str | None,
    notes: list[Note],
) -> dict[str, int]:
    if not any(names.values()):
        notes.append(Note("There is no header, so the series are named by their columns."))
        return {f"column {at + 1}": at for at in names}
    columns: dict[str, int] = {}
    repeated = []
    twins = len(names) - len({*names.values()})
    may_drop = not table.in_memory and (twins == 1 or twins < _MOST_TWINS * len(names))
    for position, name in names.items():
        if not name:
            raise InputError(
                f"column {position + 1} has values but no heading. Give it one; if numbers have "
                "a comma in them, they need quotes or another separator"
            )
        if name in columns:
            repeated.append(name)
            pair = numbers.read(columns[name]), numbers.read(position)
            if duplicates is None and not np.array_equal(*pair, equal_nan=True):
                raise InputError(
                    f"two different columns are named {quoted(name)}. Rename one"
                    + (", or pass --duplicates first or last" if may_drop else "")
                )
        if name not in columns or duplicates == "last":
            columns[name] = position
    if repeated:
        notes.append(Note(f"Kept one column for each repeated heading: {listing(repeated)}."))
    return columns
