"""Stationary processes to simulate from. Each returns series × time, with variance near 1."""

import math
from collections.abc import Callable

import numpy as np

from stationscreen_core.numerics.arrays import Floats

Shape = tuple[int, int]
Process = Callable[[np.random.Generator, Shape], Floats]

_BURN_IN = 1_000


def normal(rng: np.random.Generator, shape: Shape) -> Floats:
    return rng.standard_normal(shape)


def student(freedom: float) -> Process:
    return lambda rng, shape: rng.standard_t(freedom, shape) * math.sqrt(1 - 2 / freedom)


def filter_ar1(shocks: Floats, slope: float) -> Floats:
    """y[t] = slope × y[t-1] + shock[t], from zero."""
    values = shocks.T.copy()
    for t in range(1, len(values)):
        values[t] += slope * values[t - 1]
    return np.ascontiguousarray(values.T)


def autoregression(slope: float, shocks: Process = normal) -> Process:
    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        values = filter_ar1(shocks(rng, (shape[0], _BURN_IN + shape[1])), slope)
        return values[:, _BURN_IN:] * math.sqrt(1 - slope**2)

    return draw


def moving_average(weight: float, shocks: Process = normal) -> Process:
    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        values = shocks(rng, (shape[0], shape[1] + 1))
        return (values[:, 1:] + weight * values[:, :-1]) / math.hypot(1, weight)

    return draw


def garch(
    alpha: float | Floats, beta: float | Floats, leverage: float = 0, shocks: Process = normal
) -> Process:
    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        values = shocks(rng, (shape[0], _BURN_IN + shape[1])).T.copy()
        omega, variance = 1 - alpha - leverage / 2 - beta, np.ones(shape[0])
        for value in values:
            value *= np.sqrt(variance)
            variance = omega + (alpha + leverage * (value < 0)) * value**2 + beta * variance
        return np.ascontiguousarray(values[_BURN_IN:].T)

    return draw


def stochastic_volatility(persistence: float, spread: float, shocks: Process = normal) -> Process:
    """The log variance is an AR(1) whose own standard deviation is `spread`."""

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        log_variance = spread * autoregression(persistence)(rng, shape) - spread**2 / 2
        return np.exp(log_variance / 2) * shocks(rng, shape)

    return draw


def switching_volatility(stay: float, ratio: float) -> Process:
    """A calm and a wild state, each kept from one step to the next with probability `stay`."""

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        switches = (rng.random(shape) > stay).cumsum(axis=1) + rng.integers(2, size=(shape[0], 1))
        scale = np.where(switches % 2, ratio, 1) / math.sqrt((1 + ratio**2) / 2)
        return np.asarray(scale * rng.standard_normal(shape))

    return draw


def skewed(rng: np.random.Generator, shape: Shape) -> Floats:
    """A gamma variable, mirrored to have skewness -1.4."""
    return (2 - rng.standard_gamma(2, shape)) / math.sqrt(2)


def rounded_prices(start: float, tick: float, volatility: float) -> Process:
    """Log returns of a geometric random walk that is quoted in whole ticks."""

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        steps = volatility * rng.standard_normal((shape[0], shape[1] + 1))
        ticks = np.maximum(np.rint(start / tick * np.exp(steps.cumsum(axis=1))), 1)
        return np.asarray(np.diff(np.log(ticks), axis=1) / volatility)

    return draw


def with_zeros(share: float, shocks: Process = normal) -> Process:
    return lambda rng, shape: (
        shocks(rng, shape) * (rng.random(shape) >= share) / math.sqrt(1 - share)
    )
