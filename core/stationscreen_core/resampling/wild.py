"""The wild bootstrap for a series with a unit root.

Each shock keeps its size and date and gets a random sign, so replicates have the volatility path
of the series, flat stretches included. The short-run dynamics of the differences are put back.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch
from stationscreen_core.compiling import kernel
from stationscreen_core.declaration import Fit, Original, Scheme
from stationscreen_core.lanes import lane_count
from stationscreen_core.resampling.draws import random_words
from stationscreen_core.resampling.memory import fit_memory, recolour
from stationscreen_core.transforms import adequate_order

_LANES = lane_count(np.float64)


@kernel
def flip_signs(shocks: Floats, words: NDArray[np.uint32]) -> Floats:
    """Packed copies of `shocks`; each bit of a word decides the sign in one lane."""
    groups, n = words.shape
    packed = np.empty((groups, n, _LANES))
    for group in range(groups):
        for t in range(n):
            word, shock = words[group, t], shocks[t]
            for lane in range(_LANES):
                packed[group, t, lane] = shock if (word >> lane) & 1 else -shock
    return packed


@dataclass(frozen=True)
class WildBootstrap(Scheme):
    def fit(self, original: Original) -> Fit:
        series = original.series
        steps = np.diff(series)
        # One lag at least: the bubble tests feel autocorrelation that is too weak to detect.
        order = max(adequate_order(steps), 1)
        memory = fit_memory(steps, order, max_radius=1 - 1 / len(steps))
        shocks = np.concatenate([[0], steps[:order] - steps.mean(), memory.residuals])
        # The AR of the levels, which has the unit root as a factor.
        slopes = -np.convolve([1, -1], [1, *-memory.slopes])[1:]

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            packed = flip_signs(shocks, random_words(rng, -(-count // _LANES), len(series)))
            recolour(packed, slopes)
            packed += series[0]
            return Batch.from_packed(packed, count)

        return Fit(draw, note=memory.note)
