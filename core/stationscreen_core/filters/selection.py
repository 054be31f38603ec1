"""Choose the least recipe after which a series passes. The order of the trials is our own.

Logarithms, cycles and the order of integration come from the screen's estimators for levels.
What follows them is tried step by step, and kept only if it makes the series pass.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.estimators.autoregression import fit_memory, largest_root
from stationscreen_core.estimators.transforms import normalize
from stationscreen_core.filters.causal import apply_recipe
from stationscreen_core.filters.checking import Check, check, order_of, why_unfit
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.correlations import (
    clustering_p_value,
    is_like_random_walk,
    is_nearly_white,
)
from stationscreen_core.filters.recipe import LOG_RETURNS, Observations, Recipe
from stationscreen_core.levels.adjustment import grows_in_proportion
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.mean_model import fit_mean_models
from stationscreen_core.levels.seasons import find_cycles
from stationscreen_core.levels.unit_roots import Order, union_p_value
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import stream


@dataclass(frozen=True, eq=False)
class Subject:
    """A series to filter, of which only some observations count as evidence."""

    name: str
    observations: Observations
    counted: NDArray[np.bool_]
    """Those that a screen would test: no filled holiday, no padding, no return across a gap."""
    kind: str = "levels"
    """prices, returns or levels."""

    @property
    def as_screened(self) -> Recipe:
        return LOG_RETURNS if self.kind == "prices" else Recipe()

    def filtered(self, recipe: Recipe) -> Floats:
        """The values that count, once the recipe has run over them all."""
        values = apply_recipe(recipe, self.observations)
        return values[self.counted & ~np.isnan(values)]


def choose_recipe(
    subject: Subject, seed: int, clustering_alpha: float = FILTERS.clustering_alpha
) -> tuple[Recipe, Check]:
    """The first recipe that passes, or else the least that was tried; and its check.

    The series as it is screened must be one that `why_unfit` passes.
    """
    failed = []
    for recipe in _trials(subject, seed, clustering_alpha):
        found = check(subject.filtered(recipe), subject.name, seed)
        if found.passes:
            return recipe, found
        failed.append((recipe, found))
    return next((each for each in failed if each[1].is_done), failed[-1])


def recipe_for_mean(subject: Subject, seed: int) -> Recipe:
    """The logarithms, cycles, trend and differences that leave a series with a steady mean."""
    are_prices = subject.kind == "prices"
    series = subject.observations
    series = series[subject.counted & subject.as_screened.accepts(series.values)]
    if are_prices and is_like_random_walk(np.log(series.values)):
        return LOG_RETURNS
    if not are_prices and why_unfit(series.values):
        return Recipe()

    recipe = Recipe(log=are_prices or grows_in_proportion(series.values))
    values = apply_recipe(recipe, series)
    if subject.kind != "returns" or not is_nearly_white(values):
        recipe = replace(recipe, cycles=tuple(find_cycles(values, series.dates)))
        values = apply_recipe(recipe, series)
    if why_unfit(values):  # a line or a cycle is all there is, as in a price that accrues interest
        return replace(recipe, differences=int(are_prices))
    order = order_of(values, subject.name, seed)
    if are_prices and not order.differences:
        rng = stream(seed, subject.name, "price")
        if union_p_value(normalize(values), rng) > FILTERS.strict_alpha:
            order = Order(1, False)
        elif not grows_in_proportion(series.values):  # so it is no price of an asset after all
            return recipe_for_mean(replace(subject, kind="levels"), seed)
    if not order.has_trend:
        return replace(recipe, differences=order.differences)
    level, slope = np.polynomial.Polynomial.fit(series.times, values, 1).convert().coef
    return replace(recipe, slope=float(slope), mean=float(level))


def _trials(subject: Subject, seed: int, clustering_alpha: float) -> Iterator[Recipe]:
    recipe = recipe_for_mean(subject, seed)
    yield from _with_memory_and_volatility(subject, recipe, clustering_alpha)

    # Moves may grow with the level, though the level does not grow steadily.
    levels = subject.filtered(Recipe())
    is_wide = 0 < LEVELS.min_log_range * levels.min() <= levels.max()
    if is_wide and recipe.differences and not (recipe.log or recipe.cycles):
        recipe = replace(recipe, log=True)
        yield from _with_memory_and_volatility(subject, recipe, clustering_alpha)

    # No filter of the past can subtract a step to come, but a difference makes one outlier of it.
    if recipe.differences < 2 and _shifts(subject.filtered(recipe)):
        recipe = replace(recipe, slope=0.0, mean=0.0, differences=recipe.differences + 1)
        yield from _with_memory_and_volatility(subject, recipe, clustering_alpha)


def _shifts(values: Floats) -> bool:
    """Whether a series is stationary only about steps or turns."""
    if why_unfit(values) or is_nearly_white(values):
        return False
    return fit_mean_models(normalize(values)).broken is not None


def _with_memory_and_volatility(
    subject: Subject, plain: Recipe, clustering_alpha: float
) -> Iterator[Recipe]:
    values = subject.filtered(plain)
    if why_unfit(values):
        yield plain
        return
    standard = normalize(values)
    spread = np.ptp(values) / np.ptp(standard)  # their deviation, whose square might overflow
    has_mean = abs(values.mean()) * math.sqrt(len(values)) > FILTERS.mean_errors * spread
    centred = replace(plain, mean=plain.mean + float(has_mean * values.mean()))
    slopes, shocks = fit_memory(standard)
    has_memory = shocks.var() < 1 - FILTERS.strong_memory and largest_root(slopes) < 1
    white = replace(centred, autoregression=tuple(slopes.tolist())) if has_memory else centred

    # Clustered volatility that happens to pass on these dates would fail on the next.
    clusters = clustering_p_value(shocks if has_memory else standard) <= clustering_alpha
    if not clusters:
        yield plain
        if has_memory:
            yield white
    for half_life in FILTERS.half_lives:
        yield replace(white, half_life=half_life)
    if clusters:
        yield plain
