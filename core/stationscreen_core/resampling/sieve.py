"""The robust null of the stationarity tests: a stationary AR + GARCH fitted to the series."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch
from stationscreen_core.compiling import kernel
from stationscreen_core.declaration import Fit, Scheme, View
from stationscreen_core.garch import conditional_variances, fit_garch
from stationscreen_core.lanes import full_like, lane_count, load, sqrt, store
from stationscreen_core.resampling.memory import fit_memory, recolour
from stationscreen_core.resampling.streams import random_words
from stationscreen_core.transforms import adequate_order

_LANES = lane_count(np.float64)
SWINGS = 10.0


@kernel
def simulate_shocks(pool: Floats, omega: float, words: NDArray[np.uint32], keep: int) -> Floats:
    """Packed GARCH paths, of which the last `keep` steps are returned.

    A word picks a row of `pool`: a standardized residual, what it multiplies the variance by, and
    a value that is added unscaled.
    """
    groups, steps, _ = words.shape
    packed = np.empty((groups, keep, _LANES))
    drawn = np.empty((steps, 3, _LANES))
    size = np.uint64(len(pool))
    for group in range(groups):
        for t in range(steps):
            for lane in range(_LANES):
                row = (words[group, t, lane] * size) >> np.uint64(32)
                for k in range(3):
                    drawn[t, k, lane] = pool[row, k]
        variance = full_like(load(drawn, (0, 0)), 1)
        for t in range(steps):
            if t >= steps - keep:
                shock = sqrt(variance) * load(drawn, (t, 0)) + load(drawn, (t, 2))
                store(packed, (group, t - steps + keep), shock)
            variance = omega + load(drawn, (t, 1)) * variance
    return packed


@dataclass(frozen=True)
class Sieve(Scheme):
    source = View.RETURNS

    def fit(self, series: Floats, rng: np.random.Generator) -> Fit:
        n = len(series)
        cap = max(1 - SWINGS / n, 0.9)
        memory = fit_memory(series, adequate_order(series), cap)
        residuals = memory.residuals
        values, counts = np.unique(series, return_counts=True)
        stale = np.zeros(len(residuals), bool)
        if counts.max() >= max(3, 0.01 * n):
            stale = series[n - len(residuals) :] == values[counts.argmax()]
        shocks = np.where(stale, 0, residuals - residuals[~stale].mean())
        scale = shocks.std()
        shocks /= scale
        garch = fit_garch(shocks, cap)
        omega = 1 - garch.persistence
        z = shocks / np.sqrt(conditional_variances(shocks, garch.up, garch.down, garch.beta, omega))
        z[~stale] -= z[~stale].mean()
        z /= z.std()
        reaction = np.where(z < 0, garch.down, garch.up) * z**2
        growth = reaction + max(garch.persistence - reaction.mean(), 0)
        growth *= garch.persistence / max(growth.mean(), 1e-12)
        pool = np.column_stack(
            [z * scale, growth, np.where(stale, residuals - residuals[~stale].mean(), 0)]
        )
        burn_variance = math.ceil(2 / omega)
        burn_mean = (
            math.ceil(5 / (1 - memory.radius)) + len(memory.slopes) if len(memory.slopes) else 0
        )

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            groups, steps = -(-count // _LANES), n + burn_mean + burn_variance
            words = random_words(rng, groups * steps, _LANES).reshape(groups, steps, _LANES)
            packed = simulate_shocks(pool, omega, words, n + burn_mean)
            if burn_mean:
                recolour(packed, memory.slopes)
                packed = np.ascontiguousarray(packed[:, burn_mean:])
            return Batch.from_packed(packed, count)

        return Fit(draw, note=memory.note)
