"""Find the few windows of a replicate that can hold its largest t-ratio, by branch and bound.

A square of starts and ends is dropped if a bound on all its windows is below what they must beat.
The windows that are left go through `plain_windows`, so the numbers are those of the full search.
"""

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.estimators.windows import SINGULAR_IN_SINGLES, plain_windows
from stationscreen_core.numerics.aligned import aligned_empty, aligned_full
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import pack, unpack
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import lane_count

Singles = NDArray[np.float32]

_LANES = lane_count(np.float32)
_MARGIN = 2e-3  # single precision moves t|t| by far less than this share of 1 + t²
_LEAF = 2  # squares of 2² starts and ends are searched in full
_SQUARES_A_WINDOW = 1 / 24  # beyond so many, as among stale prices, the full search is quicker
_LEVEL, _TOTAL, _SQUARES, _VARIATION = range(4)


@subroutine
def _just_below(value: float) -> float:
    return value - _MARGIN * (1 + abs(value)) if np.isfinite(value) else value


@subroutine
def _least(values: Floats) -> float:
    """numba takes over half a second to compile an array's `min`."""
    least = np.inf
    for value in values:
        least = min(least, value)
    return least


@subroutine
def _accumulate(steps: Singles, sums: Floats, ranges: Floats) -> None:
    """Fill in the running sums, and a binary heap of the lowest and highest level."""
    n, leaves = len(steps), len(ranges) // 2
    level = total = squares = variation = 0.0
    for t in range(n + 1):
        sums[t, _LEVEL], sums[t, _TOTAL] = level, total
        sums[t, _SQUARES], sums[t, _VARIATION] = squares, variation
        step = np.float64(steps[min(t, n - 1)])
        total, squares, variation = total + level, squares + level**2, variation + step**2
        level += step
    for leaf in range(leaves):
        low, high = np.inf, -np.inf
        for t in range(leaf << _LEAF, min((leaf + 1) << _LEAF, n + 1)):
            low, high = min(low, sums[t, _LEVEL]), max(high, sums[t, _LEVEL])
        ranges[leaves + leaf, 0], ranges[leaves + leaf, 1] = low, high
    for node in range(leaves - 1, 0, -1):
        ranges[node, 0] = min(ranges[2 * node, 0], ranges[2 * node + 1, 0])
        ranges[node, 1] = max(ranges[2 * node, 1], ranges[2 * node + 1, 1])


@subroutine
def _moments(sums: Floats, start: int, end: int) -> tuple[float, float, float, float]:
    """The mean level, the centred sums of squares of levels and steps, and Σ Δy²."""
    s, e, reciprocal = np.uint64(start), np.uint64(end), 1 / (end - start)
    total, rise = sums[e, _TOTAL] - sums[s, _TOTAL], sums[e, _LEVEL] - sums[s, _LEVEL]
    mean, variation = total * reciprocal, sums[e, _VARIATION] - sums[s, _VARIATION]
    xx = sums[e, _SQUARES] - sums[s, _SQUARES] - total * mean
    return mean, xx, variation - rise * rise * reciprocal, variation


@subroutine
def _value(sums: Floats, start: int, end: int) -> float:
    """t|t|. It admits a few more near-singular windows than `plain_windows`, never fewer."""
    mean, xx, yy, variation = _moments(sums, start, end)
    first, last = sums[np.uint64(start), _LEVEL] - mean, sums[np.uint64(end), _LEVEL] - mean
    xy = (last * last - first * first - variation) / 2
    unexplained = xx * yy - xy * xy
    if unexplained > SINGULAR_IN_SINGLES / 2 * (xx + (end - start) * first * first) * variation > 0:
        return float(xy * abs(xy) * (end - start - 2) / unexplained)
    return -np.inf


@subroutine
def _bound(sums: Floats, ranges: Floats, left: int, right: int, s: int, e: int, side: int) -> float:
    """At least t|t| of every window from node `left`, which begins at `s`, to `right`, at `e`.

    2 Σ x Δy = (last - mean)² - (first - mean)² - Σ Δy², and sums of squares grow with the window.
    """
    inner, outer_end = e - (s + side - 1), min(e + side - 1, len(sums) - 1)
    if inner < side:
        return np.inf
    mean, xx, yy, variation = _moments(sums, s + side - 1, e)
    first_low, first_high = ranges[np.uint64(left), 0] - mean, ranges[np.uint64(left), 1] - mean
    last_low, last_high = ranges[np.uint64(right), 0] - mean, ranges[np.uint64(right), 1] - mean
    pull = (side - 1) / (inner + side - 1)  # the most weight that a side's levels have in the mean
    gain = -np.inf
    for shift in (
        pull * (min(first_low, 0) + min(last_low, 0)),
        pull * (max(first_high, 0) + max(last_high, 0)),
    ):
        farthest = max(last_high - shift, shift - last_low)
        nearest = max(first_low - shift, shift - first_high, 0)
        gain = max(gain, farthest * farthest - nearest * nearest)
    xy, freedom = (gain - variation) / 2, outer_end - s - 2
    if xy < 0:
        _, xx, yy, _ = _moments(sums, s, outer_end)
        freedom = inner - 2
    unexplained = xx * yy - xy * xy
    return float(xy * abs(xy) * freedom / unexplained) if unexplained > 0 else np.inf


@subroutine
def _search(
    sums: Floats, ranges: Floats, window: int, floors: Floats, best: Floats, found: Floats
) -> int:
    """Put the start, end and value of each contender in `found`, and return their number.

    With `floors`, a heap of the least value of interest at each end, every end has a contest of
    its own; otherwise there is one, in best[0]. Returns -1 if the search does not pay.
    """
    n, leaves, by_end = len(sums) - 1, len(ranges) // 2, len(floors) > 0
    pending, bounds = np.empty((256, 3), np.int64), np.empty(256)
    pending[0, 0], pending[0, 1], pending[0, 2], bounds[0] = 1, 1, leaves << _LEAF, np.inf
    depth, count, budget, bar = 1, 0, int(_SQUARES_A_WINDOW * n * n / 2), _just_below(best[0])
    while depth > 0 and budget > 0:
        depth -= 1
        left, right, side = pending[depth, 0], pending[depth, 1], pending[depth, 2]
        if bounds[depth] < (floors[right] if by_end else bar):
            continue
        budget -= 4
        if side > 1 << _LEAF:
            half, siblings = side // 2, depth
            for child in range(4):
                one, other = 2 * left + child // 2, 2 * right + child % 2
                s, e = one * half - (leaves << _LEAF), other * half - (leaves << _LEAF)
                if e > n or e + half - 1 - s < window:
                    continue
                bound, at = _bound(sums, ranges, one, other, s, e, half), depth
                if bound >= (floors[other] if by_end else bar):
                    while at > siblings and bounds[at - 1] > bound:  # the likeliest goes first
                        pending[at, 0], pending[at, 1] = pending[at - 1, 0], pending[at - 1, 1]
                        bounds[at], at = bounds[at - 1], at - 1
                    pending[at, 0], pending[at, 1], pending[depth, 2] = one, other, half
                    bounds[at], depth = bound, depth + 1
            continue
        s, e = (left - leaves) << _LEAF, (right - leaves) << _LEAF
        for end in range(e, min(e + side, n + 1)):
            contest = end if by_end else 0
            bar = _just_below(best[contest])
            for start in range(s, min(s + side, end - window + 1)):
                value = _value(sums, start, end)
                if value > bar:
                    found[count, 0], found[count, 1], found[count, 2] = start, end, value
                    best[contest], count = max(best[contest], value), count + 1
        if by_end:
            _raise_floor(floors, right, _least(best[e : e + side]))
        if count + side * side > len(found):
            count = _keep_contenders(found, count, best, by_end)
            if 2 * count > len(found):
                return -1
    if depth > 0:
        return -1
    return _keep_contenders(found, count, best, by_end)


@subroutine
def _raise_floor(floors: Floats, node: int, value: float) -> None:
    floors[node] = _just_below(value)
    while node > 1:
        node //= 2
        floors[node] = min(floors[2 * node], floors[2 * node + 1])


@subroutine
def _keep_contenders(found: Floats, count: int, best: Floats, by_end: bool) -> int:
    kept = 0
    for i in range(count):
        if found[i, 2] > _just_below(best[int(found[i, 1]) if by_end else 0]):
            for k in range(3):
                found[kept, k] = found[i, k]
            kept += 1
    return kept


@kernel
def _contenders(steps: Singles, window: int, winners: Floats, lengths: NDArray[np.int32]) -> None:
    """Raise `winners` from the floor, and note the length of the longest contender from each start.

    A row whose search did not pay gets NaN.
    """
    count, n = steps.shape
    leaves = 1
    while leaves << _LEAF <= n:
        leaves *= 2
    sums, ranges = np.empty((n + 1, 4)), np.empty((2 * leaves, 2))
    by_end, found = winners.shape[1] > 1, np.empty((8 * n, 3))
    for row in range(count):
        best, floors = winners[row], aligned_full((2 * leaves * by_end,), np.inf, np.float64)
        for end in range(0, len(best) * by_end, 1 << _LEAF):
            _raise_floor(floors, leaves + (end >> _LEAF), _least(best[end : end + (1 << _LEAF)]))
        _accumulate(steps[row], sums, ranges)
        kept = _search(sums, ranges, window, floors, best, found)
        if kept < 0:
            best[0] = np.nan
        for i in range(kept):
            start = int(found[i, 0])
            lengths[row, start] = max(lengths[row, start], int(found[i, 1]) - start)


@kernel
def _compute(steps: Singles, window: int, jobs: Integers, best: Floats) -> None:
    """Raise `best` to the windows of `jobs`, which are in order of length. Each lane is a job."""
    for first in range(0, len(jobs), _LANES):
        some = jobs[first : first + _LANES]
        packed = aligned_empty((1, some[-1, 2], _LANES), steps.dtype)
        for lane in range(_LANES):
            row, start, length = some[min(lane, len(some) - 1)]
            for t in range(packed.shape[1]):
                packed[0, t, lane] = steps[row, start + min(t, length - 1)]
        values = plain_windows(packed, window, 1, 1, SINGULAR_IN_SINGLES)
        for lane in range(len(some)):
            row, start, length = some[lane]
            for t in range(window, length + 1):
                contest = start + t if best.shape[1] > 1 else 0
                best[row, contest] = max(best[row, contest], values[0, t, lane])


def roughly(steps: Singles, window: int, stride: int) -> Floats:
    """For each row and end, the largest t|t| from one start in every `stride`."""
    starts = steps.shape[1] + 1 - window
    return unpack(
        plain_windows(pack(steps), window, starts, stride, SINGULAR_IN_SINGLES), len(steps)
    )


def largest(steps: Singles, window: int, floor: Floats) -> Floats:
    """The largest t|t| of each row: at each end if `floor` has a value for each, or else of all.

    It may come out too low where it is below the floor.
    """
    winners, lengths = np.tile(floor, (len(steps), 1)), np.zeros(steps.shape, np.int32)
    _contenders(steps, window, winners, lengths)
    rows, starts = np.divmod(np.flatnonzero(lengths > 0), steps.shape[1])
    jobs = np.column_stack([rows, starts, lengths[rows, starts]])
    best = np.full(winners.shape, -np.inf)
    _compute(steps, window, jobs[np.argsort(jobs[:, 2])], best)
    # Where the two precisions disagree, as on a near-singular window, the search proves nothing.
    with np.errstate(invalid="ignore"):
        gaps = np.abs(np.maximum(best, floor) - winners)
        is_doubtful = np.isnan(winners) | (gaps > _MARGIN / 2 * (1 + np.abs(winners)))
    if (rows := np.flatnonzero(is_doubtful.any(axis=1))).size:
        full = roughly(steps[rows], window, 1)
        best[rows] = full.max(axis=1, keepdims=True) if len(floor) == 1 else full
    return best
