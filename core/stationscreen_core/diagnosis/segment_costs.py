"""A segment cost for each kind of change: its block score, and each observation's fit.

A cost here is what ruptures and skchange call one: minus the log-likelihood of a segment. Dating
needs only its differences between two regimes, observation by observation.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from stationscreen_core.declaration import Kind
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.measures import slope
from stationscreen_core.diagnosis.observation_scores import observation_score
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import (
    beta_score,
    block_means,
    location_score,
    residuals_on,
    scale_score,
    winsorized,
)

_MEAN_ROOT_SQUARED = 0.79  # of Student's t(4): the square of its mean √|x|


class SegmentCost(ABC):
    is_likelihood: ClassVar[bool] = False
    """Whether its gains are log-likelihood ratios, and not merely in proportion to them."""

    @abstractmethod
    def score(self) -> Floats:
        """A number for each block, whose level shifts with this kind of change."""

    @abstractmethod
    def gains(self, start: int, split: int, stop: int) -> Floats:
        """How much better the regime after `split` fits each observation than the one before."""

    def jumps(self, start: int, split: int, stop: int) -> list[int]:
        """Where the break would be, had it come with an extraordinary move; the largest first."""
        return []


@dataclass(frozen=True, eq=False)
class ScaleCost(SegmentCost):
    is_likelihood = True

    centred: Floats

    def score(self) -> Floats:
        return scale_score(self.centred)

    def gains(self, start: int, split: int, stop: int) -> Floats:
        values = self.centred[start:stop]
        least = 1e-6 * np.abs(self.centred).mean()

        def log_likelihood(regime: Floats) -> Floats:
            scale = max(np.sqrt(np.abs(regime)).mean() ** 2 / _MEAN_ROOT_SQUARED, least)
            tails = np.log1p((values / scale) ** 2 / DIAGNOSIS.student_df)
            return np.asarray(-math.log(scale) - (DIAGNOSIS.student_df + 1) / 2 * tails)

        before, after = np.split(values, [split - start])
        return log_likelihood(after) - log_likelihood(before)

    def jumps(self, start: int, split: int, stop: int) -> list[int]:
        sizes = np.abs(self.centred[start:stop])
        before, after = (side.mean() for side in np.split(sizes, [split - start]))
        found = np.flatnonzero(sizes > DIAGNOSIS.jump_size * max(before, after))
        # The jump belongs to the stormier regime.
        return [start + int(at) + int(after < before) for at in found[np.argsort(-sizes[found])]]


@dataclass(frozen=True, eq=False)
class MeanCost(SegmentCost):
    """A shift in the mean of any score that each observation has."""

    values: Floats

    def score(self) -> Floats:
        return block_means(self.values)

    def gains(self, start: int, split: int, stop: int) -> Floats:
        old, new = self.values[start:split].mean(), self.values[split:stop].mean()
        return np.asarray((self.values[start:stop] - (old + new) / 2) * (new - old))


class LocationCost(MeanCost):
    def score(self) -> Floats:
        return location_score(self.values)


@dataclass(frozen=True, eq=False)
class BetaCost(SegmentCost):
    centred: Floats
    market: Floats

    @cached_property
    def _residuals(self) -> Floats:
        return residuals_on(self.market, self.centred)

    def score(self) -> Floats:
        return beta_score(self._residuals, self.market)

    def gains(self, start: int, split: int, stop: int) -> Floats:
        old, new = (
            slope(self._residuals[part], self.market[part])
            for part in (slice(start, split), slice(split, stop))
        )
        values, market = self._residuals[start:stop], self.market[start:stop]
        return np.asarray((values - (old + new) / 2 * market) * (new - old) * market)


def cost_for(kind: Kind, values: Floats, market: Floats | None, tied: Floats) -> SegmentCost:
    centred = values - values.mean()
    if kind == "scale":
        return ScaleCost(centred)
    if kind == "location":
        return LocationCost(
            winsorized(centred) if market is None else residuals_on(market, centred)
        )
    if kind == "beta":
        assert market is not None
        return BetaCost(centred, market)
    return MeanCost(tied if kind == "ties" else observation_score(kind, values))
