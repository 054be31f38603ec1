"""Least squares by Gram–Schmidt, for the kernels that regress."""

import math

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel

COLLINEAR = 1e-20
"""A column that keeps less than this share of its sum of squares adds nothing but rounding."""


@kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@kernel
def sweep(columns: Floats, basis: int) -> bool:
    """Make the first `basis` columns orthonormal and the others residuals on them, in place.

    `columns` is variables × observations. Returns False if any column is explained exactly.
    """
    count, n = columns.shape
    for i in range(count):
        column = columns[i]
        before = dot(column, column)
        for j in range(min(i, basis)):
            weight = dot(column, columns[j])
            for t in range(n):
                column[t] -= weight * columns[j, t]
        after = dot(column, column)
        if not after > COLLINEAR * before:
            return False
        if i < basis:
            scale = 1 / math.sqrt(after)
            for t in range(n):
                column[t] *= scale
    return True


@kernel
def t_ratio(xx: float, xy: float, yy: float, freedom: int) -> float:
    """The t-ratio of y on x, from their products once all else is partialled out."""
    unexplained = xx * yy - xy * xy
    if not (xx > 0 and unexplained > 1e-13 * xx * yy):
        return math.nan
    return xy * math.sqrt(freedom / unexplained)


@kernel
def mean(values: Floats) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total / len(values)


@kernel
def standard_deviations(rows: Floats) -> Floats:
    deviations = np.empty(len(rows))
    for i in range(len(rows)):
        centre, squares = mean(rows[i]), 0.0
        for t in range(rows.shape[1]):
            squares += (rows[i, t] - centre) ** 2
        deviations[i] = math.sqrt(squares / rows.shape[1])
    return deviations
