"""Say which series, and which of its fields, each column of a wide table holds."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from stationscreen.ingest.table import Table
from stationscreen.ingest.vocabulary import (
    Field,
    are_datatypes,
    field_of,
    fields_among,
    id_rank,
    is_bar,
    is_date_name,
    is_unit,
    key,
    precedence,
)
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted


class Label(NamedTuple):
    """What stands above a column. A field with no series is of the file's only asset."""

    series: str
    field: str = ""


class _HeaderRow(NamedTuple):
    corner: str
    """The cell above the dates."""
    cells: list[str]
    spread: list[str]
    """The cells, each carried to the right over empty ones as a merged cell is."""


def label_columns(
    table: Table, positions: list[int], dates: list[int], wanted: str | None, *, fields: bool
) -> list[Label]:
    """A label for each column in `positions`. Without `fields`, each is a series of its own."""
    rows = [_header_row(row, positions, dates) for row in table.header]
    rows = [row for row in rows if any(row.spread)]
    if not rows:
        return [Label("")] * len(positions)
    if stacked := _stacked_names(rows):
        return list(map(Label, stacked))
    if fields:
        for row in reversed(rows):
            if _names_fields(row.spread, wanted, alone=len(rows) == 1):
                has_index_row = table.in_memory or len(rows) < len(table.header)
                series = _series_beside(row, rows, wanted, has_index_row=has_index_row)
                return list(map(Label, series, row.spread))
    names = _series_names(rows)
    return (fields and (_split_datatypes(names) or _split_names(names))) or list(map(Label, names))


def best_field(fields: Sequence[str], wanted: str | None) -> int | None:
    """Which of an asset's fields to take: the one `wanted`, else adjusted close, else close."""
    if wanted is not None:
        matches = [at for at, name in enumerate(fields) if name == wanted]
        matches += [at for at, name in enumerate(fields) if key(name) == key(wanted)]
        return matches[0] if matches else None
    known = [field or Field.OTHER for field in fields_among(fields)]
    if min(known, default=Field.OTHER) > Field.VALUE:
        return None
    ranks = list(zip(known, map(precedence, fields), strict=True))
    best = [at for at, rank in enumerate(ranks) if rank == min(ranks)]
    if len(best) > 1:
        names = listing(fields[at] for at in best)
        raise InputError(f"the values may be in {names}. Choose with --value-column")
    return best[0]


def no_field(fields: Sequence[str], wanted: str | None) -> InputError:
    """The error for when `best_field` finds nothing."""
    names = listing(dict.fromkeys(fields), 12)
    if wanted is not None:
        return InputError(f"--value-column: there is no {quoted(wanted)} among {names}")
    return InputError(f"it is unclear which of {names} to test. Choose with --value-column")


def _header_row(row: list[str], positions: list[int], dates: list[int]) -> _HeaderRow:
    row = ["" if re.match(r"Unnamed: \d+", cell) else cell for cell in row]
    corner = row[dates[0]] if dates else ""
    # Of tables side by side, each may have its name above its dates.
    hidden = {at for at in dates if len(dates) == 1 or is_date_name(row[at])}
    spread = [""]
    for at, cell in enumerate(row):
        spread.append(cell if cell and at not in hidden else spread[-1])
    return _HeaderRow(corner, [row[at] for at in positions], [spread[at + 1] for at in positions])


def _is_unique(labels: Sequence[object]) -> bool:
    return len(set(labels)) == len(labels)


def _names_fields(cells: list[str], wanted: str | None, *, alone: bool) -> bool:
    if wanted is not None and key(wanted) in map(key, cells):
        return True
    if is_bar(cells):
        return True
    repeats = len(cells) == 1 or not _is_unique(cells)
    return not alone and repeats and all(map(field_of, cells))


def _series_beside(
    fields: _HeaderRow, rows: list[_HeaderRow], wanted: str | None, *, has_index_row: bool
) -> list[str]:
    """The names that go with a row of fields, from the header row above or below it."""
    others = [row for row in rows if row is not fields and all(row.spread)]
    others.sort(key=lambda row: (id_rank(row.corner) is None, all(map(is_unit, row.spread))))
    for row in others:
        if not _is_unique(fields.spread):
            if _is_unique(list(zip(row.spread, fields.spread, strict=True))):
                return row.spread
        elif len(set(row.spread)) == 1 and not is_unit(row.spread[0]):
            is_above = rows.index(row) < rows.index(fields)
            is_bare = not row.corner or (has_index_row and is_date_name(row.corner))
            if id_rank(row.corner) is not None or (is_bare and (is_above or has_index_row)):
                return row.spread
    repeated = [name for name, count in Counter(fields.spread).items() if count > 1]
    if repeated and (not all(fields.cells) or _is_needed(repeated, fields.spread, wanted)):
        raise InputError(
            f"the headings {listing(repeated)} repeat, and no header row names their series. "
            "Check --skip-rows and --header-rows"
        )
    return [""] * len(fields.cells)


def _is_needed(repeated: list[str], fields: list[str], wanted: str | None) -> bool:
    once = list(dict.fromkeys(fields))
    best = best_field(once, wanted)
    return best is None or once[best] in repeated


def _stacked_names(rows: list[_HeaderRow]) -> list[str] | None:
    """Names written a word to a row, so that they end on the last row and begin on any."""
    if all(row.cells[0] for row in rows) or not all(rows[-1].cells):
        return None
    if any(all(row.cells) and _is_unique(row.cells) for row in rows) or is_bar(rows[-1].cells):
        return None
    names = [" ".join(filter(None, cells)) for cells in zip(*(r.cells for r in rows), strict=True)]
    return names if _is_unique(names) else None


def _series_names(rows: list[_HeaderRow]) -> list[str]:
    """The header row that names the series, among titles, groups, units and other metadata."""

    def merit(row: _HeaderRow) -> tuple[int, bool, bool, int, bool]:
        rank = id_rank(row.corner)
        return (
            len({*row.cells} - {""}),
            is_date_name(row.corner),
            not all(map(is_unit, row.cells)),
            -rank if rank is not None else -1000,
            not row.corner,
        )

    best = max(reversed(rows), key=merit)
    if _is_unique(best.cells):
        return best.cells
    for row in reversed(rows):
        pair = sorted([row, best], key=rows.index)
        names = [" ".join(cells) for cells in zip(*(each.spread for each in pair), strict=True)]
        if row is not best and all(row.spread) and _is_unique(names):
            return names
    keys = [row.cells for row in rows if all(row.cells) and len({*row.cells}) > 1]
    names = [" ".join(cells) for cells in zip(*keys, strict=True)]
    return names if names and _is_unique(names) else best.cells


def _split_datatypes(names: list[str]) -> list[Label] | None:
    """Datastream's U:IBM(P) beside U:IBM(RI). With one price each, the headings are the names."""
    found = [re.fullmatch(r"(.+)\(([A-Z]+)\)(?:~\S+)?", name) for name in names]
    labels = [Label(each[1], each[2]) for each in found if each]
    codes = list({label.field for label in labels})
    if len(labels) < len(names) or not are_datatypes(codes):
        return None
    prices = sum((field or Field.OTHER) < Field.VOLUME for field in fields_among(codes))
    sets = Counter(label.series for label in labels)
    is_complete = _is_unique(labels) and {*sets.values()} == {len(codes)}
    return labels if prices > 1 and is_complete else None


def _split_names(names: list[str]) -> list[Label] | None:
    """Headers flattened to one row: AAPL.Close, Close_AAPL or ('Close', 'AAPL')."""
    labels = []
    for name in names:
        label = _split_name(name)
        if label is None:
            return None
        labels.append(label)
    return labels if _is_unique(labels) and is_bar(label.field for label in labels) else None


def _split_name(name: str) -> Label | None:
    pair = re.fullmatch(r"\('(.*)', '(.*)'\)", name)
    cuts = [(name[: cut.start()], name[cut.end() :]) for cut in re.finditer(r"[ ._:|/-]+", name)]
    labels = [
        Label(series, field)
        for left, right in ([(pair[1], pair[2])] if pair else cuts)
        for series, field in ((left, right), (right, left))
        if series and field_of(field)
    ]
    # "Adj Close" before "Close", and the field Close before the ticker LOW.
    return max(
        labels, key=lambda label: (len(label.field), not label.field.isupper()), default=None
    )
