"""The textbook null of the unit-root and bubble tests."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch
from stationscreen_core.declaration import Fit, Scheme


@dataclass(frozen=True)
class GaussianRandomWalk(Scheme):
    ignores_data = True

    def fit(self, series: Floats, rng: np.random.Generator) -> Fit:
        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(rng.standard_normal((count, len(series))).cumsum(axis=1))

        return Fit(draw)
