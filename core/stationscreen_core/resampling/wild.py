"""The wild bootstrap for a series with a unit root.

Each shock keeps its date and gets a random sign, so replicates have the volatility path of the
series. Its short-run dynamics are put back, and so are the days on which it did not move.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.declaration import Fit, Infeasible, Original, Scheme
from stationscreen_core.estimators.autoregression import adequate_order, fit_autoregression
from stationscreen_core.estimators.garch import CONSTANT_VARIANCE, conditional_variances, fit_garch
from stationscreen_core.estimators.transforms import detrend
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch, unpack
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.lanes import full_like, lane_count, load, sqrt, store, where_less
from stationscreen_core.resampling.memory import Memory, bound_memory, recolour

_LANES = lane_count(np.float64)
_WILDEST_STEP = 7.5  # median absolute deviations, or five standard deviations of a normal


@kernel
def flip_signs(
    residuals: Floats, words: NDArray[np.uint32], up: float, down: float, beta: float, omega: float
) -> Floats:
    """Packed GARCH paths from `residuals`; each bit of a word decides the sign in one lane.

    If `up` equals `down`, every path has the volatility that the residuals were divided by.
    """
    groups, n = words.shape
    packed = np.empty((groups, n, _LANES))
    for group in range(groups):
        for t in range(n):
            word, residual = words[group, t], residuals[t]
            for lane in range(_LANES):
                packed[group, t, lane] = residual if (word >> lane) & 1 else -residual
        variance = full_like(load(packed, (group, 0)), 1)
        for t in range(n):
            flipped = load(packed, (group, t))
            store(packed, (group, t), flipped * sqrt(variance))
            variance = (
                omega + (where_less(flipped, 0, down, up) * residuals[t] ** 2 + beta) * variance
            )
    return packed


def _dynamics(series: Floats) -> tuple[Memory, Floats]:
    """The AR of the differences, and a shock for each observation.

    It comes from an AR in the detrended levels, whose dominant root is then set to one. Fitted to
    the differences of a stationary series, it would undo that unit root.
    """
    # One bad price would pass for strong mean reversion, so the slopes see clipped steps.
    steps = np.diff(series)
    steps -= np.median(steps)
    limit = _WILDEST_STEP * np.median(np.abs(steps)) or np.inf
    winsorized = detrend(np.concatenate([[0], np.clip(steps, -limit, limit).cumsum()]), 1)
    # One lag more than is adequate, as some tests feel autocorrelation too weak to detect.
    order = max(adequate_order(winsorized), 1) + 1
    in_levels = fit_autoregression(winsorized, order)[0]
    memory = bound_memory(np.cumsum(in_levels)[:-1] - in_levels.sum(), 1 - 1 / len(series))

    levels = detrend(series, 1)
    residuals = np.convolve(levels, [1, *-in_levels], "valid")
    return memory, np.concatenate([[0], np.diff(levels[:order]), residuals - residuals.mean()])


def _first_moves_after_flats(positions: Integers) -> Integers:
    """Moves whose size replicates must keep exactly, given the move that each date stands at.

    In a window that is flat but for its last few moves, their ratio alone makes the t-ratio.
    """
    flats = np.flatnonzero(np.bincount(positions) > 5)
    moves = np.unique(flats[:, None] + [1, 2, 3])
    return np.asarray(moves[moves <= positions[-1]])


@dataclass(frozen=True)
class WildBootstrap(Scheme):
    key = "WildBootstrap"
    keeps_drift: bool = False
    """End each replicate where the series ends, so that steady growth does not look explosive."""
    keeps_leverage: bool = False
    """Let volatility answer the new signs. Falls that raise it can look explosive too."""

    def fit(self, original: Original) -> Fit:
        moved = np.diff(original.series, prepend=np.nan) != 0
        series = original.series[moved]
        n = len(series)

        memory, shocks = _dynamics(series)
        slopes = -np.convolve([1, -1], [1, *-memory.slopes])[1:]
        scale = math.sqrt(np.mean(shocks**2))
        if not scale > 1e-7 * np.abs(np.diff(series)).max():
            raise Infeasible(
                "deterministic: apart from its flat stretches, the series has no shocks"
            )
        model, note = CONSTANT_VARIANCE, None
        if self.keeps_leverage:
            model, note = fit_garch(shocks / scale)
        standardized = shocks / scale / np.sqrt(conditional_variances(shocks / scale, model))
        positions, ramp = np.cumsum(moved) - 1, np.linspace(0, 1, n)
        restarts = _first_moves_after_flats(positions)

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            words = random_words(rng, -(-count // _LANES), n)
            packed = flip_signs(standardized, words, *model.coefficients)
            recolour(packed, slopes)
            rows = unpack(packed, count)
            rows *= scale
            rows += series[0]
            if self.keeps_drift:
                rows += (series[-1] - rows[:, -1:]) * ramp
            if len(restarts):
                steps = np.diff(rows, axis=1, prepend=0)
                steps[:, restarts] = np.copysign(
                    series[restarts] - series[restarts - 1], steps[:, restarts]
                )
                rows = steps.cumsum(axis=1)
            return Batch(rows if moved.all() else rows.take(positions, axis=1))

        return Fit(draw, notes=(memory.note, note))
