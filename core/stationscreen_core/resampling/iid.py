"""Efron's bootstrap, and its smoothed form."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.declaration import Fit, Original, Scheme
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.draws import normal_draws, resample


@dataclass(frozen=True)
class IidBootstrap(Scheme):
    key = "IidBootstrap"

    def fit(self, original: Original) -> Fit:
        series = original.series

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(resample(series, rng, count, len(series)))

        return Fit(draw)


@dataclass(frozen=True)
class SmoothedBootstrap(Scheme):
    """Draws from the Gaussian kernel density: a resampled point plus scaled normal noise."""

    key = "SmoothedBootstrap"
    bandwidth: float

    def fit(self, original: Original) -> Fit:
        series = original.series

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            rows = resample(series, rng, count, len(series))
            rows += normal_draws(rng, count, len(series), self.bandwidth)
            return Batch(rows)

        return Fit(draw)
