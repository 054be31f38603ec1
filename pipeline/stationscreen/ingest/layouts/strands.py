"""Put series that each have their own dates into one frame."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.ingest import limits
from stationscreen.ingest.vocabulary import says_percent, says_returns
from stationscreen.model.panel import Clock, Origin, Panel
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted, listing, quoted


@dataclass(frozen=True)
class Strand:
    """A series as one table gives it: unsorted, and perhaps with repeated dates."""

    name: str
    index: NDArray[np.datetime64] | NDArray[np.intp]
    """Dates, or row numbers. The columns of a wide table share one array."""
    load: Callable[[], NDArray[np.float64]]
    """Converts on demand, so that a wide table is not held a third time."""
    in_percent: Callable[[], bool]
    """Whether the values had percent signs; known once they are loaded."""
    heading: str = ""
    """All that stands above its values."""
    line: str = ""
    """Its share class or board, if the table has a column for that."""
    local: NDArray[np.datetime64] | None = None
    """The times on its own clock, if `index` has them in UTC."""

    def loaded(self) -> "Strand":
        """The same series, no longer holding on to its table."""
        values, in_percent = self.load(), self.in_percent()
        return replace(self, load=lambda: values, in_percent=lambda: in_percent)


def panel_of(
    strands: Sequence[Strand], facts: dict[str, str], duplicates: str | None, notes: list[str]
) -> Panel:
    strands = _with_lines_apart(strands, notes)
    frame = _weave(strands, duplicates, notes)
    in_percent = [each for each in strands if says_percent(each.heading)]
    origin = Origin(
        facts=facts,
        notes=notes,
        percent_signs=frozenset(each.name for each in strands if each.in_percent()),
        percent_headings=frozenset(each.name for each in in_percent),
        percent_returns=frozenset(each.name for each in in_percent if says_returns(each.heading)),
        clocks=_clocks(strands),
    )
    return Panel(frame, origin)


def _with_lines_apart(strands: Sequence[Strand], notes: list[str]) -> Sequence[Strand]:
    """A symbol whose lines share a date, in any file, is a series for each line in all files."""
    dates: dict[str, dict[str, list[NDArray[Any]]]] = defaultdict(lambda: defaultdict(list))
    for each in strands:
        dates[each.name][each.line].append(each.index)

    def overlap(lines: dict[str, list[NDArray[Any]]]) -> bool:
        every = np.concatenate([np.unique(np.concatenate(own)) for own in lines.values()])
        return len(np.unique(every)) < len(every)

    several = {name for name, lines in dates.items() if len(lines) > 1 and overlap(lines)}
    if not several:
        return strands
    # A block deal has a line of its own for one day, and is no series.
    lasting = {
        name: {line for line, own in dates[name].items() if np.ptp(np.concatenate(own))}
        or {*dates[name]}
        for name in several
    }
    if brief := [
        f"{name} {line}"
        for name in sorted(several)
        for line in sorted({*dates[name]} - lasting[name])
    ]:
        notes.append(f"Ignored further lines of a symbol that have one date: {listing(brief)}.")
    strands = [each for each in strands if each.line in lasting.get(each.name, [each.line])]
    if several := {name for name in several if len(lasting[name]) > 1}:
        notes.append(
            f"Named by symbol and class, as they have several: {listing(sorted(several))}."
        )
    return [
        replace(each, name=f"{each.name} {each.line}".strip()) if each.name in several else each
        for each in strands
    ]


def _clocks(strands: Sequence[Strand]) -> dict[str, list[Clock]]:
    clocks = defaultdict(list)
    for each in strands:
        if each.local is not None:
            clocks[each.name].append(
                Clock(each.index.astype("datetime64[us]", copy=False), each.local)
            )
    return dict(clocks)


def _weave(strands: Sequence[Strand], duplicates: str | None, notes: list[str]) -> pd.DataFrame:
    """Dates ascending × series. Strands of one name are joined, and must agree where they meet."""
    indexes = {id(strand.index): strand.index for strand in strands}
    if len({index.dtype.kind for index in indexes.values()}) > 1:
        raise InputError("some inputs have dates and some have none")
    union = np.unique(np.concatenate(list(indexes.values())))
    positions = {name: at for at, name in enumerate(dict.fromkeys(each.name for each in strands))}
    limits.check_cells(len(union), len(positions))
    rows_of = {key: np.searchsorted(union, index) for key, index in indexes.items()}
    grid = np.full((len(union), len(positions)), np.nan, order="F")
    has_repeats = {key: len(np.unique(rows)) < len(rows) for key, rows in rows_of.items()}
    begun, dropped = set(), 0
    for strand in strands:
        column, rows = grid[:, positions[strand.name]], rows_of[id(strand.index)]
        if strand.name in begun or has_repeats[id(strand.index)]:
            dropped += _merge(column, rows, strand, union, duplicates)
        else:
            column[rows] = strand.load()
        begun.add(strand.name)
    if dropped:
        how = f"kept the {duplicates}" if duplicates else "they agree"
        notes.append(f"Dropped {counted(dropped, 'value')} for repeated dates ({how}).")
    dated = union.dtype.kind == "M"
    index = pd.DatetimeIndex(union, name="date") if dated else pd.RangeIndex(len(union))
    return pd.DataFrame(grid, index=index, columns=list(positions), copy=False)


def _merge(
    column: NDArray[np.float64],
    rows: NDArray[np.intp],
    strand: Strand,
    union: NDArray[np.generic],
    duplicates: str | None,
) -> int:
    """Add `strand` to what `column` already has, and count the values that were repeats."""
    values = strand.load()
    earlier, present = np.flatnonzero(~np.isnan(column)), ~np.isnan(values)
    rows = np.concatenate([earlier, rows[present]])
    values = np.concatenate([column[earlier], values[present]])
    step = -1 if duplicates == "last" else 1
    once, first = np.unique(rows[::step], return_index=True)
    column[once] = values[::step][first]
    if duplicates is None and (differs := column[rows] != values).any():
        at = int(np.argmax(differs))
        when = str(union[rows[at]]).removesuffix("T00:00:00.000000")
        raise InputError(
            f"{quoted(strand.name)} has two values for {when}: {column[rows[at]]} and "
            f"{values[at]}. Pass --duplicates first or last, or --id-column if the rows belong "
            "to different series"
        )
    return len(rows) - len(once)
