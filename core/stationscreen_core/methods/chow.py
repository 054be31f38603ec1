"""Chow tests at an unknown date: supF (Andrews, 1993), expF, aveF (Andrews and Ploberger, 1994)."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Family, Form, Infeasible, Method, Scheme
from stationscreen_core.estimators.autoregression import fit_memory
from stationscreen_core.numerics.aligned import aligned_empty, aligned_full
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch, pack, unpack
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    Lanes,
    full_like,
    load,
    maximum,
    power_of_two,
    rint,
    store,
    where_less,
)
from stationscreen_core.resampling.fixed_regressor import FixedRegressorBootstrap
from stationscreen_core.resampling.sieve import Sieve


@subroutine
def _add_outer_product(matrix: Floats, vector: Floats, weight: Lanes) -> None:
    """Symmetric matrices here keep only their lower triangle."""
    for i in range(len(vector)):
        scaled = load(vector, i) * weight
        for j in range(i + 1):
            store(matrix, (i, j), load(matrix, (i, j)) + scaled * load(vector, j))


@subroutine
def _sweep(matrix: Floats) -> None:
    """Turn the cross-products of X and y into [[-(X'X)⁻¹, b], [b', SSR]], in place."""
    size, _, lanes = matrix.shape
    products, column = matrix.copy(), np.empty((size, lanes))
    for k in range(size - 1):
        for i in range(size):
            store(column, i, load(matrix, (max(i, k), min(i, k))))
        # Over a flat stretch a lag is constant. The floor lets it enter when it starts to move.
        reciprocal = 1 / maximum(load(column, k), 1e-9 * (1 + load(products, (k, k))))
        _add_outer_product(matrix, column, 0 - reciprocal)
        for i in range(size):
            store(matrix, (max(i, k), min(i, k)), load(column, i) * reciprocal)
        store(matrix, (k, k), 0 - reciprocal)


@subroutine
def _growing_fits(
    targets: Floats, regressors: Floats, lags: int, times: range, edge: int, squares: Floats
) -> None:
    """squares[m] is the AR's residual sum over the first m `times`, for each m from `edge` on.

    After the first fit, each observation updates the swept matrix in O(lags²).
    """
    size, lanes = lags + 2, targets.shape[1]
    matrix = aligned_full((size, size, lanes), 0, targets.dtype)
    row = aligned_full((size, lanes), 1, targets.dtype)
    update = aligned_empty((size, lanes), targets.dtype)
    one = load(row, 0)
    for done, t in enumerate(times):
        for lag in range(1, lags + 1):
            store(row, lag, load(regressors, t - lag))
        store(row, size - 1, load(targets, t))
        if done < edge:
            _add_outer_product(matrix, row, one)
            if done + 1 == edge:
                _sweep(matrix)
        else:
            inflation = one  # of the forecast's variance: 1 + x'(X'X)⁻¹x
            for i in range(size):
                total = full_like(one, 0)
                for j in range(size - 1):
                    total += load(matrix, (max(i, j), min(i, j))) * load(row, j)
                if i < size - 1:
                    inflation -= total * load(row, i)
                else:
                    total -= load(row, i)
                store(update, i, total)
            _add_outer_product(matrix, update, 1 / inflation)
        store(squares, done + 1, load(matrix, (size - 1, size - 1)))


@kernel
def wald_statistics(targets: Floats, regressors: Floats, lags: int, edge: int) -> Floats:
    """(N - 2k) (SSR₀ - SSR₁) / SSR₁ for each first regime of `edge` to N - `edge` observations.

    The series are packed. `regressors` may be a single group, which then serves for all.
    """
    groups, n, lanes = targets.shape
    used = n - lags
    statistics = np.empty((groups, used - 2 * edge + 1, lanes))
    before, after = np.empty((used + 1, lanes)), np.empty((used + 1, lanes))
    for group in range(groups):
        lagged = regressors[group % len(regressors)]
        _growing_fits(targets[group], lagged, lags, range(lags, n, 1), edge, before)
        _growing_fits(targets[group], lagged, lags, range(n - 1, lags - 1, -1), edge, after)
        pooled = load(before, used)
        for size in range(edge, used - edge + 1):
            split = load(before, size) + load(after, used - size)
            wald = (used - 2 * (lags + 1)) * (pooled - split) / split
            exact_fit = full_like(wald, np.nan)
            store(
                statistics, (group, size - edge), where_less(1e-12 * pooled, split, wald, exact_fit)
            )
    return statistics


@kernel
def summaries(walds: Floats) -> Floats:
    """supF, expF and aveF, each as groups × lanes, of packed Wald statistics."""
    groups, dates, lanes = walds.shape
    found = np.empty((3, groups, lanes))
    for group in range(groups):
        total = exponentials = full_like(load(walds, (group, 0)), 0)
        highest = full_like(total, -np.inf)
        for t in range(dates):
            total += load(walds, (group, t))
            highest = maximum(highest, load(walds, (group, t)))
        highest += 0 * total  # NaN if any date is
        for t in range(dates):  # less the highest, so that they cannot overflow
            exponentials += _exp((load(walds, (group, t)) - highest) * 0.5)
        store(found, (0, group), highest)
        store(found, (1, group), exponentials / dates)
        store(found, (2, group), total / dates)
        for lane in range(lanes):
            found[1, group, lane] = found[0, group, lane] / 2 + math.log(found[1, group, lane])
    return found


@subroutine
def _exp(x: Lanes) -> Lanes:
    """eˣ for x ≤ 0, to fourteen digits or within 1e-300. NumPy's is slow without AVX-512."""
    x = maximum(full_like(x, -700), x)
    whole = rint(x * (1 / math.log(2)))
    rest, series = x - whole * math.log(2), full_like(x, 1)
    for order in range(11, 0, -1):
        series = 1 + series * (rest * (1 / order))
    return series * power_of_two(whole)


class _ChowTest(Method):
    null = "The mean and the autoregressive coefficients are constant."
    family = Family.STATIONARITY
    form = Form.RETURNS
    nanoseconds = 4
    summary_row: ClassVar[int]
    """Where `summaries` has the statistic of replicates."""

    lags: int | None = Field(
        default=None,
        ge=0,
        description="the AR order; by default the smallest adequate one, at least 1",
    )
    trim: float = Field(
        default=0.15, ge=0.01, lt=0.5, description="the share at each end with no break"
    )
    bootstrap: Literal["homoskedastic", "heteroskedastic"] = Field(
        default="homoskedastic",
        description="the form of the paper calibration's fixed-regressor bootstrap",
    )

    def min_length(self) -> int:
        lags = 1 if self.lags is None else self.lags
        return max(30, lags + int(np.ceil((lags + 2) / self.trim)))

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        lags = self.lags
        if lags is None:
            lags = max(len(fit_memory(series)[0]), 1)
        resolved = self.model_copy(update={"lags": lags})
        if len(series) < resolved.min_length():
            raise Infeasible(
                f"too short: {len(series)} observations, and the AR({lags}) that they call for "
                f"needs {resolved.min_length()}"
            )
        return resolved

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return Sieve()
        split = self.break_position(observed) if self.bootstrap == "heteroskedastic" else None
        return FixedRegressorBootstrap(self._layout(observed.length)[0], split)

    def statistics(self, batch: Batch) -> Floats:
        walds = self._walds(batch)
        if not batch.simulated:
            return self._summarize(unpack(walds, batch.count))
        found = batch.shared(("summaries", self._layout(batch.length)), lambda: summaries(walds))
        return np.asarray(found[self.summary_row].ravel()[: batch.count])

    @abstractmethod
    def _summarize(self, walds: Floats) -> Floats:
        """The statistic of each row, from the Wald statistics at its dates."""

    def paths(self, batch: Batch) -> Floats:
        lags, edge = self._layout(batch.length)
        paths = np.full(batch.rows.shape, np.nan)
        paths[:, lags + edge : batch.length - edge + 1] = unpack(self._walds(batch), batch.count)
        return paths

    def _layout(self, n: int) -> tuple[int, int]:
        """The AR order, and the fewest observations in a regime."""
        assert self.lags is not None, "resolve() comes first"
        return self.lags, int(self.trim * (n - self.lags) + 1e-9)

    def _walds(self, batch: Batch) -> Floats:
        layout = self._layout(batch.length)

        def compute() -> Floats:
            fixed = batch.fixed_regressors
            regressors = batch.packed() if fixed is None else pack(fixed[None])
            return wald_statistics(batch.packed(), regressors, *layout)

        return batch.shared(("walds", layout), compute)


class SupF(_ChowTest):
    name = "sup_f"
    sees = frozenset({"location", "memory"})
    title = "supF"
    summary_row = 0

    def _summarize(self, walds: Floats) -> Floats:
        return np.asarray(walds.max(axis=1))


class ExpF(_ChowTest):
    name = "exp_f"
    sees = frozenset({"location", "memory"})
    title = "expF"
    summary_row = 1

    def _summarize(self, walds: Floats) -> Floats:
        halves = walds / 2
        largest = halves.max(axis=1)
        halves -= largest[:, None]  # so that the exponentials cannot overflow
        return np.asarray(largest + np.log(np.exp(halves).mean(axis=1)))


class AveF(_ChowTest):
    name = "ave_f"
    sees = frozenset({"location", "memory"})
    title = "aveF"
    summary_row = 2

    def _summarize(self, walds: Floats) -> Floats:
        return np.asarray(walds.mean(axis=1))
