"""Chow tests at an unknown date: supF (Andrews, 1993), expF, aveF (Andrews and Ploberger, 1994)."""

from typing import Literal, Self

import numpy as np
from pydantic import Field

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch, pack, unpack
from stationscreen_core.compiling import kernel
from stationscreen_core.declaration import Calibration, Family, Infeasible, Method, Scheme, View
from stationscreen_core.lanes import Lanes, full_like, load, store, where_less
from stationscreen_core.resampling.fixed_regressor import FixedRegressorBootstrap
from stationscreen_core.resampling.sieve import Sieve
from stationscreen_core.transforms import adequate_order


@kernel
def _residual_squares(products: Floats, work: Floats) -> Lanes:
    """The last variable's sum of squared residuals on the others, by Gaussian elimination.

    `products` holds their cross-products in its lower triangle. A regressor that the earlier
    ones explain (a lag over a flat stretch, say) is dropped.
    """
    size = len(products)
    for i in range(size):
        for j in range(i + 1):
            value = load(products, (i, j))
            for k in range(j):
                value -= load(work, (i, k)) * load(work, (j, k)) * load(work, (k, k))
            if j == i < size - 1:  # the diagonal keeps reciprocals of the pivots
                value = where_less(1e-11 * load(products, (i, i)), value, 1 / value, 0)
            store(work, (i, j), value)
    return load(work, (size - 1, size - 1))


@kernel
def _growing_fits(
    targets: Floats, regressors: Floats, lags: int, times: range, edge: int, squares: Floats
) -> None:
    """Add one observation at a time; squares[m] is the AR's residual sum after m of them."""
    size, lanes = lags + 2, targets.shape[1]
    products, work = np.zeros((size, size, lanes)), np.empty((size, size, lanes))
    row = np.ones((size, lanes))
    for done, t in enumerate(times):
        for lag in range(1, lags + 1):
            store(row, lag, load(regressors, t - lag))
        store(row, size - 1, load(targets, t))
        for i in range(size):
            for j in range(i + 1):
                store(products, (i, j), load(products, (i, j)) + load(row, i) * load(row, j))
        if edge <= done + 1 <= len(times) - edge or done + 1 == len(times):
            store(squares, done + 1, _residual_squares(products, work))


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


class _ChowTest(Method):
    null = "The mean and the autoregressive coefficients are constant."
    family = Family.STATIONARITY
    view = View.RETURNS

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
        lags = max(adequate_order(series), 1) if self.lags is None else self.lags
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

    def paths(self, batch: Batch) -> Floats:
        lags, edge = self._layout(batch.length)
        paths = np.full(batch.rows.shape, np.nan)
        paths[:, lags + edge : batch.length - edge + 1] = self._walds(batch)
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
            return unpack(wald_statistics(batch.packed(), regressors, *layout), batch.count)

        return batch.shared(("walds", layout), compute)


class SupF(_ChowTest):
    name = "sup_f"
    title = "supF"

    def statistics(self, batch: Batch) -> Floats:
        return np.asarray(self._walds(batch).max(axis=1))


class ExpF(_ChowTest):
    name = "exp_f"
    title = "expF"

    def statistics(self, batch: Batch) -> Floats:
        halves = self._walds(batch) / 2
        largest = halves.max(axis=1)
        halves -= largest[:, None]  # so that the exponentials cannot overflow
        return np.asarray(largest + np.log(np.exp(halves, out=halves).mean(axis=1)))


class AveF(_ChowTest):
    name = "ave_f"
    title = "aveF"

    def statistics(self, batch: Batch) -> Floats:
        return np.asarray(self._walds(batch).mean(axis=1))
