"""Tables with a row for each date and series."""

import unicodedata
from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.errors import InputError
from stationscreen.ingest.date_columns import whole_numbers
from stationscreen.ingest.dates import Stamps
from stationscreen.ingest.headers import best_field, no_field
from stationscreen.ingest.numbers import NumberReader
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.table import Table, distinct, is_text
from stationscreen.ingest.vocabulary import Field, field_of, id_rank, is_bar, tidy
from stationscreen.ingest.wording import listing, quoted

_UNRANKED = 1000


def find_id_column(
    table: Table, positions: list[int], stamps: Stamps | None, options: ReadOptions
) -> int | None:
    """The column that names each row's series, or None if the table is wide."""
    if options.id_column:
        return table.find(options.id_column, "--id-column")
    if options.layout == "wide":
        return None
    days = np.zeros(len(table.lines), np.intp) if stamps is None else pd.factorize(stamps.utc)[0]
    distinct_days = len(np.unique(days))
    dates_repeat = stamps is not None and distinct_days < 0.9 * len(days)
    is_long = dates_repeat or options.layout == "long"
    numbers = NumberReader(table, options)
    scores = {}
    for position in positions:
        column = table.columns[position]
        ranks = [rank for label in table.labels(position) if (rank := id_rank(label)) is not None]
        if not (ranks or (is_long and is_text(column))):
            continue
        names, which = distinct(column)
        if numbers.holds_numbers(position):
            # PERMNO and 7203 name series, but ID and CODE may be tickers with prices.
            is_only_code = len(names) == 1 and not table.in_memory
            is_code = whole_numbers(column) is not None and (is_long or is_only_code)
            if not (ranks and (is_code or (is_long and is_text(column)))):
                continue
        elif not is_long and len(names) > 1 and 2 * len(names) > len(days):
            continue
        clashes = len(days) - len(pd.unique(days * len(names) + which))
        if len(names) == 1 and not is_long and not _has_one_value(table, positions, position):
            continue
        if len(names) < len(days) or len(names) == 1 or options.layout == "long":
            scores[position] = (not ranks, clashes, min(ranks, default=_UNRANKED), len(names))
    if not scores:
        if options.layout == "long":
            raise InputError("found no column that names the series. Pass --id-column")
        return None
    best = min(scores, key=scores.__getitem__)
    rivals = [at for at in scores if scores[at][:3] == scores[best][:3]]
    if any(
        (distinct(table.columns[at])[1] != distinct(table.columns[best])[1]).any() for at in rivals
    ):
        names_found = listing(map(table.title, rivals))
        raise InputError(f"the series may be named by {names_found}. Choose with --id-column")
    return best


def _has_one_value(table: Table, positions: list[int], id_position: int) -> bool:
    """Whether the other columns are one asset's fields, rather than a panel with a constant tag."""
    others = [at for at in positions if at != id_position]
    return len(others) == 1 or any(
        (field_of(label) or Field.OTHER) <= Field.VALUE
        for at in others
        for label in table.labels(at)
    )


def find_value_column(table: Table, positions: list[int], options: ReadOptions) -> int:
    """The column of a long table to test."""
    if options.value_column:
        return table.find(options.value_column, "--value-column")
    numbers = NumberReader(table, options)
    filled = [at for at in positions if not numbers.is_empty(at)]
    names = [next(filter(field_of, table.labels(at)), table.title(at)) for at in filled]
    best = best_field(names, None)
    if best is not None:
        return filled[best]
    numeric = [at for at in filled if numbers.holds_numbers(at)]
    if not numeric:
        raise InputError("found no column of numbers")
    plausible = [
        at
        for at, name in zip(filled, names, strict=True)
        if at in numeric and field_of(name) is None and (id_rank(name) is None or len(numeric) == 1)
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
        if not is_text(column) or not field_of(column[0].as_py() or ""):
            continue
        fields, which = distinct(column)
        if is_bar(fields) and all(map(field_of, fields)):
            best = best_field(fields, wanted)
            if best is None:
                raise no_field(fields, wanted)
            return position, fields[best], np.flatnonzero(which == best)
    return None


def rows_by_series(
    table: Table, position: int, has_value: NDArray[np.bool_], notes: list[str]
) -> dict[str, NDArray[np.intp]]:
    """The rows of each series, in the order of the names."""
    cells, which = distinct(table.columns[position])
    tidied = [tidy(cell) for cell in cells]
    names = sorted(set(tidied))
    numbering = {name: number for number, name in enumerate(names)}
    codes = np.array([numbering[name] for name in tidied])[which]
    order = np.argsort(codes, kind="stable")
    groups = dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))
    for row in groups.pop("", []):
        if has_value[row]:
            raise InputError(
                f"{table.place(row)} has a value, but no name in {quoted(table.title(position))}"
            )
    alike = defaultdict(list)
    for name in groups:
        alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    if twins := [name for group in alike.values() if len(group) > 1 for name in group]:
        notes.append(f"Kept as different series, though their names are alike: {listing(twins)}.")
    return groups
