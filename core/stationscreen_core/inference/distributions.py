"""Null distributions that need no simulation."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import fdtrc, fdtri, ndtr

from stationscreen_core.inference.tables import CRITICAL_LEVELS, KPSS_QUANTILES, SURFACES
from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True)
class FDistribution:
    numerator: int
    denominator: int

    def p_value(self, statistic: float) -> float:
        return float(fdtrc(self.numerator, self.denominator, statistic))

    def critical_value(self, level: float) -> float:
        return float(fdtri(self.numerator, self.denominator, 1 - level))


@dataclass(frozen=True)
class ResponseSurface:
    """An approximation to a Dickey–Fuller distribution."""

    distribution: Literal["adf-t", "dfgls"]
    trend: str
    observations: int

    def p_value(self, statistic: float) -> float:
        surface = SURFACES[self.distribution, self.trend]
        if math.isinf(statistic) or statistic < surface.lowest or statistic > surface.highest:
            return float(statistic > 0)
        polynomial = surface.below if statistic <= surface.joint else surface.above
        with np.errstate(over="ignore"):
            return float(ndtr(polyval(statistic, polynomial)))

    def critical_value(self, level: float) -> float:
        if level in CRITICAL_LEVELS:
            polynomials = SURFACES[self.distribution, self.trend].critical
            return float(polyval(1 / self.observations, polynomials[CRITICAL_LEVELS.index(level)]))
        from scipy.optimize import brentq  # slow to import, and seldom needed

        return float(brentq(lambda statistic: self.p_value(statistic) - level, -50, 50))


def kpss_p_value(statistic: float, trend: Literal["c", "ct"]) -> float:
    percents, quantiles = _kpss_table(trend)
    return float(np.interp(statistic, quantiles, percents)) / 100


@cache
def _kpss_table(trend: str) -> Floats:
    return np.array([pair.split(",") for pair in KPSS_QUANTILES[trend].split()], float).T
