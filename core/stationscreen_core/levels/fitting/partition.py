"""Optimal partitioning of a series into flat or straight pieces, by penalized least squares.

This is the recursion that PELT prunes (Killick, Fearnhead and Eckley, 2012; see `Pelt` in
ruptures). A long series is cut on a grid, which bounds the cost without pruning, and lets one table
of segment costs serve every penalty.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.compiling import kernel


@dataclass(frozen=True, eq=False)
class SegmentCosts:
    """The weighted residual sums of squares of every piece between two points of a grid."""

    grid: Integers
    flat: Floats
    straight: Floats
    """At [stop, start], as places in the grid. Infinite for a piece that is too short."""

    @classmethod
    def of(
        cls,
        values: Floats,
        shortest: int,
        weights: Floats | None = None,
        grid: Integers | None = None,
    ) -> "SegmentCosts":
        n = len(values)
        if grid is None:
            grid = np.append(np.arange(0, n, math.ceil(n / LEVELS.max_candidates)), n)
        weights = np.ones(n) if weights is None else weights
        return cls(grid, *piece_costs(values - values.mean(), weights, grid, min(shortest, n)))

    def partition(self, penalty: float, slope_penalty: float = math.inf) -> list[int]:
        """The first position of each piece but the first. A piece pays `penalty`, and
        `slope_penalty` more if it is to have a slope."""
        starts = last_starts(self.flat, self.straight, penalty, slope_penalty)
        places = [len(self.grid) - 1]
        while starts[places[0]]:
            places.insert(0, starts[places[0]])
        return [int(self.grid[place]) for place in places[:-1]]


def searched_p_value(ratio: float, freedom: int, breaks: int, length: int) -> float:
    """Bonferroni's bound: a likelihood ratio's χ² tail, times the ways to place the breaks."""
    tail = max(float(chdtrc(freedom, max(ratio, 0))), 1e-300)
    return math.exp(min(math.log(math.comb(length, breaks)) + math.log(tail), 0))


@kernel
def piece_costs(
    values: Floats, weights: Floats, grid: Integers, shortest: int
) -> tuple[Floats, Floats]:
    size = len(grid)
    sums = np.zeros((6, size))  # of w, wt, wt², wy, wty and wy²
    for place in range(1, size):
        for k in range(6):
            sums[k, place] = sums[k, place - 1]
        for at in range(grid[place - 1], grid[place]):
            w, t, y = weights[at], at - len(values) / 2, values[at]
            for k, term in enumerate((w, w * t, w * t * t, w * y, w * t * y, w * y * y)):
                sums[k, place] += term
    flat, straight = np.full((size, size), np.inf), np.full((size, size), np.inf)
    for stop in range(1, size):
        for start in range(stop):
            if grid[stop] - grid[start] < shortest:
                break
            w = sums[0, stop] - sums[0, start]
            t, y = sums[1, stop] - sums[1, start], sums[3, stop] - sums[3, start]
            tt = sums[2, stop] - sums[2, start] - t * t / w
            ty = sums[4, stop] - sums[4, start] - t * y / w
            flat[stop, start] = sums[5, stop] - sums[5, start] - y * y / w
            straight[stop, start] = flat[stop, start] - (ty * ty / tt if tt > 0 else 0.0)
    return flat, straight


@kernel
def last_starts(flat: Floats, straight: Floats, penalty: float, slope_penalty: float) -> Integers:
    """For each place in the grid, where the last piece begins in the best partition up to it."""
    best, starts = np.full(len(flat), np.inf), np.zeros(len(flat), np.int64)
    best[0] = 0.0
    for stop in range(1, len(flat)):
        for start in range(stop):
            cost = best[start] + min(flat[stop, start], straight[stop, start] + slope_penalty)
            if cost < best[stop]:
                best[stop], starts[stop] = cost, start
        best[stop] += penalty
    return starts
