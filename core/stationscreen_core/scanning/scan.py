"""The scan statistic: how much of a score one step, one spell or one line explains.

Each fit's sum of squares is divided by the long-run variance of what that fit leaves, so a series
that swings widely needs a larger change than a steady one.
"""

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.batch import pack
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import (
    Lanes,
    absolute,
    aligned_empty,
    full_like,
    load,
    maximum,
    store,
    where_less,
)

EDGE = 2
"""The fewest stretches before a change, and after it."""
# Chance fits a spell better than a step, and a step better than a line. These even that out.
SPELL_WEIGHT, DRIFT_WEIGHT = 0.5, 1.15
BANDWIDTHS = 20
"""The long-run variance looks across this fraction of the series."""
WHITE_SHARE = 0.5
"""So much of the stretch-to-stretch variance is added, as a long-run one can be small by luck."""
_SHORTEST_SPELLS = 12  # as a fraction of the series; anything shorter is a burst


def scan(scores: Floats) -> Floats:
    """The statistic of each row."""
    rows = np.atleast_2d(scores)
    centred = (rows - rows.mean(axis=1, keepdims=True)).astype(np.float32)
    return scan_packed(pack(centred)).reshape(-1)[: len(rows)].astype(np.float64)


@kernel
def scan_packed(packed: Reals) -> Reals:
    groups, n, lanes = packed.shape
    statistics = np.empty((groups, lanes), packed.dtype)
    sums, left = (
        aligned_empty((n + 1, lanes), packed.dtype),
        aligned_empty((n + 1, lanes), packed.dtype),
    )
    for group in range(groups):
        white = _centred_sums(packed[group], sums) * WHITE_SHARE + 1e-12
        step = _explained_by_step(sums, left)
        best = step / (_long_run_variance(left) + white)
        spell = _explained_by_spell(sums, left)
        best = maximum(best, SPELL_WEIGHT * spell / (_long_run_variance(left) + white))
        line = _explained_by_line(sums, left)
        best = maximum(best, DRIFT_WEIGHT * line / (_long_run_variance(left) + white))
        store(statistics, group, best)
    return statistics


@kernel
def _centred_sums(scores: Reals, sums: Reals) -> Lanes:
    """Fill in the partial sums about the mean. Returns the variance from stretch to stretch."""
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


# Each of the next three leaves the partial sums of its residuals in `left`.


@kernel
def _explained_by_step(sums: Reals, left: Reals) -> Lanes:
    n = len(sums) - 1
    best = inside = full_like(load(sums, 0), 0)
    width = full_like(best, EDGE)
    for split in range(EDGE, n - EDGE + 1):
        total = load(sums, split)
        explained = total * total * (n / (split * (n - split)))
        inside = where_less(best, explained, total, inside)
        width = where_less(best, explained, split, width)
        best = maximum(best, explained)
    _take_out(sums, full_like(best, 0), width, inside, left)
    return best


@kernel
def _explained_by_spell(sums: Reals, left: Reals) -> Lanes:
    n = len(sums) - 1
    best = inside = start = full_like(load(sums, 0), 0)
    width = full_like(best, EDGE)
    for length in range(max(n // _SHORTEST_SPELLS, EDGE), n - 2 * EDGE + 1):
        top = top_total = top_start = full_like(best, 0)
        for first in range(EDGE, n - EDGE - length + 1):
            total = load(sums, first + length) - load(sums, first)
            top_total = where_less(top, absolute(total), total, top_total)
            top_start = where_less(top, absolute(total), first, top_start)
            top = maximum(top, absolute(total))
        explained = top * top * (n / (length * (n - length)))
        inside = where_less(best, explained, top_total, inside)
        start = where_less(best, explained, top_start, start)
        width = where_less(best, explained, length, width)
        best = maximum(best, explained)
    _take_out(sums, start, width, inside, left)
    return best


@kernel
def _explained_by_line(sums: Reals, left: Reals) -> Lanes:
    n = len(sums) - 1
    area = full_like(load(sums, 0), 0)
    for t in range(1, n):
        area += load(sums, t)
    squares = n * (n * n - 1) / 12
    for t in range(n + 1):
        store(left, t, load(sums, t) - area * (t * (n - t) / (2 * squares)))
    return area * area / squares


@kernel
def _take_out(sums: Reals, start: Lanes, width: Lanes, inside: Lanes, left: Reals) -> None:
    """Remove one level from the `width` stretches after `start`, and another from the rest."""
    n = len(sums) - 1
    level, other = inside / width, inside / (width - n)
    for t in range(n + 1):
        passed = maximum(t - start, 0)
        within = where_less(passed, width, passed, width)
        store(left, t, load(sums, t) - level * within - other * (t - within))


@kernel
def _long_run_variance(sums: Reals) -> Lanes:
    """Bartlett's, from the sums over every window, including those that hang over an end."""
    n = len(sums) - 1
    width = max(round(n / BANDWIDTHS), 1)
    total = full_like(load(sums, 0), 0)
    for stop in range(1, n + width):
        window = load(sums, min(stop, n)) - load(sums, max(stop - width, 0))
        total += window * window
    return total / (n * width)
