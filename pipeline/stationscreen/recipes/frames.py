"""Apply recipes to frames, and invert them, with the data that they were made on as the past.

Nothing is cleaned here. Whether a flat day was a holiday, or a run of zeros padding, is known only
from later dates, and a value that was dropped could not be restored.
"""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.recipes.book import RecipeBook
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing
from stationscreen_core.filters.causal import apply_recipe, invert_recipe
from stationscreen_core.filters.recipe import Observations, Recipe
from stationscreen_core.numerics.arrays import Floats

_LONG_STEP = 1.5  # times the longest between the known dates
_LONGEST_CLOSURE = pd.Timedelta(days=6)


def filter_frame(book: RecipeBook, frame: pd.DataFrame) -> pd.DataFrame:
    """With no past before its first row. A series without a recipe has no values."""
    filtered = np.full(frame.shape[::-1], np.nan)
    for row, (name, series) in zip(filtered, book.observations(frame), strict=True):
        if name in book.by_series:
            row[:] = apply_recipe(book.by_series[name], series)
    return pd.DataFrame(filtered.T, frame.index, frame.columns, copy=False)


def apply_after(book: RecipeBook, known: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Filter `frame`, starting from the `known` rows that come before it."""
    frame = _placed(book, frame, known)
    past = known[known.index < frame.index[0]].reindex(columns=frame.columns)
    past.loc[:, _is_revised(known, frame)] = np.nan
    filtered = filter_frame(book, pd.concat([past, frame])).iloc[len(past) :]
    lost = [
        name
        for name, series in book.observations(frame)
        if count_refused(book.by_series[name], series.values)
    ]
    if lost:
        _warn(f"some values of {listing(lost)} are outside their recipes' domain, and became NaN")
    return filtered


def invert_after(
    book: RecipeBook, known: pd.DataFrame, filtered: pd.DataFrame, frame: pd.DataFrame
) -> pd.DataFrame:
    """Take `frame` back to the units of `known`, which the recipes turned into `filtered`."""
    frame = _placed(book, frame, filtered)
    if np.isinf(frame.to_numpy()).any():
        raise InputError("an infinite value cannot be inverted")
    index = known.index.union(frame.index)
    inputs, ours, theirs = (
        each.reindex(index=index, columns=frame.columns) for each in (known, filtered, frame)
    )
    restored = [
        _inverted(book.by_series[name], series, ours[name].to_numpy(), theirs[name].to_numpy())
        for name, series in book.observations(inputs)
    ]
    result = pd.DataFrame(np.transpose(restored), index, frame.columns).reindex(frame.index)
    if len(lost := frame.columns[(frame.notna() & result.isna()).any()]):
        _warn(f"some values of {listing(lost)} have too short a past to be inverted, and are NaN")
    return result


def count_refused(recipe: Recipe, values: Floats) -> int:
    """The values that are there, but are infinite, or have no logarithm or growth rate."""
    return int(np.count_nonzero(~np.isnan(values) & ~recipe.accepts(values)))


def _inverted(recipe: Recipe, series: Observations, ours: Floats, theirs: Floats) -> Floats:
    # Where the filters gave nothing, as in their first rows, only the input itself can say.
    restored = np.where(np.isnan(ours) & np.isnan(theirs), series.values, np.nan)
    is_warming = np.isnan(ours) & recipe.accepts(series.values)
    restored[is_warming] = series.values[is_warming]
    start = np.flatnonzero(is_warming).max(initial=-1) + 1
    given = start + np.flatnonzero(~np.isnan(theirs[start:]))
    if len(given):
        # A known row that the caller left out still moved the level.
        path = np.where(np.isnan(theirs), ours, theirs)
        rows = given[0] + np.flatnonzero(~np.isnan(path[given[0] :]))
        later = Observations(path, series.times, series.dates)[rows]
        restored[given] = invert_recipe(recipe, series[: given[0]], later)[np.isin(rows, given)]
    return restored


def _placed(book: RecipeBook, frame: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Check that `frame` can go with `known`, and number rows that have no place of their own."""
    if unknown := [name for name in frame.columns if name not in book.by_series]:
        raise InputError(f"there is no recipe for {listing(unknown)}")
    has_dates = isinstance(known.index, pd.DatetimeIndex)
    if has_dates != isinstance(frame.index, pd.DatetimeIndex):
        theirs, ours = ("no dates", "dates") if has_dates else ("dates", "none")
        raise InputError(f"these data have {theirs}, and those of the recipes had {ours}")
    if not has_dates and frame.index[0] == 0:
        opening = known.iloc[0].reindex(frame.columns).to_numpy()
        is_same = np.allclose(frame.iloc[0].to_numpy(), opening, 1e-9, 0, equal_nan=True)
        first = known.index[0] if is_same else known.index[-1] + 1
        frame = frame.set_axis(frame.index + first)
    if len(known) > 1:
        longest = _LONG_STEP * np.diff(known.index).max()
        if frame.index[0] - known.index[-1] > (
            max(longest, _LONGEST_CLOSURE) if has_dates else longest
        ):
            _warn(
                f"the known data end at {known.index[-1]} and these start at {frame.index[0]}, "
                "so the filters take all that lies between for one step"
            )
    return frame


def _is_revised(known: pd.DataFrame, frame: pd.DataFrame) -> NDArray[np.bool_]:
    """The series whose first value contradicts the known one, as after a split is adjusted for.

    Their known past is then in other units. Later values are not asked, as that would look ahead.
    """
    values = frame.to_numpy()
    first = np.isnan(values).argmin(axis=0), np.arange(frame.shape[1])
    before = known.reindex(index=frame.index, columns=frame.columns).to_numpy()[first]
    return np.asarray(
        ~np.isclose(values[first], before, 1e-6, 0) & ~np.isnan(before + values[first])
    )


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)
