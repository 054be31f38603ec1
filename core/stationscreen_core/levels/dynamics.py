"""Classify series of levels: stationary, about a trend or breaks, I(1) or I(2).

Evidence is gathered for each series by itself, and then judged for all at once, as the unit-root
tests are corrected across the series. The rule that joins the tests is our own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from stationscreen_core.inference.corrections import Correction, adjust
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.mean_model import fit_mean_models
from stationscreen_core.levels.unit_roots import (
    fit_trend,
    persistence_p_value,
    returns_to_level,
    union_p_value,
)
from stationscreen_core.levels.volatility import scale_p_value
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import StreamKey, stream


class Dynamics(StrEnum):
    STATIONARY = "stationary"
    SHIFTING = "level shifts"
    TREND = "trend-stationary"
    BROKEN_TREND = "broken trend"
    ONE_ROOT = "I(1)"
    TWO_ROOTS = "I(2)"
    UNCLEAR = "unclear"
    TOO_SHORT = "too short"

    @property
    def order(self) -> int | None:
        """Of integration. A root that is not rejected counts, as in bootUR."""
        orders = {self.ONE_ROOT: 1, self.TWO_ROOTS: 2, self.UNCLEAR: 1, self.TOO_SHORT: None}
        return orders.get(self, 0)


@dataclass(frozen=True)
class Evidence:
    p_root: float
    p_second_root: float
    """Against a unit root in the levels, and in the differences. NaN in too short a series."""
    p_persistence: float
    p_second_persistence: float
    """Against a short memory in the levels, and in the differences."""
    p_trend: float
    p_breaks: float
    p_scale: float
    returns_to_level: bool
    has_breaks: bool
    """Whether the series is stationary about breaks."""
    has_broken_trend: bool
    has_drift_breaks: bool
    """Whether its differences are stationary about steps."""


@dataclass(frozen=True)
class Classification:
    dynamics: Dynamics
    p_value: float
    """Against a stationary series: the least of its tests' p-values, each over its share."""
    q_root: float
    q_second_root: float
    """NaN where breaks, or too short a sample, settle the class."""


def gather_evidence(values: Floats, key: StreamKey) -> Evidence:
    """`values` are those of `adjust_levels`, and `key` names the random streams."""
    models, steps = fit_mean_models(values), np.diff(values)
    rng = stream(*key, "unit roots")
    is_long = len(values) >= LEVELS.min_classified
    return Evidence(
        p_root=union_p_value(values, rng) if is_long else np.nan,
        p_second_root=union_p_value(steps, rng, of_differences=True) if is_long else np.nan,
        p_persistence=persistence_p_value(values),
        p_second_persistence=persistence_p_value(steps),
        p_trend=fit_trend(values).p_value,
        p_breaks=models.p_breaks,
        p_scale=scale_p_value(models.shocks, key),
        returns_to_level=returns_to_level(values),
        has_breaks=models.broken is not None,
        has_broken_trend=models.broken is not None and models.broken.has_trend,
        has_drift_breaks=bool(models.drift.knots),
    )


def classify(
    panel: Sequence[Evidence], alpha: float, correction: Correction, *, allows_trend: bool = False
) -> list[Classification]:
    """With `allows_trend`, stationarity about a line is no change."""
    # A series that is stationary about breaks would only dilute the correction.
    q_roots, q_second_roots = (
        adjust(
            np.array([np.nan if each.has_breaks else getattr(each, p) for each in panel]),
            correction,
        )
        for p in ("p_root", "p_second_root")
    )
    found = []
    for each, q_root, q_second_root in zip(panel, q_roots, q_second_roots, strict=True):
        dynamics = _dynamics(each, q_root, q_second_root, alpha)
        p_mean = _p_value_of_mean(each, dynamics, allows_trend=allows_trend)
        p_value = max(float(np.nanmin([p_mean, each.p_scale / LEVELS.scale_share, 1])), 1e-300)
        found.append(Classification(dynamics, p_value, float(q_root), float(q_second_root)))
    return found


def _dynamics(evidence: Evidence, q_root: float, q_second_root: float, alpha: float) -> Dynamics:
    if evidence.has_breaks:
        return Dynamics.BROKEN_TREND if evidence.has_broken_trend else Dynamics.SHIFTING
    if np.isnan(q_root):
        return Dynamics.TOO_SHORT
    may_have_two = q_second_root > alpha and not evidence.has_drift_breaks
    if may_have_two and evidence.p_second_persistence <= alpha:
        return Dynamics.TWO_ROOTS
    if q_root <= alpha and evidence.p_trend <= LEVELS.trend_share * alpha:
        return Dynamics.TREND
    if q_root <= alpha and (evidence.returns_to_level or evidence.p_persistence > alpha):
        return Dynamics.STATIONARY
    return Dynamics.ONE_ROOT if evidence.p_persistence <= alpha else Dynamics.UNCLEAR


def _p_value_of_mean(evidence: Evidence, dynamics: Dynamics, *, allows_trend: bool) -> float:
    """Only the tests that speak for the class count, which can but lower the size."""
    persistence = evidence.p_persistence / LEVELS.persistence_share
    trend = 1.0 if allows_trend else evidence.p_trend / LEVELS.trend_share
    breaks = evidence.p_breaks / LEVELS.break_share
    return {
        Dynamics.SHIFTING: min(breaks, persistence),
        Dynamics.BROKEN_TREND: min(breaks, persistence, trend),
        Dynamics.TREND: trend,
        Dynamics.ONE_ROOT: persistence,
        Dynamics.TWO_ROOTS: persistence,
        Dynamics.TOO_SHORT: 1.0 if allows_trend else min(persistence, trend),
    }.get(dynamics, 1.0)
