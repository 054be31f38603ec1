"""Least-squares segmentation of a score, by the dynamic programme of Bai and Perron (2003).

See `breakpoints` in R's strucchange. The choice of the number of breaks, by the scan statistic, is
our own, as is the ramp that stands for a gradual change.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.estimators.long_run_variance import bartlett_covariance
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.scanning.constants import SCAN

# What the gain from one, two or three more breaks is divided by.
_PENALTIES = (1, 1 / SCAN.epidemic_weight, DIAGNOSIS.three_break_penalty)


@dataclass(frozen=True, eq=False)
class Steps:
    splits: Integers
    """The first block of each regime but the first."""
    levels: Floats
    residuals: Floats

    @classmethod
    def at(cls, splits: Integers, score: Floats) -> "Steps":
        sizes = np.diff([0, *splits, len(score)])
        levels = np.add.reduceat(score, np.array([0, *splits])) / sizes
        return cls(splits, levels, score - np.repeat(levels, sizes))

    @property
    def rss(self) -> float:
        """The residual sum of squares."""
        return float(self.residuals @ self.residuals)


@dataclass(frozen=True)
class Ramp:
    """A level, a straight line from `start` to `stop`, and another level."""

    start: int
    stop: int
    rss: float


def best_steps(score: Floats, most: int, shortest: int) -> list[Steps]:
    """The least-squares fit with no break, with one, and so on up to `most` or what fits.

    A regime lasts `shortest` blocks or more, unless an end of the series cuts it off.
    """
    most = max(min(most, len(score) // shortest - 1), 0)
    starts = last_splits(np.concatenate([[0], np.cumsum(score - score.mean())]), most, shortest)
    fits = []
    for count in range(most + 1):
        splits = [len(score)]
        for remaining in range(count, 0, -1):
            splits.insert(0, starts[remaining, splits[0]])
        fits.append(Steps.at(np.array(splits[:-1], np.int64), score))
    return fits


@kernel
def last_splits(sums: Floats, most: int, shortest: int) -> Integers:
    """By dynamic programming: at [m, t], the last of the best m breaks among the first t scores."""
    n = len(sums) - 1
    explained = np.full((most + 1, n + 1), -np.inf)
    starts = np.zeros((most + 1, n + 1), np.int64)
    for stop in range(SCAN.trim_blocks, n + 1):
        explained[0, stop] = sums[stop] ** 2 / stop
        for start in range(
            SCAN.trim_blocks, stop - (shortest if stop < n else SCAN.trim_blocks) + 1
        ):
            gain = (sums[stop] - sums[start]) ** 2 / (stop - start)
            for count in range(1, most + 1):
                if explained[count - 1, start] + gain > explained[count, stop]:
                    explained[count, stop] = explained[count - 1, start] + gain
                    starts[count, stop] = start
    return starts


def scan_variance(residuals: Floats) -> float:
    """What the scan statistic divides by."""
    sums = np.concatenate([[0], np.cumsum(residuals)])
    lags = max(round(len(residuals) * SCAN.bandwidth_fraction), 1) - 1
    white = np.mean(np.diff(residuals) ** 2) / 2
    return float(bartlett_covariance(sums, sums, lags) + SCAN.ridge * white + 1e-12)


def best_addition(fits: list[Steps], count: int, most: int) -> tuple[int, float]:
    """To go on from `count` breaks by up to `most`: the new count, and its statistic.

    One break or two give the scan's statistic for a step or for an epidemic change.
    """
    gains = {
        more: (fits[count].rss - fit.rss)
        / scan_variance(fit.residuals)
        / _PENALTIES[more - count - 1]
        for more, fit in enumerate(fits[: count + most + 1])
        if more == count + 1
        or (more > count and strengths(fit).min() >= DIAGNOSIS.min_break_statistic)
    }
    return max(gains.items(), key=lambda pair: pair[1], default=(count, 0.0))


def strengths(steps: Steps) -> Floats:
    """The scan statistic of each break, between its neighbours."""
    sizes = np.diff([0, *steps.splits, len(steps.residuals)])
    explained = np.diff(steps.levels) ** 2 / (1 / sizes[1:] + 1 / sizes[:-1])
    return np.asarray(explained / scan_variance(steps.residuals))


def best_fit(score: Floats) -> tuple[list[Steps], int, float]:
    """The fits by their number of breaks; and the number, with its statistic, that fits best."""
    fits = best_steps(
        score,
        DIAGNOSIS.max_breaks,
        max(int(len(score) * DIAGNOSIS.min_regime_fraction), SCAN.trim_blocks),
    )
    return fits, *best_addition(fits, 0, len(_PENALTIES))


def best_ramp(score: Floats) -> Ramp:
    ends, shapes = _ramps(len(score))
    explained = np.einsum("rk,k->r", shapes, score) ** 2
    start, stop = ends[explained.argmax()]
    return Ramp(start, stop, float(len(score) * score.var() - explained.max()))


@lru_cache(maxsize=128)
def _ramps(length: int) -> tuple[list[tuple[int, int]], Floats]:
    grid = np.unique(np.linspace(0, length, 21).round().astype(int)).tolist()
    ends = [
        (a, b) for a in grid for b in grid if b - a >= length * DIAGNOSIS.min_ramp_fraction - 1e-9
    ]
    shapes = np.array([np.interp(np.arange(length) + 0.5, pair, [0, 1]) for pair in ends])
    shapes -= shapes.mean(axis=1, keepdims=True)
    return ends, shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
