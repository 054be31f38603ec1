"""Changes to plant in a series. Each alters it in place, and returns where its breaks are."""

from collections.abc import Callable

import numpy as np

from stationscreen_core.diagnosis.measures import slope
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import filter_ar1

Plant = Callable[[Floats, Floats, np.random.Generator], list[int]]
"""Takes the series and the market."""


def _somewhere(values: Floats, rng: np.random.Generator) -> int:
    return int(rng.integers(len(values) // 4, 3 * len(values) // 4))


def scale(*ratios: float) -> Plant:
    def plant(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
        at = _somewhere(values, rng)
        values[at:] *= rng.choice(ratios)
        return [at]

    return plant


def gradual_scale(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    """Threefold or to a third, over the middle 60% of the series."""
    ramp = np.interp(np.linspace(0, 1, len(values)), [0.2, 0.8], [0, 1])
    values *= rng.choice([3, 1 / 3]) ** ramp
    return [len(values) // 2]


def late_collapse(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    """To a fifth for the last 8%, as after a cash bid."""
    at = len(values) * 92 // 100
    values[at:] /= 5
    return [at]


def spell(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    """Threefold or a third, for 20% to 36% of the series: 250 to 450 days of 1,250."""
    n = len(values)
    length = int(rng.integers(n // 5, n * 36 // 100 + 1))
    at = int(rng.integers(n // 10, n - length - n // 10))
    values[at : at + length] *= rng.choice([3, 1 / 3])
    return [at, at + length]


def location(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    at = _somewhere(values, rng)
    values[at:] += rng.choice([-0.4, 0.4]) * values.std()
    return [at]


def beta(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    at = _somewhere(values, rng)
    without_beta(values[at:], market[at:])
    return [at]


def without_beta(values: Floats, market: Floats) -> None:
    """Beta falls to zero, and the mean and the total volatility stay."""
    mean, residuals = values.mean(), values - slope(values, market) * market
    values[:] = mean + (residuals - residuals.mean()) * values.std() / residuals.std()


def memory(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    """An autocorrelation of 0.3, with the same variance."""
    at = _somewhere(values, rng)
    values[at:] = filter_ar1(values[None, at:], 0.3)[0] * np.sqrt(1 - 0.3**2)
    return [at]


def ties(values: Floats, market: Floats, rng: np.random.Generator) -> list[int]:
    """The price moves in ticks of 1.2 standard deviations, so about 40% of returns are zero."""
    at = _somewhere(values, rng)
    tick = 1.2 * values.std()
    values[at:] = tick * np.diff(np.rint(values.cumsum() / tick))[at - 1 :]
    return [at]
