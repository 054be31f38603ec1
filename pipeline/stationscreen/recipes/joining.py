"""Join new rows to the known ones, and warn where they may not follow from them."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.recipes.book import RecipeBook
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

_LONG_STEP = 1.5  # times the longest between the known dates
_OTHER_FREQUENCY = 3  # a ratio of the median steps
_ROUNDING = 0.1  # of a series' usual change
_DAY = pd.Timedelta(days=1)


def placed(book: RecipeBook, frame: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Check that `frame` can go with `known`, and number rows that have no place of their own."""
    if unknown := [name for name in frame.columns if name not in book.by_series]:
        advice = ". Give a DataFrame whose columns are named as the series" * ("0" in unknown)
        raise InputError(f"there is no recipe for {listing(unknown)}{advice}")
    has_dates = isinstance(known.index, pd.DatetimeIndex)
    if has_dates != isinstance(frame.index, pd.DatetimeIndex):
        theirs, ours = ("no dates", "dates") if has_dates else ("dates", "none")
        raise InputError(f"these data have {theirs}, and those of the recipes had {ours}")
    if not has_dates and frame.index[0] == 0:
        frame = frame.set_axis(frame.index + _first_row(frame, known))
    if len(known) > 1 and _skips_rows(known.index, frame.index[0]):
        warn(
            f"the known data end at {known.index[-1]} and these start at {frame.index[0]}, so the "
            "filters take all that lies between for one step. Unless the market was shut, give "
            "those rows too"
        )
    if min(len(known), len(frame)) > 2:
        steps = sorted(np.median(np.diff(each.index)) for each in (known, frame))
        if steps[1] > _OTHER_FREQUENCY * steps[0]:
            warn("these data have another frequency than those of the recipes")
    return frame


def past_of(book: RecipeBook, frame: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The known rows before `frame`, in its units.

    A first value that contradicts the known one shows that the history was readjusted. Later
    values are not asked, as that would look ahead.
    """
    known, values = known.reindex(columns=frame.columns), frame.to_numpy()
    first = np.isnan(values).argmin(axis=0), np.arange(frame.shape[1])
    now, before = values[first], known.reindex(frame.index).to_numpy()[first]
    past: pd.DataFrame = known[known.index < frame.index[0]].copy()
    differs, afresh = (np.abs(now - before) > 1e-9 * np.abs(before)) & (len(past) > 0), []
    for at in np.flatnonzero(differs).tolist():
        name = frame.columns[at]
        recipe = book.by_series[name]
        if recipe.log and recipe.differences and now[at] * before[at] > 0:
            past[name] *= now[at] / before[at]  # which leaves its differences as they were
        elif abs(now[at] - before[at]) > _ROUNDING * known[name].dropna().diff().abs().mean():
            past[name] = np.nan
            afresh.append(name)
    if afresh:
        warn(f"the first values of {listing(afresh)} contradict the known ones, so they start anew")
    return past


def warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=5)


def _first_row(frame: pd.DataFrame, known: pd.DataFrame) -> int:
    """The known row that these repeat from, or else the one after the last."""
    rows, given = known.reindex(columns=frame.columns).to_numpy(), frame.to_numpy()
    opens = np.isclose(rows, given[0], 1e-9, 0, equal_nan=True).all(axis=1)
    for at in np.flatnonzero(opens).tolist():
        shared = min(len(rows) - at, len(given))
        is_same = np.allclose(rows[at:][:shared], given[:shared], 1e-9, 0, equal_nan=True)
        if at == 0 or (is_same and shared > 1):  # one row may recur by chance
            return int(known.index[at])
    return int(known.index[-1]) + 1


def _skips_rows(known: pd.Index, first: pd.Timestamp) -> bool:
    steps: Any = known[1:] - known[:-1]
    if not isinstance(known, pd.DatetimeIndex) or np.median(steps) != _DAY:
        return bool(first - known[-1] > _LONG_STEP * steps.max())
    between = pd.date_range(known[-1] + _DAY, first - _DAY)
    is_due = between.day_of_week.isin(known.day_of_week.unique())
    if not known.day_of_week.isin([5]).any():  # the holidays that nearly every exchange keeps
        is_due &= ~between.strftime("%m-%d").isin(["01-01", "12-25"])
    return bool(is_due.any())
