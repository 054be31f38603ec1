"""From a table to its series."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationscreen.ingest import headings
from stationscreen.ingest.cells.date_order import order_of
from stationscreen.ingest.cells.dates import Stamps
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.layouts import date_parts, long, wide
from stationscreen.ingest.layouts.alignment import RawSeries
from stationscreen.ingest.layouts.date_columns import Dating, find_dates
from stationscreen.ingest.layouts.id_column import find_class_column, find_id_columns
from stationscreen.ingest.table import Table, interruption
from stationscreen.ingest.vocabulary import is_among, is_date_name, key, says_percent, says_returns
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

_CODE = re.compile(r"[1-7](?:[.,]0*)?(?:[eE]\+?0+)?")


@dataclass(frozen=True)
class Layout:
    """The series in a table, and how they were found."""

    raw_series: list[RawSeries]
    facts: dict[str, str]
    numbers: NumberReader

    def late_notes(self) -> list[Note]:
        """What turned up while the series were loaded."""
        return self.numbers.notes()

    def settled(self) -> dict[str, str]:
        """The options that the table has answered, once its series are loaded."""
        unnamed = re.fullmatch(r"column (\d+)", self.facts.get("value_column", ""))
        answers = {
            "date_order": order_of(self.facts.get("dates", "")),
            "decimal": self.numbers.proven_decimal,
            "value_column": unnamed[1] if unnamed and self.facts["layout"] == "fields" else None,
        }
        return {option: answer for option, answer in answers.items() if answer}


def interpret(table: Table, options: ReadOptions, stem: str | None, notes: list[Note]) -> Layout:
    """Find the dates, the layout and the columns to take. `stem` names a file's only asset."""
    if not len(table.lines):
        raise InputError("the table has no rows")
    table, codes = _transform_codes(table)
    table, dating = _dated(table, options, notes)
    facts = dict(table.facts)
    for position, each in list(dating.stamps.items())[:1]:
        facts |= {"date_column": _date_heading(table, position), "dates": each.spelling}
        notes += [Note(each.guess)] if each.guess else []
    if not dating.stamps and not table.in_memory:
        notes.append(Note("There are no dates, so the rows are taken in order, the oldest first."))
    positions = [at for at in range(len(table.columns)) if at not in dating.used]
    if unused := [
        table.title(at) for at in sorted(dating.used - {*dating.stamps}) if table.labels(at)
    ]:
        notes.append(Note(f"Took as parts of the dates, not as series: {listing(unused)}."))
    if not positions:
        raise InputError("found dates, but no column of numbers. Check --separator")
    stamps = dating.stamps
    if codes:  # every column is a series, a yield or a volume too
        options = options.model_copy(update={"layout": "wide"})
        notes.append(Note("Kept the row of FRED-MD's transformation codes, and applied none."))
    if len(stamps) > 1 or codes:
        return _wide(table, positions, stamps, options, stem, facts, notes, codes)
    if options.layout != "wide" and (
        found := long.rows_of_best_field(table, positions, options.value_column)
    ):
        position, field, rows = found
        positions.remove(position)
        table, stamps = table.select(rows), {at: each.of(rows) for at, each in stamps.items()}
        options = options.model_copy(update={"value_column": None})
        notes.append(Note(f"Took the rows of {quoted(field)} (--value-column overrides)."))
    only = next(iter(stamps.values()), None)
    if ids := find_id_columns(table, positions, only, options):
        return _long(table, positions, ids, only, options, facts, notes)
    return _wide(table, positions, stamps, options, stem, facts, notes, codes)


def _dated(table: Table, options: ReadOptions, notes: list[Note]) -> tuple[Table, Dating]:
    """The table with one period to a row, and its dates."""
    dating = find_dates(table, options)
    spellings = [each.spelling for each in dating.stamps.values()]
    is_told = options.layout == "wide" or options.value_column or options.date_column
    recast = table
    if spellings == [date_parts.SPELLING]:
        recast = date_parts.without_annual_averages(table, notes)
    elif spellings == ["years"] and not is_told:
        recast = date_parts.with_months_down(table, min(dating.stamps), notes)
    return recast, dating if recast is table else find_dates(recast, options)


def _date_heading(table: Table, position: int) -> str:
    """Above the dates there often stand the titles of the header's rows, which name no column."""
    labels = table.labels(position)
    fallback = labels[0] if len(labels) == 1 else f"column {position + 1}"
    return next(filter(is_date_name, reversed(labels)), fallback)


def _transform_codes(table: Table) -> tuple[Table, dict[int, int]]:
    """The table without FRED-MD's row of codes, and the code of each column."""
    for row in table.header[1:]:
        codes = {at: int(cell[0]) for at, cell in enumerate(row) if _CODE.fullmatch(cell)}
        if codes and any(is_among(cell, headings.TRANSFORM_ROWS) for cell in row):
            return replace(table, header=[each for each in table.header if each is not row]), codes
    return table, {}


def _dated_rows(
    table: Table, stamps: Stamps, has_value: Callable[[], NDArray[np.bool_]]
) -> NDArray[np.intp]:
    undated = np.isnat(stamps.local)
    if undated.any() and (lost := undated & has_value()).any():
        raise InputError(f"{table.place(int(np.argmax(lost)))} has a value, but no valid date")
    return np.flatnonzero(~undated)


def _wide(
    table: Table,
    positions: list[int],
    stamps: dict[int, Stamps],
    options: ReadOptions,
    stem: str | None,
    facts: dict[str, str],
    notes: list[Note],
    codes: dict[int, int],
) -> Layout:
    for line, title in list(table.group_titles.items())[1:2]:
        raise interruption(f"{table.unit} {line}", title)
    choice = wide.choose_columns(table, positions, stamps, options, stem, notes)
    numbers = NumberReader(table, options, choice.columns.values())
    everything = np.arange(len(table.lines))
    dated = {at: each.of(np.flatnonzero(~np.isnat(each.local))) for at, each in stamps.items()}
    indexes = {at: each.as_index() for at, each in dated.items()}
    clocks = {at: each.own_clock(indexes[at]) for at, each in dated.items()}

    def load(position: int, owner: int | None) -> NDArray[np.float64]:
        values = numbers.read(position)
        if owner is None or len(indexes[owner]) == len(values):
            return values
        return values[_dated_rows(table, stamps[owner], lambda: ~np.isnan(values))]

    titles = [" ".join(row) for row in table.header[:-1] if row[0] and not row[-1]]
    unit = next((each for each in titles if says_percent(each) and says_returns(each)), "")
    raw_series = []
    for name, position in choice.columns.items():
        # Of tables side by side, a column belongs to the nearest dates on its left.
        owner = max((at for at in stamps if at < position), default=min(stamps, default=None))
        index = everything if owner is None else indexes[owner]
        in_percent = partial(numbers.percent_columns.__contains__, position)
        local, loader = None if owner is None else clocks[owner], partial(load, position, owner)
        heading, code = f"{table.title(position)} {unit}".strip(), codes.get(position)
        raw_series.append(
            RawSeries(name, index, loader, in_percent, heading, local=local, transform_code=code)
        )
    facts["layout"] = "side by side" if len(stamps) > 1 else "fields" if choice.fields else "wide"
    if choice.fields:
        facts["value_column"] = ", ".join(choice.fields)
    return Layout(raw_series, facts, numbers)


def _long(
    table: Table,
    positions: list[int],
    ids: list[int],
    stamps: Stamps | None,
    options: ReadOptions,
    facts: dict[str, str],
    notes: list[Note],
) -> Layout:
    others = [at for at in positions if at not in ids]
    position = long.find_value_column(table, others, options, notes)
    numbers = NumberReader(table, options, [position])
    values = numbers.read(position)
    id_title, title = ",".join(map(table.title, ids)), table.title(position)
    if not (options.id_column and options.value_column) and len(positions) > 2:
        notes.append(
            Note(
                f"Took {quoted(title)} for each {quoted(id_title)} "
                "(--value-column and --id-column override)."
            )
        )
    if key(title) == "prc" and (values < 0).any():
        values = np.abs(values)
        notes.append(
            Note(f"Dropped the minus signs in {quoted(title)}: they mark bid-ask averages.")
        )
    has_value = ~np.isnan(values)
    if stamps:
        _dated_rows(table, stamps, lambda: has_value)
    in_percent = partial(numbers.percent_columns.__contains__, position)
    raw_series = []
    factors = [] if options.value_column else long.adjustments(table, position, numbers, notes)
    lines = find_class_column(table, [at for at in others if at != position]) if stamps else None
    by_series = long.rows_by_series(table, ids, has_value, notes)
    if table.group_titles:
        notes.append(long.check_group_titles(table, by_series))
    for name, line, rows in long.rows_by_line(table, lines, by_series):
        index: NDArray[Any] = np.arange(len(rows))
        local = None
        if stamps:
            rows = rows[~np.isnat(stamps.local[rows])]
            own = stamps.of(rows)
            index = own.as_index()
            local = own.own_clock(index)
        load = partial(long.adjusted, values, factors, rows)
        raw_series.append(RawSeries(name, index, load, in_percent, title, line, local))
    if not raw_series:
        raise InputError(f"{quoted(id_title)} names no series")
    facts |= {"layout": "long", "id_column": id_title, "value_column": title}
    return Layout(raw_series, facts, numbers)
