"""Columns that stand beside prices and are none: quantities, yields, and the rest of a bar."""

import numpy as np
from numpy.typing import NDArray

from stationscreen.ingest import headings
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.table import Table
from stationscreen.ingest.vocabulary import Field, Measure, field_of, is_among, measure_of
from stationscreen.model.notes import Note
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

_LARGE_COUNT, _LARGE = 1e4, 1e6  # an index can stand at 50,000, but not in whole numbers
_HIGHEST_YIELD = 25
_SAMPLE_COLUMNS, _SAMPLE_ROWS = 20, 500
_WIDEST_BAR = 12  # columns. A file with more holds several assets.
_FEWEST_ROWS, FEWEST_IN_ANY_ORDER = 5, 20
_ROUNDING = 1e-3  # of the price: adjusted bars are rounded one field at a time
_LEAST_CROSSINGS = 0.2  # open and close swap places every other day, unlike two assets
_WIDEST_RANGE = 6  # in usual moves from one day to the next
_CLEARLY_NEARER = 0.7


def without_other_measures(
    table: Table, names: dict[int, str], numbers: NumberReader, notes: list[Note]
) -> dict[int, str]:
    def size(position: int) -> float:
        values = np.abs(numbers.peek(position))
        return float(np.nanmedian(values)) if not np.isnan(values).all() else 0.0

    def is_large(position: int) -> bool:
        is_count = np.array_equal(values := numbers.peek(position), values.round(), equal_nan=True)
        return size(position) >= (_LARGE_COUNT if is_count else _LARGE)

    def is_factor(position: int) -> bool:
        return bool((numbers.peek(position) < 0).any()) and size(position) < _HIGHEST_YIELD

    said = {
        at: next(filter(None, map(measure_of, [names[at], *table.labels(at)])), None)
        for at in names
    }
    plain = [at for at in names if said[at] is None]
    left_out = [
        at
        for at, measure in said.items()
        if (measure is Measure.QUANTITY and not is_factor(at))
        or (measure is Measure.IF_LARGE and is_large(at))
    ]
    yields = [at for at in names if said[at] is Measure.YIELD and size(at) < _HIGHEST_YIELD]
    if yields and any(size(at) >= _HIGHEST_YIELD for at in plain[:_SAMPLE_COLUMNS]):
        left_out += yields
    elif yields and any(not is_factor(at) for at in plain[:_SAMPLE_COLUMNS]):  # a cheap share
        left_out += [at for at in yields if "div" in names[at].casefold() and not is_factor(at)]
    if len(left_out) == len(names):
        if table.in_memory or not all(names[at].casefold().endswith("volume") for at in names):
            return names  # with no price beside them, they are what was meant
        raise InputError("there are only volumes. Pass --layout wide to test them all the same")
    if left_out:
        keep = "Panel(frame) keeps" if table.in_memory else "--layout wide keeps"
        titles = listing(names[at] for at in sorted(left_out))
        notes.append(
            Note(f"Ignored columns that are not prices: {titles} ({keep} them).", "omission")
        )
    return {at: name for at, name in names.items() if at not in left_out}


def close_or_settlement(
    best: int, fields: dict[int, str], numbers: NumberReader, notes: list[Note]
) -> int:
    """A future settles on days without trade too, when its close is zero or empty."""
    rivals = [at for at in fields if at != best and is_among(fields[at], headings.SETTLEMENTS)]
    if not rivals or field_of(fields[best]) is not Field.CLOSE:
        return best
    closes, settlements = (np.abs(numbers.peek(at)) > 0 for at in (best, rivals[0]))
    if settlements.sum() <= closes.sum():
        return best
    note = Note(
        f"{quoted(fields[best])} is zero or empty on more days than {quoted(fields[rivals[0]])}."
    )
    notes += [note] if note not in notes else []
    return rivals[0]


def close_of_a_bar(
    table: Table, positions: list[int], numbers: NumberReader, order: NDArray[np.intp]
) -> int | None:
    """Open, high, low and close show in the numbers. `order` has the rows, the oldest first.

    Columns with headings may be assets after all, so there the user is asked.
    """
    if not 4 <= len(positions) <= _WIDEST_BAR:
        return None
    grid = np.array([numbers.peek(at)[order[:_SAMPLE_ROWS]] for at in positions])
    for start in range(len(positions) - 3):
        four = grid[start : start + 4]
        # A suspended day has zeros, or the last close four times.
        four = four[
            :, (np.isfinite(four) & (four != 0)).all(axis=0) & (four != four[0]).any(axis=0)
        ]
        if (middles := _open_and_close(four)) is None:
            continue
        close = _which_closes(four, *middles)
        if close is not None and not any(map(table.labels, positions)):
            return positions[start + close]
        titles = listing(map(table.title, positions[start : start + 4]))
        raise InputError(
            f"{titles} look like one asset's open, high, low and close. Choose one with "
            "--value-column, or pass --layout wide to test every column"
        )
    return None


def _open_and_close(four: NDArray[np.float64]) -> tuple[int, int] | None:
    """Their places among the four, the left one first; None if these are no bar."""
    if four.shape[1] < _FEWEST_ROWS:
        return None
    places = np.argsort(four.mean(axis=1))
    low, first, second, high = four[places]
    is_usual = (places[3], places[0]) == (1, 2) and low.min() > 0
    slack = _ROUNDING * np.abs(high)
    is_within = (high + slack >= np.maximum(first, second)) & (
        low - slack <= np.minimum(first, second)
    )
    crossings = np.mean(np.diff(np.sign(first - second)) != 0)
    is_tight = np.median(high - low) < _WIDEST_RANGE * np.median(np.abs(np.diff(first)))
    is_sure = is_usual or four.shape[1] >= FEWEST_IN_ANY_ORDER
    if is_sure and is_within.all() and is_tight and crossings > _LEAST_CROSSINGS:
        return int(places[1:3].min()), int(places[1:3].max())
    return None


def _which_closes(four: NDArray[np.float64], left: int, right: int) -> int | None:
    """A day opens near the last close. Failing that, the usual order ends with the close."""
    for close, open_ in ((left, right), (right, left)):
        overnight = np.abs(four[open_, 1:] - four[close, :-1]).mean()
        if overnight < _CLEARLY_NEARER * np.abs(four[close, 1:] - four[open_, :-1]).mean():
            return close
    return right if (left, right) == (0, 3) else None
