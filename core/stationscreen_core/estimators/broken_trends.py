"""The Dickey–Fuller t-ratio about a linear trend with a break, for every date of the break."""

import math

import numpy as np

from stationscreen_core.estimators.dickey_fuller import design, factor_of_design
from stationscreen_core.numerics.aligned import aligned_empty
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    absolute,
    full_like,
    lane_count,
    largest,
    load,
    maximum,
    store,
    where_less,
)
from stationscreen_core.numerics.regression import dot, sweep

_LANES = lane_count(np.float64)
_WELL_CONDITIONED = 1e-4  # the least share of a variable that the others leave unexplained


@subroutine
def _sum_from_the_end(values: Floats) -> None:
    total = 0.0
    for t in range(np.uint64(len(values))):
        back = np.uint64(len(values) - 1) - t
        total += values[back]
        values[back] = total


@subroutine
def _products_after_basis(a: Floats, b: Floats, basis: int, raw: Floats) -> None:
    """Take from `raw`, the product of two dummies at each date, what the basis explains of it."""
    for k in range(basis):
        for t in range(len(raw)):
            raw[t] -= a[k, t] * b[k, t]


@kernel
def break_ratios(rows: Floats, lags: Integers, shift: bool, slope: bool) -> Floats:
    """The lagged level's t-ratio for each row and each first observation of the new regime.

    All that is free of the date is partialled out once. A variable's product with a step is its
    sum from that date on, and with a ramp the sum of those sums, so each date costs O(lags).
    """
    ratios = np.full(rows.shape, np.nan)
    for i in range(len(rows)):
        basis = 2 + lags[i]
        steps = design(rows[i], 2, lags[i], lags[i])
        if not sweep(steps, basis):
            continue
        n = steps.shape[1]
        xx, xy, yy = dot(steps[-2], steps[-2]), dot(steps[-2], steps[-1]), dot(steps[-1], steps[-1])
        for variable in steps:
            _sum_from_the_end(variable)
        ramps = steps.copy() if slope else steps
        if slope:
            for variable in ramps:
                _sum_from_the_end(variable)

        step_step, step_ramp, ramp_ramp = np.empty(n), np.empty(n), np.empty(n)
        for t in range(n):
            m = float(n - t)
            step_step[t], step_ramp[t] = m, m * (m + 1) / 2
            ramp_ramp[t] = m * (m + 1) * (2 * m + 1) / 6
        _products_after_basis(steps, steps, basis, step_step)
        if slope:
            _products_after_basis(steps, ramps, basis, step_ramp)
            _products_after_basis(ramps, ramps, basis, ramp_ramp)

        freedom = n - basis - 1 - shift - slope
        out = ratios[i, lags[i] + 1 :]
        for t in range(2 if slope else 1, n - 1):
            x_step, y_step = steps[basis, t], steps[basis + 1, t]
            inverse = 1 / step_step[t] if shift else 0.0
            # The ramp, with the step partialled out in turn.
            overlap = step_ramp[t] * inverse
            x_ramp, y_ramp = (
                ramps[basis, t] - overlap * x_step,
                ramps[basis + 1, t] - overlap * y_step,
            )
            ramp_inverse = 1 / (ramp_ramp[t] - overlap * step_ramp[t]) if slope else 0.0
            level = xx - x_step * x_step * inverse - x_ramp * x_ramp * ramp_inverse
            cross = xy - x_step * y_step * inverse - x_ramp * y_ramp * ramp_inverse
            change = yy - y_step * y_step * inverse - y_ramp * y_ramp * ramp_inverse
            unexplained = level * change - cross * cross
            ratio = cross * np.sqrt(freedom / unexplained)
            out[t] = ratio if unexplained > 1e-12 * xx * yy else np.nan
    return ratios


@kernel
def lowest_shift_ratios(rows: Floats, lags: Integers, first: int, stop: int) -> Floats:
    """The lowest of `break_ratios` for a shift in level from `first` up to `stop`, to ten digits.

    It works from cross-products, with a lane for each date. A row is NaN if they are ill
    conditioned, or if the dates are too few to fill the lanes.
    """
    lowest = np.full(len(rows), np.nan)
    for i in range(len(rows)):
        y, skip = rows[i], lags[i] + 1
        n, basis = len(y) - skip, 2 + lags[i]
        factor = factor_of_design(y, 2, lags[i], _WELL_CONDITIONED)
        begin, end = max(first - skip, 1), min(stop - skip, n - 1)
        if math.isnan(factor[-1, -1]) or end - begin < _LANES:
            continue
        # A variable's product with the step is its sum from that date on.
        sums = design(y, 2, 0, lags[i])
        for variable in range(3):
            _sum_from_the_end(sums[variable])
        xx, xy = factor[-2, -2] ** 2, factor[-2, -2] * factor[-1, -2]
        yy = factor[-1, -2] ** 2 + factor[-1, -1] ** 2
        explained = aligned_empty((basis, _LANES), y.dtype)
        best = full_like(load(y, 0), -np.inf)
        for block in range(begin, end, _LANES):
            t = min(block, end - _LANES)
            step_step, x_step = load(sums, (0, t)), load(sums, (2, t))
            y_step = y[-1] - load(y, skip - 1 + t)
            for k in range(basis):  # forward substitution
                part = load(sums, (k, t)) if k < 2 else y[-k] - load(y, skip - k + t)
                for j in range(k):
                    part -= factor[k, j] * load(explained, j)
                part *= 1 / factor[k, k]
                store(explained, k, part)
                step_step -= part * part
                x_step, y_step = x_step - factor[-2, k] * part, y_step - factor[-1, k] * part
            inverse = 1 / step_step
            cross = xy - x_step * y_step * inverse
            unexplained = (xx - x_step * x_step * inverse) * (yy - y_step * y_step * inverse)
            unexplained -= cross * cross
            signed = (0 - cross) * absolute(cross) / unexplained
            least = _WELL_CONDITIONED * xx * yy
            best = maximum(best, where_less(least, unexplained, signed, np.inf))
        top = largest(best)
        if math.isfinite(top):
            lowest[i] = -math.copysign(math.sqrt(abs(top) * (n - basis - 2)), top)
    return lowest
