"""For each kind of change: how to see it along a series, date it, and measure it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from stationscreen_core.declaration import Kind
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.scores import (
    beta_score,
    location_score,
    residuals_on,
    scale_score,
    stretch_means,
    tamed,
)

LEGENDRE: tuple[Kind, ...] = ("location", "scale", "skew", "tails")
_FREEDOM = 4  # of the Student-t by which a change of scale is dated
_SIZE_OF_T = 0.79  # the square of its mean √|x|
_JUMP = 12  # mean absolute values, so some ten standard deviations
_NEIGHBOURS = 51  # observations over which a local mean and scale are taken


class Lens(ABC):
    is_likelihood: ClassVar[bool] = False
    """Whether its gains are log-likelihood ratios, and not merely in proportion to them."""

    @abstractmethod
    def score(self) -> Floats:
        """A number for each stretch, whose level shifts with this kind of change."""

    @abstractmethod
    def gains(self, start: int, split: int, stop: int) -> Floats:
        """How much better the regime after `split` fits each observation than the one before."""

    def jumps(self, start: int, split: int, stop: int) -> list[int]:
        """Where the break would be, had it come with an extraordinary move; the largest first."""
        return []


@dataclass(frozen=True, eq=False)
class ScaleLens(Lens):
    is_likelihood = True

    centred: Floats

    def score(self) -> Floats:
        return scale_score(self.centred)

    def gains(self, start: int, split: int, stop: int) -> Floats:
        values = self.centred[start:stop]
        least = 1e-6 * np.abs(self.centred).mean()

        def log_likelihood(regime: Floats) -> Floats:
            scale = max(np.sqrt(np.abs(regime)).mean() ** 2 / _SIZE_OF_T, least)
            tails = np.log1p((values / scale) ** 2 / _FREEDOM)
            return np.asarray(-math.log(scale) - (_FREEDOM + 1) / 2 * tails)

        before, after = np.split(values, [split - start])
        return log_likelihood(after) - log_likelihood(before)

    def jumps(self, start: int, split: int, stop: int) -> list[int]:
        sizes = np.abs(self.centred[start:stop])
        before, after = (side.mean() for side in np.split(sizes, [split - start]))
        found = np.flatnonzero(sizes > _JUMP * max(before, after))
        # The jump belongs to the stormier regime.
        return [start + int(at) + int(after < before) for at in found[np.argsort(-sizes[found])]]


@dataclass(frozen=True, eq=False)
class MeanLens(Lens):
    """A shift in the mean of any score that each observation has."""

    values: Floats

    def score(self) -> Floats:
        return stretch_means(self.values)

    def gains(self, start: int, split: int, stop: int) -> Floats:
        old, new = self.values[start:split].mean(), self.values[split:stop].mean()
        return np.asarray((self.values[start:stop] - (old + new) / 2) * (new - old))


class LocationLens(MeanLens):
    def score(self) -> Floats:
        return location_score(self.values)


@dataclass(frozen=True, eq=False)
class BetaLens(Lens):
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


def lens_for(kind: Kind, values: Floats, market: Floats | None, tied: Floats) -> Lens:
    centred = values - values.mean()
    if kind == "scale":
        return ScaleLens(centred)
    if kind == "location":
        return LocationLens(tamed(centred) if market is None else residuals_on(market, centred))
    if kind == "beta":
        assert market is not None
        return BetaLens(centred, market)
    return MeanLens(tied if kind == "ties" else observation_score(kind, values))


def observation_score(kind: Kind, values: Floats) -> Floats:
    return (
        memory_score(values) if kind == "memory" else legendre_scores(values)[LEGENDRE.index(kind)]
    )


def legendre_scores(values: Floats) -> Floats:
    """Ranks as the first four Legendre polynomials, which no outlier can sway."""
    _, tie_group, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[tie_group] / len(values)
    return np.asarray(np.polynomial.legendre.legvander(2 * ranks - 1, len(LEGENDRE)).T[1:])


def memory_score(values: Floats) -> Floats:
    """Products of neighbours, about a local mean and scale so that shifts in those do not show."""
    centred = values - uniform_filter1d(values, _NEIGHBOURS)
    local = uniform_filter1d(np.abs(centred), _NEIGHBOURS)
    scores = tamed(np.divide(centred, local, out=np.zeros_like(local), where=local > 0))
    return np.concatenate([[0], scores[1:] * scores[:-1]])


def tie_score(values: Floats) -> Floats:
    """1 for a value that recurs exactly, in 1% of the series or more: zero, or a whole tick."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[group] >= max(3, 0.01 * len(values)), np.float64)


def slope(values: Floats, on: Floats) -> float:
    centred = on - on.mean()
    return float(centred @ values / squares) if (squares := centred @ centred) else 0.0


def volatility(values: Floats) -> float:
    """A standard deviation that one jump cannot own."""
    return float(tamed(values - np.median(values)).std())
