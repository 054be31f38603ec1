"""The textbook null of the unit-root and bubble tests."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.batch import Batch
from stationscreen_core.declaration import Fit, Original, Scheme
from stationscreen_core.resampling.draws import normal_draws


@dataclass(frozen=True)
class GaussianRandomWalk(Scheme):
    ignores_data = True

    def fit(self, original: Original) -> Fit:
        series = original.series

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(normal_draws(rng, count, len(series)).cumsum(axis=1))

        return Fit(draw)
