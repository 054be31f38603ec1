"""The Wald statistic for a break in an autoregression, at every date. Each lane is a series."""

import math

import numpy as np

from stationscreen_core.numerics.aligned import aligned_empty, aligned_full
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    Lanes,
    bits_less,
    full_like,
    load,
    maximum,
    power_of_two,
    rint,
    store,
    where_less,
)

Sums = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
"""Of x, y, x², xy and y²."""

_TAYLOR = np.array([1 / math.factorial(order) for order in range(12)])
_WELL_CONDITIONED = 1e-4  # the least share of a sum of squares that a subtraction may leave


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
            store(statistics, (group, size - edge), _wald(pooled, split, used - 2 * (lags + 1)))
    return statistics


@kernel
def first_order_walds(targets: Floats, regressors: Floats, edge: int) -> tuple[Floats, bool]:
    """`wald_statistics` for one lag, from plain sums, and whether those kept about ten digits.

    They do not if a regime's lag is nearly constant, or its fit nearly exact.
    """
    groups, n, lanes = targets.shape
    used, doubts = n - 1, 0
    statistics = np.empty((groups, used - 2 * edge + 1, lanes))
    for group in range(groups):
        lagged = regressors[group % len(regressors)]
        zero = full_like(load(lagged, 0), 0)
        whole = before = (zero, zero, zero, zero, zero)
        for t in range(used):
            whole = _with_pair(whole, load(lagged, t), load(targets, (group, t + 1)))
        pooled, _ = _fit(whole, used)
        least_spread, least_residual = (
            _WELL_CONDITIONED * (1 + whole[2]),
            _WELL_CONDITIONED * whole[4],
        )
        for size in range(1, used - edge + 1):
            before = _with_pair(before, load(lagged, size - 1), load(targets, (group, size)))
            if size >= edge:
                first, first_spread = _fit(before, size)
                second, second_spread = _fit(_less(whole, before), used - size)
                store(statistics, (group, size - edge), _wald(pooled, first + second, used - 4))
                doubts |= bits_less(first + second, least_residual)
                if size == edge or size == used - edge:  # a regime's spread grows with it
                    doubts |= bits_less(first_spread, least_spread) | bits_less(
                        second_spread, least_spread
                    )
    return statistics, doubts == 0


@subroutine
def _with_pair(sums: Sums, x: Lanes, y: Lanes) -> Sums:
    return sums[0] + x, sums[1] + y, sums[2] + x * x, sums[3] + x * y, sums[4] + y * y


@subroutine
def _less(a: Sums, b: Sums) -> Sums:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4]


@subroutine
def _fit(sums: Sums, count: int) -> tuple[Lanes, Lanes]:
    """The residual sum of squares, and the lag's own about its mean."""
    x, y, xx, xy, yy = sums
    mean_x, mean_y = x * (1 / count), y * (1 / count)
    cross, spread = xy - x * mean_y, xx - x * mean_x
    return yy - y * mean_y - cross * cross / spread, spread


@subroutine
def _wald(pooled: Lanes, split: Lanes, freedom: int) -> Lanes:
    """NaN if the two regimes fit exactly."""
    return where_less(1e-12 * pooled, split, freedom * (pooled - split) / split, np.nan)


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
    rest = x - whole * math.log(2)
    even = odd = full_like(x, 0)  # two sums, as each step of one waits for the last
    for order in range(len(_TAYLOR) - 2, -1, -2):
        even, odd = even * (rest * rest) + _TAYLOR[order], odd * (rest * rest) + _TAYLOR[order + 1]
    return (even + odd * rest) * power_of_two(whole)
