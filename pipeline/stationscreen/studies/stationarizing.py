"""How often `stationarize` takes the right number of differences, and what its check sees."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Literal

import numpy as np
from arch.unitroot import ADF
from numpy.typing import ArrayLike

from stationscreen.studies.harness import Experiment, Study, by_columns
from stationscreen_core.filters.checking import check
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.recipe import Observations, Recipe
from stationscreen_core.filters.selection import Subject, choose_recipe
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, Shape, filter_ar1, garch, normal, student

_LENGTH = 400
_TIME = np.arange(2.0 * _LENGTH)
_IS_LATER = _TIME >= _LENGTH
_MEMORY = 0.8  # each series has an AR(1) slope between 0 and this
_RISE = 6  # of a trend over the sample, in standard deviations of the series about it
_GARCH = garch(0.08, 0.90)


def _volatility_step(rng: np.random.Generator, shape: Shape) -> Floats:
    """× 3 or ÷ 3, between 20% and 80% of the way."""
    is_after = np.arange(shape[1]) >= rng.uniform(0.2, 0.8, (shape[0], 1)) * shape[1]
    return np.where(is_after, rng.choice([3, 1 / 3], (shape[0], 1)), 1) * normal(rng, shape)


_ERRORS: dict[str, Process] = {"GARCH": _GARCH, "a step in volatility": _volatility_step}
_CLASSES = {
    "I(0)": (0, False),
    "trend-stationary": (0, True),
    "I(1)": (1, False),
    "I(2)": (2, False),
}
_LATER: dict[str, Callable[[np.random.Generator], Floats]] = {
    "noise": lambda rng: _draw(normal, rng),
    "t(4)": lambda rng: _draw(student(4), rng),
    "GARCH": lambda rng: _draw(_GARCH, rng),
    "a random walk": lambda rng: _draw(normal, rng).cumsum(),
    "a random walk with GARCH": lambda rng: _draw(_GARCH, rng).cumsum(),
    "noise, later a step of 1": lambda rng: _draw(normal, rng) + (_TIME >= 1.5 * _LENGTH),
    "noise, later volatility × 2": lambda rng: _draw(normal, rng) * (1 + (_TIME >= 1.5 * _LENGTH)),
    "noise, later a random walk": lambda rng: np.where(
        _IS_LATER, (_IS_LATER * _draw(normal, rng)).cumsum(), _draw(normal, rng)
    ),
}


def _draw(process: Process, rng: np.random.Generator) -> Floats:
    return np.asarray(process(rng, (1, len(_TIME)))[0])


def simulated(errors: Process, order: int, has_trend: bool, rng: np.random.Generator) -> Floats:
    values = filter_ar1(errors(rng, (1, _LENGTH)), rng.uniform(0, _MEMORY))[0]
    values += has_trend * _RISE * values.std() * np.linspace(0, 1, _LENGTH)
    for _ in range(order):
        values = values.cumsum()
    return np.asarray(values)


def repeated_adf(values: Floats, trend: Literal["c", "ct"]) -> int:
    """Difference until ADF rejects at 5%, twice at most. Only the levels may have a trend."""
    if ADF(values, trend=trend).pvalue <= FILTERS.alpha:
        return 0
    return 1 if ADF(np.diff(values), trend="c").pvalue <= FILTERS.alpha else 2


def rival_orders(values: Floats) -> dict[str, int]:
    orders = {"ADF": repeated_adf(values, "c"), "ADF with a trend": repeated_adf(values, "ct")}
    if find_spec("pmdarima"):
        from pmdarima.arima import ndiffs

        with warnings.catch_warnings(action="ignore"):
            orders |= {f"ndiffs, {x}": int(ndiffs(values, test=x)) for x in ("kpss", "adf")}
    return orders


def _subject(values: Floats, counted: ArrayLike = True) -> Subject:
    months = np.datetime64("1990-01") + np.arange(len(values))
    days = months.astype("datetime64[D]")
    series = Observations(values, days.astype(float), days.astype("datetime64[us]"))
    return Subject("0", series, np.full(len(values), counted, bool))


def _orders(
    errors: Process, order: int, has_trend: bool, rng: np.random.Generator
) -> dict[str, float]:
    values = simulated(errors, order, has_trend, rng)
    recipe, _ = choose_recipe(_subject(values), int(rng.integers(2**31)))
    return {
        "stationarize": recipe.differences == order,
        "and the trend right": (recipe.differences, bool(recipe.slope)) == (order, has_trend),
    } | {name: found == order for name, found in rival_orders(values).items()}


def _later(
    draw: Callable[[np.random.Generator], Floats], rng: np.random.Generator
) -> dict[str, float]:
    values, seed = draw(rng), int(rng.integers(2**31))
    recipe, _ = choose_recipe(_subject(values[:_LENGTH]), seed)
    later = _subject(values, _IS_LATER)
    return {
        "left as it is": recipe == Recipe(),
        "divided by volatility": recipe.half_life is not None,
        "passes": check(later.filtered(recipe), later.name, seed).passes,
    }


def _experiments() -> Iterator[Experiment]:
    for name, (order, has_trend) in _CLASSES.items():
        for errors, process in _ERRORS.items():
            measure = partial(_orders, process, order, has_trend)
            yield by_columns("orders", f"{name}, {errors}", measure)
    for name, draw in _LATER.items():
        yield by_columns("later", name, partial(_later, draw))


STUDY = Study(
    "stationarize",
    500,
    {
        "orders": "The right number of differences in 400 points (`ndiffs` needs pmdarima)",
        "later": "Recipes fitted to 400 points, and checked on the next 400",
    },
    _experiments,
)
