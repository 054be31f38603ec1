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
from stationscreen.model.notes import Note
from stationscreen.model.panel import Clock, Origin, Panel
from stationscreen.support.errors import InputError
from stationscreen.support.wording import counted, listing, quoted

_FEWEST_CLASHES = 3
# The shares of a series' dates that one table may repeat by mistake, or a later file revise.
_MISTAKEN, _REVISED = 0.1, 0.9


@dataclass(frozen=True)
class RawSeries:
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
    transform_code: int | None = None

    def loaded(self) -> "RawSeries":
        """The same series, no longer holding on to its table."""
        values, in_percent = self.load(), self.in_percent()
        return replace(self, load=lambda: values, in_percent=lambda: in_percent)


def panel_of(
    raw_series: Sequence[RawSeries],
    facts: dict[str, str],
    duplicates: str | None,
    notes: list[Note],
) -> Panel:
    raw_series = _with_lines_apart(raw_series, notes)
    frame = _align(raw_series, duplicates, notes)
    in_percent = [each for each in raw_series if says_percent(each.heading)]
    origin = Origin(
        facts=facts,
        notes=notes,
        percent_signs=frozenset(each.name for each in raw_series if each.in_percent()),
        percent_headings=frozenset(each.name for each in in_percent),
        percent_returns=frozenset(each.name for each in in_percent if says_returns(each.heading)),
        clocks=_clocks(raw_series),
        headings={each.name: each.heading for each in raw_series if each.heading != each.name},
        transform_codes={
            each.name: each.transform_code for each in raw_series if each.transform_code
        },
    )
    return Panel(frame, origin)


def _with_lines_apart(raw_series: Sequence[RawSeries], notes: list[Note]) -> Sequence[RawSeries]:
    """A symbol whose lines share a date, in any file, is a series for each line in all files."""
    dates: dict[str, dict[str, list[NDArray[Any]]]] = defaultdict(lambda: defaultdict(list))
    for each in raw_series:
        dates[each.name][each.line].append(each.index)

    def overlap(lines: dict[str, list[NDArray[Any]]]) -> bool:
        every = np.concatenate([np.unique(np.concatenate(own)) for own in lines.values()])
        return len(np.unique(every)) < len(every)

    several = {name for name, lines in dates.items() if len(lines) > 1 and overlap(lines)}
    if not several:
        return raw_series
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
        notes.append(
            Note(
                f"Ignored further lines of a symbol that have one date: {listing(brief)}.",
                "omission",
            )
        )
    raw_series = [each for each in raw_series if each.line in lasting.get(each.name, [each.line])]
    if several := {name for name in several if len(lasting[name]) > 1}:
        notes.append(
            Note(f"Named by symbol and class, as they have several: {listing(sorted(several))}.")
        )
    return [
        replace(each, name=f"{each.name} {each.line}".strip()) if each.name in several else each
        for each in raw_series
    ]


def _clocks(raw_series: Sequence[RawSeries]) -> dict[str, list[Clock]]:
    clocks = defaultdict(list)
    for each in raw_series:
        if each.local is not None:
            clocks[each.name].append(
                Clock(each.index.astype("datetime64[us]", copy=False), each.local)
            )
    return dict(clocks)


def _align(
    raw_series: Sequence[RawSeries], duplicates: str | None, notes: list[Note]
) -> pd.DataFrame:
    """Dates ascending × series. Parts of one name are joined, and must agree where they meet."""
    indexes = {id(raw.index): raw.index for raw in raw_series}
    if len({index.dtype.kind for index in indexes.values()}) > 1:
        raise InputError("some inputs have dates and some have none")
    union = np.unique(np.concatenate(list(indexes.values())))
    positions = {
        name: at for at, name in enumerate(dict.fromkeys(each.name for each in raw_series))
    }
    limits.check_cells(len(union), len(positions))
    rows_of = {key: np.searchsorted(union, index) for key, index in indexes.items()}
    grid = np.full((len(union), len(positions)), np.nan, order="F")
    has_repeats = {key: len(np.unique(rows)) < len(rows) for key, rows in rows_of.items()}
    begun, dropped = set(), 0
    for raw in raw_series:
        column, rows = grid[:, positions[raw.name]], rows_of[id(raw.index)]
        if raw.name in begun or has_repeats[id(raw.index)]:
            dropped += _merge(column, rows, raw, union, duplicates)
        else:
            column[rows] = raw.load()
        begun.add(raw.name)
    if dropped:
        how = f"kept the {duplicates}" if duplicates else "they agree"
        text = f"Dropped {counted(dropped, 'value')} for repeated dates ({how})."
        notes.append(Note(text, "omission" if duplicates else "remark"))
    dated = union.dtype.kind == "M"
    index = pd.DatetimeIndex(union, name="date") if dated else pd.RangeIndex(len(union))
    return pd.DataFrame(grid, index=index, columns=list(positions), copy=False)


def _merge(
    column: NDArray[np.float64],
    rows: NDArray[np.intp],
    raw: RawSeries,
    union: NDArray[np.generic],
    duplicates: str | None,
) -> int:
    """Add `raw` to what `column` already has, and count the values that were repeats."""
    values = raw.load()
    earlier, present = np.flatnonzero(~np.isnan(column)), ~np.isnan(values)
    rows = np.concatenate([earlier, rows[present]])
    values = np.concatenate([column[earlier], values[present]])
    step = -1 if duplicates == "last" else 1
    once, first = np.unique(rows[::step], return_index=True)
    column[once] = values[::step][first]
    if duplicates is None and (differs := column[rows] != values).any():
        at = int(np.argmax(differs))
        when = str(union[rows[at]]).removesuffix("T00:00:00.000000")
        clashes = len(np.unique(rows[differs]))
        advice = (
            "Pass --duplicates first or last, or --id-column if the rows belong to different series"
        )
        # To keep one value a date would then drop whole series.
        if clashes >= max(_FEWEST_CLASHES, len(once) * (_REVISED if len(earlier) else _MISTAKEN)):
            advice = (
                f"So it is on {clashes:,} of its {len(once):,} dates, as if several series shared "
                "the name. Rename them, or give all the columns that tell them apart, as in "
                "--id-column A,B"
            )
        raise InputError(
            f"{quoted(raw.name)} has two values for {when}: {column[rows[at]]} and "
            f"{values[at]}. {advice}"
        )
    return len(rows) - len(once)
