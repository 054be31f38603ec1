"""Describe a series in flat and straight pieces. This tests nothing.

It is optimal partitioning with a penalty in proportion to the variance of the whole series, so a
piece must matter at the scale of a chart. Finer pieces are preferred only where they leave white
noise, as the many steps of a staircase do. That rule is our own.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stationscreen_core.estimators.transforms import detrend
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.broken_line import STEP_AND_TURN, break_gains
from stationscreen_core.levels.fitting.partition import SegmentCosts
from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Segment:
    start: int
    stop: int
    level: float
    """The line's value at `start`."""
    slope: float
    """For each observation; exactly 0 in a flat piece."""
    scale: float
    """The root mean square about the line."""

    def line(self) -> Floats:
        return self.level + self.slope * np.arange(self.stop - self.start, dtype=float)


def find_segments(values: Floats) -> list[Segment]:
    """In order, covering the series, which must be finite and not empty."""
    n, centre, unit = len(values), float(values.mean()), float(np.ptp(values))
    if unit == 0:
        return [Segment(0, n, float(values[0]), 0.0, 0.0)]
    scaled = (values - centre) / unit
    costs = SegmentCosts.of(scaled, LEVELS.min_regime_length)
    noise = max(float(np.diff(scaled).var()) / 2, 1e-12)
    least = LEVELS.fine_penalty * math.log(n) * noise
    penalty = max(LEVELS.segment_penalty * math.log(n) * float(scaled.var()), least)
    segments = _segments(scaled, costs, penalty)
    if least < penalty:
        finer = _segments(scaled, costs, least)
        rest = scaled - np.concatenate([each.line() for each in finer])
        is_white = rest[1:] @ rest[:-1] <= LEVELS.fine_autocorrelation * (rest @ rest) + 1e-12
        if is_white and n >= LEVELS.fine_length * len(finer):
            segments = finer
    return [
        Segment(x.start, x.stop, centre + unit * x.level, unit * x.slope, unit * x.scale)
        for x in segments
    ]


def _segments(values: Floats, costs: SegmentCosts, penalty: float) -> list[Segment]:
    slope_penalty = LEVELS.segment_slope_share * penalty
    edges = [0, *costs.partition(penalty, slope_penalty), len(values)]
    if (spacing := int(costs.grid[1])) > 1:
        # A step between two points of the grid can get a piece of its own, until it is dated.
        grid = np.unique([*edges, *(_step_near(values, at, spacing) for at in edges[1:-1])])
        dated = SegmentCosts.of(values, LEVELS.min_regime_length, grid=grid)
        edges = [0, *dated.partition(penalty, slope_penalty), len(values)]
    return [_piece(values, start, stop, slope_penalty) for start, stop in pairwise(edges)]


def _step_near(values: Floats, position: int, spacing: int) -> int:
    """The best place for two lines to part, within a few spacings of the grid."""
    reach = 3 * spacing + LEVELS.min_regime_length
    start = max(position - reach, 0)
    window = values[start : position + reach]
    gains = break_gains(window, np.ones(len(window)), np.empty(0), STEP_AND_TURN, has_trend=True)
    return start + int(gains.argmax())


def _piece(values: Floats, start: int, stop: int, slope_penalty: float) -> Segment:
    piece = values[start:stop]
    flat, straight = detrend(piece, 0), detrend(piece, 1)
    if flat @ flat - straight @ straight <= slope_penalty:
        return Segment(start, stop, float(piece.mean()), 0.0, float(flat.std()))
    line = piece - straight
    slope = float(line[-1] - line[0]) / (len(line) - 1)
    return Segment(start, stop, float(line[0]), slope, float(straight.std()))
