"""Subsampling (Politis and Romano, 1994): the statistic on every block of a given length."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stationscreen_core.declaration import Fit, Infeasible, Original, Scheme
from stationscreen_core.numerics.batch import Batch


@dataclass(frozen=True)
class Subsampling(Scheme):
    key = "Subsampling"
    length: int

    def fit(self, original: Original) -> Fit:
        series = original.series
        if self.length > len(series) / 2:
            raise Infeasible(
                f"too short: {len(series)} observations, and subsamples of {self.length} "
                "need twice that"
            )
        blocks = sliding_window_view(series, self.length)
        order = original.rng.permutation(len(blocks))  # stopping early leaves a fair sample

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            return Batch(blocks[order[first : first + count]])

        return Fit(draw, limit=len(blocks))
