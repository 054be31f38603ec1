"""Apply a recipe as a chain of causal filters, and invert it.

    u = log x − cycles − slope × time,    w = Δᵈu − mean,    e = φ(L) w,    z = e / s

s is an exponentially weighted moving average (EWMA) of the earlier |e|. Lags count a series' own
observations, so a difference spans a gap, and nothing is lost that the inverse would need.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter, lfiltic

from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.recipe import Observations, Recipe
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel

_NORMAL_SCALE = math.sqrt(math.pi / 2)  # a standard deviation over a mean absolute value


class _Stages(NamedTuple):
    """Each is shorter than the one before by the lags that it needs."""

    differences: list[Floats]
    """Of order 0, 1 and so on."""
    centred: Floats
    residuals: Floats


def apply_recipe(recipe: Recipe, series: Observations) -> Floats:
    """A value for each observation: NaN where it is missing, or has too short a past."""
    rows = np.flatnonzero(recipe.accepts(series.values))
    values = _stages(recipe, series[rows]).residuals
    if recipe.half_life:
        values = values / volatility(values, recipe.half_life)
    filtered = np.full(len(series.values), np.nan)
    filtered[rows[len(rows) - len(values) :]] = values
    return filtered


def invert_recipe(recipe: Recipe, past: Observations, filtered: Observations) -> Floats:
    """The values that would follow `past`, and give `filtered`, which has none missing.

    They are NaN if the past is too short to start the filters from.
    """
    past, values = past[recipe.accepts(past.values)], filtered.values
    lags = recipe.growth + recipe.differences + len(recipe.autoregression)
    if len(past.values) < lags or not len(values):
        return np.full(len(values), np.nan)
    stages = _stages(recipe, past)
    if recipe.half_life:
        known = len(stages.residuals)
        scales = volatility(np.append(stages.residuals, values), recipe.half_life, known)
        values = values * scales[known:]
    if recipe.autoregression:
        polynomial = np.append(1, np.negative(recipe.autoregression))
        state = lfiltic([1.0], polynomial, stages.centred[::-1])
        values = lfilter([1.0], polynomial, values, zi=state)[0]
    values = values + recipe.mean
    for lower in reversed(stages.differences[:-1]):
        values = lower[-1] + np.cumsum(values)
    values = values + _deterministic(recipe, filtered)
    with np.errstate(over="ignore"):
        if recipe.growth:
            return np.asarray(past.values[-1] * np.cumprod(1 + values))
        return np.exp(values) if recipe.log else values


def volatility(values: Floats, half_life: float, residuals: int | None = None) -> Floats:
    """Of each value, from the earlier ones alone. NaN until enough of them were not zero.

    If only so many are `residuals`, the rest are taken to be divided by it already.
    """
    known = len(values) if residuals is None else residuals
    decay, floor = 0.5 ** (1 / half_life), FILTERS.volatility_floor
    return _ewma(np.abs(values), known, decay, floor, FILTERS.warm_up)


@kernel
def _ewma(sizes: Floats, known: int, decay: float, floor: float, warm_up: int) -> Floats:
    scales = np.full(len(sizes), np.nan)
    recent = weight = total = 0.0
    count = moves = 0
    for t in range(len(sizes)):
        if moves >= warm_up:
            scales[t] = _NORMAL_SCALE * max(recent / weight, floor * total / count)
        size = sizes[t] if t < known else sizes[t] * scales[t]
        moves += size > 0
        if moves:  # zeros before the first move are padding
            recent, weight = decay * recent + size, decay * weight + 1
            total, count = total + size, count + 1
    return scales


def _stages(recipe: Recipe, series: Observations) -> _Stages:
    values = np.log(series.values) if recipe.log else series.values
    if recipe.growth:
        values, series = values[1:] / values[:-1] - 1, series[1:]
    differences = [values - _deterministic(recipe, series)]
    for _ in range(recipe.differences):
        differences.append(np.diff(differences[-1]))
    centred = residuals = differences[-1] - recipe.mean
    if (order := len(recipe.autoregression)) and len(centred):
        polynomial = np.append(1, np.negative(recipe.autoregression))
        residuals = np.convolve(centred, polynomial)[order : len(centred)]
    return _Stages(differences, centred, residuals)


def _deterministic(recipe: Recipe, series: Observations) -> Floats:
    total = recipe.slope * series.times
    if series.dates is not None and len(series.dates):
        total = total + sum(cycle.at(series.dates) for cycle in recipe.cycles)
    return total
