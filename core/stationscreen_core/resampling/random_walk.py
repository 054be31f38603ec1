"""The textbook null of the unit-root and bubble tests."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.declaration import Fit, Original, Scheme
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.draws import normal_draws


@kernel
def cumulate(rows: Floats) -> Floats:
    """Running sums along each row, in place. NumPy's would hold the GIL."""
    for row in rows:
        total = 0.0
        for t in range(len(row)):
            total += row[t]
            row[t] = total
    return rows


@dataclass(frozen=True)
class GaussianRandomWalk(Scheme):
    key = "GaussianRandomWalk"
    ignores_data = True

    def fit(self, original: Original) -> Fit:
        series = original.series

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(cumulate(normal_draws(rng, count, len(series))))

        return Fit(draw)
