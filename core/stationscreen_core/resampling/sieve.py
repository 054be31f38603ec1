"""The robust null of the stationarity tests: a stationary AR + GARCH fitted to the series.

The fit is made under the null, so a real shift in scale is partly taken for persistent volatility
and makes the replicates vary more. That costs power, and keeps the size: a series is called
changed only if no such model would often stray as far.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.declaration import Fit, Form, Original, Scheme
from stationscreen_core.estimators.autoregression import fit_memory
from stationscreen_core.estimators.garch import (
    Garch,
    conditional_variances,
    fit_garch,
    max_persistence,
)
from stationscreen_core.numerics.aligned import aligned_empty
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.lanes import full_like, lane_count, load, sqrt, store
from stationscreen_core.resampling.memory import bound_memory, recolour

_LANES = lane_count(np.float64)
_CHUNK = 32  # steps drawn at a time, which stay in the first-level cache


@kernel
def simulate_shocks(pool: Floats, omega: float, words: NDArray[np.uint32], keep: int) -> Floats:
    """Packed GARCH paths, of which the last `keep` steps are returned.

    A word picks a row of `pool`: a standardized residual, what it multiplies the variance by, and
    a value that is added unscaled.
    """
    groups, steps, _ = words.shape
    packed = aligned_empty((groups, keep, _LANES), pool.dtype)
    drawn = aligned_empty((_CHUNK, 3, _LANES), pool.dtype)
    size = np.uint64(len(pool))
    for group in range(groups):
        variance = full_like(load(drawn, (0, 0)), 1)
        for first in range(0, steps, _CHUNK):
            chunk = words[group, first : first + _CHUNK]
            for t in range(len(chunk)):
                for lane in range(_LANES):
                    row = (chunk[t, lane] * size) >> np.uint64(32)
                    for k in range(3):
                        drawn[t, k, lane] = pool[row, k]
            for t in range(len(chunk)):
                kept = first + t - steps + keep
                if kept >= 0:
                    shock = sqrt(variance) * load(drawn, (t, 0)) + load(drawn, (t, 2))
                    store(packed, (group, kept), shock)
                variance = omega + load(drawn, (t, 1)) * variance
    return packed


def _pool(shocks: Floats, model: Garch, offsets: Floats) -> Floats:
    """The rows that `simulate_shocks` draws from."""
    standardized = shocks / np.sqrt(conditional_variances(shocks, model))
    traded = shocks != 0
    standardized[traded] -= standardized[traded].mean()
    standardized /= standardized.std()
    growth = np.where(standardized < 0, model.down, model.up) * standardized**2 + model.beta
    if model.persistence > 0:  # exactly, though the residuals' moments differ from the model's
        growth *= model.persistence / growth.mean()
    return np.column_stack([standardized, growth, offsets])


@dataclass(frozen=True)
class Sieve(Scheme):
    key = "Sieve"
    source = Form.RETURNS

    def fit(self, original: Original) -> Fit:
        n = len(original.series)
        slopes, residuals = fit_memory(original.series)
        memory = bound_memory(slopes, max_persistence(n))

        # Days without trade stay tied in the replicates, as ties change the tests on quantiles.
        stale = (np.zeros(n, bool) if original.stale is None else original.stale)[-len(residuals) :]
        if np.count_nonzero(~stale) < 2 or np.ptp(residuals[~stale]) < 1e-9:
            stale = np.zeros_like(stale)
        centred = residuals - residuals[~stale].mean()
        centred /= np.where(stale, 0, centred).std()
        shocks = np.where(stale, 0, centred)
        model, note = fit_garch(shocks)
        pool = _pool(shocks, model, stale * (centred[stale].mean() if stale.any() else 0))

        omega, lags = 1 - model.persistence, len(memory.slopes)
        mean_burn_in = lags + math.ceil(3 / (1 - memory.radius)) if lags else 0
        steps = n + mean_burn_in + math.ceil(2 / omega)

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            groups = -(-count // _LANES)
            words = random_words(rng, groups * steps, _LANES).reshape(groups, steps, _LANES)
            packed = simulate_shocks(pool, omega, words, n + mean_burn_in)
            if lags:
                recolour(packed, memory.slopes)
                packed = np.ascontiguousarray(packed[:, mean_burn_in:])
            return Batch.from_packed(packed, count)

        return Fit(draw, notes=(memory.note, note))
