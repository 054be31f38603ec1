"""Efron's bootstrap, and its smoothed form."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch
from stationscreen_core.compiling import kernel
from stationscreen_core.declaration import Fit, Scheme
from stationscreen_core.resampling.streams import random_words


@kernel
def pick(values: Floats, words: NDArray[np.uint32]) -> Floats:
    """A uniform draw from `values` for each random word."""
    drawn = np.empty(words.shape)
    n = np.uint64(len(values))
    for i in range(words.shape[0]):
        for j in range(words.shape[1]):
            drawn[i, j] = values[(words[i, j] * n) >> np.uint64(32)]
    return drawn


@dataclass(frozen=True)
class IidBootstrap(Scheme):
    def fit(self, series: Floats, rng: np.random.Generator) -> Fit:
        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(pick(series, random_words(rng, count, len(series))))

        return Fit(draw)


@dataclass(frozen=True)
class SmoothedBootstrap(Scheme):
    """Draws from the Gaussian kernel density: a resampled point plus scaled normal noise."""

    bandwidth: float

    def fit(self, series: Floats, rng: np.random.Generator) -> Fit:
        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            rows = pick(series, random_words(rng, count, len(series)))
            noise = rng.standard_normal(rows.shape)
            noise *= self.bandwidth
            rows += noise
            return Batch(rows)

        return Fit(draw)
