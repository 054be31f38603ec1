"""Put series that each have their own dates into one frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.ingest import limits
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted, quoted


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

    def loaded(self) -> "Strand":
        """The same series, no longer holding on to its table."""
        values, in_percent = self.load(), self.in_percent()
        return replace(self, load=lambda: values, in_percent=lambda: in_percent)


def weave(strands: Sequence[Strand], duplicates: str | None, notes: list[str]) -> pd.DataFrame:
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
