"""The scan statistic: how much of a score one step, one epidemic change or one line explains.

The step's part is the squared weighted CUSUM, or sup-Wald statistic for a mean (see `sup_f`). An
epidemic change is a level that moves and later returns: the "changed interval" of R's gSeg. Taking
the largest of the three is our own. Each sum of squares is divided by the long-run variance of
what that fit leaves, so a persistent series needs a larger change than a steady one.
"""

import numpy as np

from stationscreen_core.numerics.aligned import aligned_empty
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.batch import pack
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    Lanes,
    absolute,
    full_like,
    load,
    maximum,
    store,
    where_less,
)
from stationscreen_core.scanning.constants import SCAN


def scan(scores: Floats) -> Floats:
    """The statistic of each row."""
    rows = np.atleast_2d(scores)
    centred = (rows - rows.mean(axis=1, keepdims=True)).astype(np.float32)
    return scan_packed(pack(centred)).reshape(-1)[: len(rows)].astype(np.float64)


@kernel
def scan_packed(packed: Reals) -> Reals:
    groups, n, lanes = packed.shape
    statistics = np.empty((groups, lanes), packed.dtype)
    sums, residual_sums = (
        aligned_empty((n + 1, lanes), packed.dtype),
        aligned_empty((n + 1, lanes), packed.dtype),
    )
    for group in range(groups):
        ridge = _centred_sums(packed[group], sums) * SCAN.ridge + 1e-12
        step = _explained_by_step(sums, residual_sums)
        best = step / (_long_run_variance(residual_sums) + ridge)
        epidemic = _explained_by_epidemic(sums, residual_sums)
        best = maximum(
            best, SCAN.epidemic_weight * epidemic / (_long_run_variance(residual_sums) + ridge)
        )
        line = _explained_by_line(sums, residual_sums)
        best = maximum(best, SCAN.trend_weight * line / (_long_run_variance(residual_sums) + ridge))
        store(statistics, group, best)
    return statistics


@subroutine
def _centred_sums(scores: Reals, sums: Reals) -> Lanes:
    """Fill in the partial sums about the mean. Returns the variance from block to block."""
    n = len(scores)
    total = squares = running = full_like(load(scores, 0), 0)
    for t in range(n):
        total += load(scores, t)
        change = load(scores, t) - load(scores, max(t - 1, 0))
        squares += change * change
    store(sums, 0, running)
    for t in range(n):
        running += load(scores, t) - total * (1 / n)
        store(sums, t + 1, running)
    return squares / (2 * (n - 1))


# Each of the next three leaves the partial sums of its residuals in `residual_sums`.


@subroutine
def _explained_by_step(sums: Reals, residual_sums: Reals) -> Lanes:
    n = len(sums) - 1
    best = inside = full_like(load(sums, 0), 0)
    width = full_like(best, SCAN.trim_blocks)
    for split in range(SCAN.trim_blocks, n - SCAN.trim_blocks + 1):
        total = load(sums, split)
        explained = total * total * (n / (split * (n - split)))
        inside = where_less(best, explained, total, inside)
        width = where_less(best, explained, split, width)
        best = maximum(best, explained)
    _remove_levels(sums, full_like(best, 0), width, inside, residual_sums)
    return best


@subroutine
def _explained_by_epidemic(sums: Reals, residual_sums: Reals) -> Lanes:
    n = len(sums) - 1
    best = inside = start = full_like(load(sums, 0), 0)
    width = full_like(best, SCAN.trim_blocks)
    for length in range(
        max(int(n * SCAN.min_epidemic_fraction), SCAN.trim_blocks), n - 2 * SCAN.trim_blocks + 1
    ):
        top = top_total = top_start = full_like(best, 0)
        for first in range(SCAN.trim_blocks, n - SCAN.trim_blocks - length + 1):
            total = load(sums, first + length) - load(sums, first)
            top_total = where_less(top, absolute(total), total, top_total)
            top_start = where_less(top, absolute(total), first, top_start)
            top = maximum(top, absolute(total))
        explained = top * top * (n / (length * (n - length)))
        inside = where_less(best, explained, top_total, inside)
        start = where_less(best, explained, top_start, start)
        width = where_less(best, explained, length, width)
        best = maximum(best, explained)
    _remove_levels(sums, start, width, inside, residual_sums)
    return best


@subroutine
def _explained_by_line(sums: Reals, residual_sums: Reals) -> Lanes:
    n = len(sums) - 1
    area = full_like(load(sums, 0), 0)
    for t in range(1, n):
        area += load(sums, t)
    squares = n * (n * n - 1) / 12
    for t in range(n + 1):
        store(residual_sums, t, load(sums, t) - area * (t * (n - t) / (2 * squares)))
    return area * area / squares


@subroutine
def _remove_levels(
    sums: Reals, start: Lanes, width: Lanes, inside: Lanes, residual_sums: Reals
) -> None:
    """Remove one level from the `width` blocks after `start`, and another from the rest."""
    n = len(sums) - 1
    level, other = inside / width, inside / (width - n)
    for t in range(n + 1):
        passed = maximum(t - start, 0)
        within = where_less(passed, width, passed, width)
        store(residual_sums, t, load(sums, t) - level * within - other * (t - within))


@subroutine
def _long_run_variance(sums: Reals) -> Lanes:
    """Bartlett's, from the sums over every window, including those that hang over an end."""
    n = len(sums) - 1
    width = max(round(n * SCAN.bandwidth_fraction), 1)
    total = full_like(load(sums, 0), 0)
    for stop in range(1, n + width):
        window = load(sums, min(stop, n)) - load(sums, max(stop - width, 0))
        total += window * window
    return total / (n * width)
