"""Whether levels are stationary, follow a trend, or have a unit root; or the sample cannot tell.

ADF starts from a unit root and KPSS from stationarity. A root is called only where neither ADF
nor DF-GLS can rule it out, and KPSS rules out stationarity, even about a trend.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import ndtr

from stationscreen_core.diagnosis.integration import adf_p_value, kpss_p_value_of
from stationscreen_core.estimators.autoregression import adequate_order, fit_autoregression
from stationscreen_core.estimators.transforms import detrend, normalize
from stationscreen_core.methods.adf import Adf, DfGls
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.scanning.scan import EDGE
from stationscreen_core.scanning.scores import stretch_edges, stretch_means
from stationscreen_core.scanning.segments import BY_ITSELF, Steps, best_steps, noise_about

_TREND_SHARE = 0.1  # of alpha, as the stationarity tests have spent it once already
_MOST_SHIFTS = 3
_REVERTS_BETWEEN_SHIFTS = -7.0  # an ADF statistic beyond what fitting them gives a random walk


class Dynamics(StrEnum):
    STATIONARY = "stationary"
    SHIFTING = "level shifts"
    TREND = "trend-stationary"
    ONE_ROOT = "I(1)"
    TWO_ROOTS = "I(2)"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class Wandering:
    dynamics: Dynamics
    p_value: float = 1.0
    """Against stationarity, from the test that settled it."""


def classify(levels: Floats, alpha: float) -> Wandering:
    levels = normalize(levels)
    steps = np.diff(levels)
    if adf_p_value(steps, "c") > alpha and (p := kpss_p_value_of(steps, "c")) <= alpha:
        return Wandering(Dynamics.TWO_ROOTS, p)
    about_level, about_trend = adf_p_value(levels, "c"), adf_p_value(levels, "ct")
    trend = min(_trend_p_value(levels) / _TREND_SHARE, 1)
    if about_level <= alpha and (trend > alpha or about_trend > alpha):
        return Wandering(Dynamics.STATIONARY)
    if _only_shifts(levels):
        return Wandering(Dynamics.SHIFTING, kpss_p_value_of(levels, "c"))
    if about_trend <= alpha:
        return Wandering(Dynamics.TREND, trend) if trend <= alpha else Wandering(Dynamics.UNCLEAR)
    # DF-GLS often sees slow reversion that ADF misses.
    if adf_p_value(levels, "c", DfGls) > alpha and (p := kpss_p_value_of(levels, "ct")) <= alpha:
        return Wandering(Dynamics.ONE_ROOT, p)
    return Wandering(Dynamics.UNCLEAR)


def _trend_p_value(levels: Floats) -> float:
    """Of the slope, with the long-run variance of an autoregression about the line."""
    n, about = len(levels), detrend(levels, 1)
    slopes, shocks = fit_autoregression(about, max(adequate_order(about), 1))
    memory = slopes.sum()
    memory = min(memory + (2 + 4 * max(memory, 0)) / n, 1 - 1 / n)  # less its downward bias
    explained = max(levels @ levels - about @ about, 0)
    return float(2 * ndtr(-math.sqrt(explained / shocks.var()) * (1 - memory)))


def _only_shifts(levels: Floats) -> bool:
    """Steps in the mean look like a unit root to ADF, and like a trend to a fitted line."""
    score, edges = stretch_means(levels), stretch_edges(len(levels))
    about_line = len(score) * detrend(score, 1).var()
    for fit in best_steps(score, _MOST_SHIFTS, EDGE)[1:]:
        if about_line - fit.unexplained > BY_ITSELF * len(fit.splits) * noise_about(fit.residuals):
            residuals = Batch(Steps.at(edges[fit.splits], levels).residuals[None])
            if Adf(method="bic").statistics(residuals)[0] < _REVERTS_BETWEEN_SHIFTS:
                return True
    return False
