"""Right-tailed unit-root tests over many windows.

SADF (Phillips, Wu and Yu, 2011) grows a window from the first observation. GSADF (Phillips, Shi
and Yu, 2015) tries every start too: O(T²) time, in O(T) memory. Each lane is a series.
"""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Family, Form, Method, Scheme
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.batch import Batch, pack, peaks, unpack
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import (
    absolute,
    aligned_full,
    full_like,
    load,
    maximum,
    store,
    where_less,
)
from stationscreen_core.resampling.random_walk import GaussianRandomWalk
from stationscreen_core.resampling.wild import WildBootstrap

# The share of a sum of squares below which a window is flat, or fits exactly.
_SINGULAR = 1e-10
_SINGULAR_IN_SINGLES = 1e-5


@kernel
def plain_windows(steps: Reals, window: int, starts: int, singular: float) -> Reals:
    """For each end, the largest t|t| of the regressions with no lags. -inf where there is none.

    `steps` are packed differences. Levels are measured from the window's first, which keeps the
    sums small and a flat window at exactly zero. Then Σ Δy is the last level, and Σ y Δy follows
    from that and Σ Δy².
    """
    groups, n, lanes = steps.shape
    best = aligned_full((groups, n + 1, lanes), -np.inf, steps.dtype)
    sizes = np.empty((n, 2), steps.dtype)
    for t in range(n):
        sizes[t, 0], sizes[t, 1] = 1 / (t + 1), t - 1  # the reciprocal, and degrees of freedom
    for group in range(groups):
        for start in range(starts):
            ahead, out = steps[group, start:], best[group, start + 1 :]
            level = total = squares = variation = full_like(load(ahead, 0), 0)
            for t in range(n - start):
                step = load(ahead, t)
                total += level
                squares += level * level
                variation += step * step
                level += step
                if t + 1 >= window:
                    mean_step = level * sizes[t, 0]
                    xx = squares - total * total * sizes[t, 0]
                    yy = variation - level * mean_step
                    xy = (level * level - variation) * 0.5 - total * mean_step
                    unexplained = xx * yy - xy * xy
                    signed = xy * absolute(xy) * sizes[t, 1] / unexplained
                    highest, floor = load(out, t), singular * squares * variation
                    store(out, t, where_less(floor, unexplained, maximum(highest, signed), highest))
    return best


@kernel
def augmented_windows(packed: Floats, window: int, starts: int, lags: int) -> Floats:
    """As `plain_windows`, with lags: each observation updates a factorization in O(lags²).

    This is Gentleman's (1973) Givens rotation without square roots, X'X = R' D R.
    """
    groups, n, lanes = packed.shape
    size = lags + 3  # constant, lagged differences, level, difference
    best = np.full(packed.shape, -np.inf)
    row = np.empty((size, lanes))
    for group in range(groups):
        y = packed[group]
        for start in range(lags, lags + starts):
            factor = np.zeros((size, size, lanes))  # D on the diagonal, and R above it
            origin = load(y, start)
            squares = variation = full_like(origin, 0)
            for end in range(start + 1, n):
                weight = full_like(origin, 1)
                level, step = load(y, end - 1) - origin, load(y, end) - load(y, end - 1)
                squares, variation = squares + level * level, variation + step * step
                store(row, 0, weight)
                for lag in range(1, lags + 1):
                    store(row, lag, load(y, end - lag) - load(y, end - lag - 1))
                store(row, size - 2, level)
                store(row, size - 1, step)
                for i in range(size):
                    x, old = load(row, i), load(factor, (i, i))
                    new = old + weight * x * x
                    store(factor, (i, i), new)
                    keep, gain = (
                        where_less(0, new, old / new, 1),
                        where_less(0, new, weight * x / new, 0),
                    )
                    weight *= keep
                    for j in range(i + 1, size):
                        value, coefficient = load(row, j), load(factor, (i, j))
                        store(row, j, value - x * coefficient)
                        store(factor, (i, j), keep * coefficient + gain * value)
                if end - start >= window:
                    xx, slope = (
                        load(factor, (size - 2, size - 2)),
                        load(factor, (size - 2, size - 1)),
                    )
                    residual = load(factor, (size - 1, size - 1))
                    signed = slope * absolute(slope) * xx * (end - start - size + 1) / residual
                    highest, floor = load(best, (group, end)), _SINGULAR * squares * variation
                    highest = where_less(floor, xx * residual, maximum(highest, signed), highest)
                    store(best, (group, end), highest)
    return best


def _packed_steps(batch: Batch) -> Reals:
    steps = np.diff(batch.rows, axis=1)
    return np.asarray(pack(steps.astype(np.float32) if batch.simulated else steps))


def _signed_root(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, np.sign(values) * np.sqrt(np.abs(values)))


class BubbleTest(Method):
    family = Family.BUBBLE
    form = Form.LEVELS
    every_start: ClassVar[bool]

    lags: int = Field(default=0, ge=0, description="lagged differences")
    window: int | None = Field(
        default=None,
        ge=5,
        description="observations in the shortest regression; by default 0.01 T + 1.8 √T",
    )
    min_duration: int | None = Field(
        default=None, ge=1, description="observations in the shortest episode; by default log T"
    )

    def min_length(self) -> int:
        return max(30, (self.window or 0) + self.lags + 1, 2 * self.lags + 6)

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        n = len(series)
        window = self.window or int(0.01 * n + 1.8 * math.sqrt(n))
        duration = self.min_duration or int(math.log(n))
        return self.model_copy(
            update={"window": max(window, self.lags + 5), "min_duration": duration}
        )

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return WildBootstrap(keeps_drift=True, keeps_leverage=True)
        return GaussianRandomWalk()

    def statistics(self, batch: Batch) -> Floats:
        return _signed_root(peaks(self._best(batch), batch.count))

    def paths(self, batch: Batch) -> Floats:
        return _signed_root(unpack(self._best(batch), batch.count))

    def _best(self, batch: Batch) -> Reals:
        def compute() -> Reals:
            assert self.window, "resolve() comes first"
            starts = batch.length - self.lags - self.window if self.every_start else 1
            if self.lags:
                return augmented_windows(batch.packed(), self.window, starts, self.lags)
            steps = batch.shared("packed steps", lambda: _packed_steps(batch))
            singular = _SINGULAR_IN_SINGLES if batch.simulated else _SINGULAR
            return plain_windows(steps, self.window, starts, singular)

        return batch.shared(self, compute)


class Sadf(BubbleTest):
    name = "sadf"
    title = "SADF"
    null = "The log price is not explosive over any stretch that begins with the sample."
    every_start = False


class Gsadf(BubbleTest):
    name = "gsadf"
    title = "GSADF"
    null = "The log price is not explosive over any stretch of the sample."
    every_start = True
