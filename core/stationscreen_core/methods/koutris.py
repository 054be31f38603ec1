"""Koutris, Heracleous and Spanos's tests for a smooth trend in the mean or the variance."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import (
    Calibration,
    Distribution,
    Family,
    Form,
    Infeasible,
    Method,
    Scheme,
)
from stationscreen_core.estimators.transforms import polynomial_basis
from stationscreen_core.inference.distributions import FDistribution
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.regression import dot, mean, sweep
from stationscreen_core.resampling.max_entropy import max_entropy_quantile
from stationscreen_core.resampling.sieve import Sieve

_LONGEST_OVERLAPPING = 150


@kernel
def window_moments(rows: Floats, window: int, step: int, uniforms: Floats) -> Floats:
    """The mean and variance of each window, pooled with its maximum-entropy replicas.

    `uniforms` is series × windows × draws. Replicas need no reordering, as moments ignore order.
    """
    count, windows, draws = uniforms.shape
    first = rows.shape[1] - window - (windows - 1) * step  # what does not fit is the oldest
    moments = np.empty((2, count, windows))
    pool = np.empty(window + draws)
    for i in range(count):
        for w in range(windows):
            values = rows[i, first + w * step :]
            for t in range(window):
                pool[t] = values[t]
            if draws:
                for t in range(1, window):  # insertion sort: windows are short
                    while t > 0 and pool[t - 1] > pool[t]:
                        pool[t - 1], pool[t] = pool[t], pool[t - 1]
                        t -= 1
                ordered = pool[:window]
                for t in range(draws):
                    pool[window + t] = max_entropy_quantile(ordered, uniforms[i, w, t])
            centre, squares = mean(pool), 0.0
            for t in range(len(pool)):
                squares += (pool[t] - centre) ** 2
            moments[0, i, w], moments[1, i, w] = centre, squares / (len(pool) - 1)
    return moments


@kernel
def trend_f(estimates: Floats, basis: Floats) -> Floats:
    """For each row, the F statistic for adding polynomials in time to an AR(1).

    `basis` is orthonormal, with the constant first, and spans the Bernstein polynomials.
    """
    count, windows = estimates.shape
    degree = len(basis) - 1
    statistics = np.full(count, np.nan)
    columns = np.empty((degree + 3, windows - 1))
    for i in range(count):
        for t in range(windows - 1):
            columns[0, t], columns[1, t] = basis[0, t], estimates[i, t]
            for k in range(1, degree + 1):
                columns[k + 1, t] = basis[k, t]
            columns[degree + 2, t] = estimates[i, t + 1]
        if sweep(columns, degree + 2):
            explained = 0.0
            for k in range(2, degree + 2):
                explained += dot(columns[k], estimates[i, 1:]) ** 2
            unexplained = dot(columns[degree + 2], columns[degree + 2])
            statistics[i] = explained / degree / (unexplained / (windows - degree - 2))
    return statistics


class _RollingMomentTest(Method):
    family = Family.STATIONARITY
    form = Form.INNOVATIONS
    nanoseconds = 5
    has_table = True
    moment: ClassVar[int]

    window: int | None = Field(
        default=None, ge=2, description="window length; by default floor(T/10) − 2, at most 13"
    )
    overlap: bool | None = Field(
        default=None, description="whether windows overlap; by default to T = 150"
    )
    degree: int = Field(default=4, ge=1, le=12, description="degree of the Bernstein polynomial")
    replicas: int | None = Field(
        default=None,
        ge=0,
        le=1000,
        description="maximum-entropy replicas of a window; by default 20 for paper, 0 for robust",
    )

    def min_length(self) -> int:
        return self.window + self.degree + 5 if self.window else 50

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        n = len(series)
        defaults = {
            "window": min(n, _LONGEST_OVERLAPPING) // 10 - 2,
            "overlap": n <= _LONGEST_OVERLAPPING,
            # Replicas add noise and no information, so the robust calibration does without.
            "replicas": 20 if calibration == "paper" else 0,
        }
        resolved = self.model_copy(update=defaults | self.model_dump(exclude_none=True))
        windows = resolved._layout(n)[2]
        if windows < self.degree + 6:
            raise Infeasible(
                f"too short: {n} observations make {windows} windows, and a polynomial of "
                f"degree {self.degree} needs {self.degree + 6}"
            )
        return resolved

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme | Distribution:
        if calibration == "robust":
            return Sieve()
        return FDistribution(self.degree, self._layout(observed.length)[2] - self.degree - 2)

    def without_noise(self) -> Self:
        """Replicas add about 5% to the variance of a window's mean, and F is free of its scale."""
        return self.model_copy(update={"replicas": 0})

    def statistics(self, batch: Batch) -> Floats:
        window, step, windows = self._layout(batch.length)

        def estimate() -> Floats:
            shape = batch.count, windows, window * (self.replicas or 0)
            uniforms = batch.generator(window, step).random(shape) if shape[2] else np.empty(shape)
            return window_moments(batch.rows, window, step, uniforms)

        moments = batch.shared(("window moments", window, step, self.replicas), estimate)
        return trend_f(moments[self.moment], polynomial_basis(windows - 1, self.degree))

    def _layout(self, n: int) -> tuple[int, int, int]:
        """The length of a window, the step between windows, and their number."""
        assert self.window, "resolve() comes first"
        step = 1 if self.overlap else self.window
        return self.window, step, (n - self.window) // step + 1


class KoutrisMean(_RollingMomentTest):
    name = "koutris_mean"
    sees = frozenset({"location"})
    title = "Koutris mean"
    null = "The mean has no smooth trend."
    moment = 0


class KoutrisVariance(_RollingMomentTest):
    name = "koutris_variance"
    sees = frozenset({"scale"})
    title = "Koutris variance"
    null = "The variance has no smooth trend."
    moment = 1
