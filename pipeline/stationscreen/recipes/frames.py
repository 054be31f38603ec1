"""Apply recipes to frames, and invert them, with the data that they were made on as the past.

Nothing is cleaned here. Whether a flat day was a holiday, or a run of zeros padding, is known only
from later dates, and a value that was dropped could not be restored.
"""

import math

import numpy as np
import pandas as pd

from stationscreen.recipes.book import RecipeBook
from stationscreen.recipes.joining import past_of, placed, warn
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing
from stationscreen_core.filters.causal import apply_recipe, invert_recipe
from stationscreen_core.filters.recipe import Observations, Recipe
from stationscreen_core.numerics.arrays import Floats

_EXTREME = 15  # standard deviations, as for a shock
_NORMAL_SCALE = math.sqrt(math.pi / 2)


def filter_frame(book: RecipeBook, frame: pd.DataFrame) -> pd.DataFrame:
    """With no past before its first row. A series without a recipe has no values."""
    filtered = np.full(frame.shape[::-1], np.nan)
    for row, (name, series) in zip(filtered, book.observations(frame), strict=True):
        if name in book.by_series:
            row[:] = apply_recipe(book.by_series[name], series)
    return pd.DataFrame(filtered.T, frame.index, frame.columns, copy=False)


def apply_after(book: RecipeBook, known: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Filter `frame`, starting from the `known` rows that come before it."""
    frame = placed(book, frame, known)
    past = past_of(book, frame, known)
    whole = filter_frame(book, pd.concat([past, frame]))
    filtered, columns = whole.iloc[len(past) :], whole.to_numpy().T
    if jumping := [
        name
        for name, values in zip(frame.columns, columns, strict=True)
        if extreme_sizes(values[len(past) :][:1], values[: len(past)]).any()
    ]:
        warn(f"the first values of {listing(jumping)} are extreme: do they follow the known data?")
    lost = [
        name
        for name, series in book.observations(frame)
        if count_refused(book.by_series[name], series.values)
    ]
    if lost:
        warn(f"some values of {listing(lost)} are outside their recipes' domain, and became NaN")
    return filtered


def invert_after(
    book: RecipeBook, known: pd.DataFrame, filtered: pd.DataFrame, frame: pd.DataFrame
) -> pd.DataFrame:
    """Take `frame` back to the units of `known`, which the recipes turned into `filtered`."""
    frame = placed(book, frame, filtered)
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
        warn(f"some values of {listing(lost)} have too short a past to be inverted, and are NaN")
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


def extreme_sizes(values: Floats, usual: Floats) -> Floats:
    """Each value in the robust deviations of the `usual` ones, where that is extreme; else 0."""
    usual = usual[~np.isnan(usual)]
    if not len(usual) or not (spread := np.abs(usual - np.median(usual)).mean()):
        return np.zeros(len(values))
    sizes = np.abs(values - np.median(usual)) / (_NORMAL_SCALE * spread)
    return np.where(sizes >= _EXTREME, sizes, 0)
