"""Classify levels by their order of integration: stationary, about a trend, I(1) or I(2).

The rule is our own, and the sample may be unable to tell.
ADF starts from a unit root and KPSS from stationarity. A root is called only where neither ADF
nor DF-GLS can rule it out, and KPSS rules out stationarity, even about a trend.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import ndtr

from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.integration import adf_p_value, kpss_p_value_of
from stationscreen_core.diagnosis.segmentation import Steps, best_steps, scan_variance
from stationscreen_core.estimators.autoregression import adequate_order, fit_autoregression
from stationscreen_core.estimators.transforms import detrend, normalize
from stationscreen_core.methods.adf import Adf, DfGls
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.scanning.block_scores import block_edges, block_means
from stationscreen_core.scanning.constants import SCAN


class Dynamics(StrEnum):
    STATIONARY = "stationary"
    SHIFTING = "level shifts"
    TREND = "trend-stationary"
    ONE_ROOT = "I(1)"
    TWO_ROOTS = "I(2)"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class Classification:
    dynamics: Dynamics
    p_value: float = 1.0
    """Against stationarity, from the test that settled it."""


def classify(levels: Floats, alpha: float) -> Classification:
    levels = normalize(levels)
    steps = np.diff(levels)
    if adf_p_value(steps, "c") > alpha and (p := kpss_p_value_of(steps, "c")) <= alpha:
        return Classification(Dynamics.TWO_ROOTS, p)
    about_level, about_trend = adf_p_value(levels, "c"), adf_p_value(levels, "ct")
    trend = min(_trend_p_value(levels) / DIAGNOSIS.trend_alpha_share, 1)
    if about_level <= alpha and (trend > alpha or about_trend > alpha):
        return Classification(Dynamics.STATIONARY)
    if _only_shifts(levels):
        return Classification(Dynamics.SHIFTING, kpss_p_value_of(levels, "c"))
    if about_trend <= alpha:
        return (
            Classification(Dynamics.TREND, trend)
            if trend <= alpha
            else Classification(Dynamics.UNCLEAR)
        )
    # DF-GLS often sees slow reversion that ADF misses.
    if adf_p_value(levels, "c", DfGls) > alpha and (p := kpss_p_value_of(levels, "ct")) <= alpha:
        return Classification(Dynamics.ONE_ROOT, p)
    return Classification(Dynamics.UNCLEAR)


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
    score, edges = block_means(levels), block_edges(len(levels))
    about_line = len(score) * detrend(score, 1).var()
    for fit in best_steps(score, DIAGNOSIS.max_level_shifts, SCAN.trim_blocks)[1:]:
        if about_line - fit.rss > DIAGNOSIS.min_break_statistic * len(fit.splits) * scan_variance(
            fit.residuals
        ):
            residuals = Batch(Steps.at(edges[fit.splits], levels).residuals[None])
            if Adf(method="bic").statistics(residuals)[0] < DIAGNOSIS.level_shift_adf:
                return True
    return False
