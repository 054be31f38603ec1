"""The breaks of a series of levels in its own units, and what its dynamics say without any."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from stationscreen.evidence.diagnosis.jackknife import difference
from stationscreen.model.changes import TOO_SHORT, describe_dynamics, describe_trend
from stationscreen.model.findings import Row
from stationscreen.model.schema import SIZES
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.diagnosis.breaks import Break
from stationscreen_core.diagnosis.measures import volatility
from stationscreen_core.levels.adjustment import Adjusted, adjust_levels
from stationscreen_core.levels.breaks import MeanBreak, mean_breaks, scale_breaks
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.dynamics import Dynamics
from stationscreen_core.levels.mean_model import fit_mean_models
from stationscreen_core.levels.unit_roots import fit_trend, persistence_p_value
from stationscreen_core.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class LevelBreak:
    row: Row
    sides: tuple[Integers, Integers]
    rank: tuple[bool, float]
    """The strongest is one of the mean, if there is any."""


@dataclass(frozen=True, eq=False)
class LevelDiagnosis:
    breaks: list[LevelBreak]
    in_logs: bool
    without_breaks: Row
    """The columns for a trend or a unit root; empty if the series is known to have neither."""


def diagnose_levels(series: CleanSeries, dynamics: Dynamics, settings: Settings) -> LevelDiagnosis:
    adjusted = adjust_levels(series.values, series.dates)
    is_broken = dynamics in (Dynamics.SHIFTING, Dynamics.BROKEN_TREND)
    models = fit_mean_models(adjusted.values, may_be_broken=is_broken)
    of_mean = mean_breaks(models, adjusted, is_integrated=dynamics is Dynamics.ONE_ROOT)
    of_mean = [each for each in of_mean if not each.size_interval[0] < 0 < each.size_interval[1]]
    steps = [each.position for each in of_mean if each.kind == "location"]
    breaks = [_of_mean(series, each) for each in of_mean] + [
        _of_scale(series, each, adjusted.unit * models.shocks)
        for each in scale_breaks(models.shocks, settings.alpha, (settings.seed, series.name))
        # A step that brings a new scale with it is one event.
        if all(abs(each.position + 1 - at) >= LEVELS.min_regime_length for at in steps)
    ]
    return LevelDiagnosis(breaks, adjusted.in_logs, _of_dynamics(adjusted, dynamics, settings))


def _of_mean(series: CleanSeries, found: MeanBreak) -> LevelBreak:
    sizes = (found.after - found.before, *found.size_interval)
    row = _row(series, (found.position, *found.interval), sizes)
    row |= {"change": found.kind, "before": found.before, "after": found.after, "gradual": False}
    before, after = (np.arange(len(series.values))[side] for side in found.sides)
    return LevelBreak(row, (before, after), (True, found.strength))


def _of_scale(series: CleanSeries, found: Break, shocks: Floats) -> LevelBreak:
    """The shocks begin at the second observation."""
    indices = np.arange(1, len(series.values))
    sides = indices[found.before], indices[found.after]
    least = 1e-9 * float(np.abs(shocks).mean())  # a peg has no scale, and a ratio needs one

    def scale(side: Integers) -> float:
        return max(volatility(shocks[side - 1]), least)

    sizes = np.exp(difference(lambda side: float(np.log(scale(side))), sides)).tolist()
    row = _row(series, indices[[found.position, *found.interval]].tolist(), sizes)
    before, after = map(scale, sides)
    row |= {"change": "scale", "before": before, "after": after, "gradual": found.gradual}
    return LevelBreak(row, sides, (False, found.strength))


def _row(series: CleanSeries, indices: Sequence[int], sizes: Sequence[float]) -> Row:
    """Both are an estimate and the ends of its interval. Levels have no size against peers."""
    row: Row = {"series": series.name, "scope": None}
    for name, index in zip(("break_{}", "{}_low", "{}_high"), indices, strict=True):
        row |= {name.format("index"): index, name.format("date"): series.date(index)}
    return row | dict(zip(SIZES, (*sizes, *sizes, *[np.nan] * 3), strict=True))


def _of_dynamics(adjusted: Adjusted, dynamics: Dynamics, settings: Settings) -> Row:
    if dynamics in (Dynamics.ONE_ROOT, Dynamics.TWO_ROOTS, Dynamics.UNCLEAR):
        return {"change": "unit root", "diagnosis": describe_dynamics(dynamics)}
    values, trend = adjusted.values, fit_trend(adjusted.values)
    trends = dynamics is Dynamics.TREND
    if dynamics is Dynamics.TOO_SHORT:
        trends = trend.p_value <= LEVELS.trend_share * settings.alpha
        if not trends and persistence_p_value(values) <= settings.alpha:
            return {"change": "unit root", "diagnosis": describe_dynamics(dynamics)}
        if not trends or settings.detrend:
            return {"change": "unknown", "diagnosis": TOO_SHORT}
    if not trends or settings.detrend:
        return {}
    slopes = trend.slope + stdtrit(trend.freedom, 0.95) * trend.error * np.array([0, -1, 1])
    half = slopes * (len(values) - 1) / 2
    before, after = adjusted.restore(-half, 0), adjusted.restore(half, -1)
    sizes = dict(zip(SIZES, [*(after - before)] * 2, strict=False))
    words = describe_trend(dynamics, adjusted.unit * trend.slope, in_logs=adjusted.in_logs)
    figures = sizes | {"before": before[0], "after": after[0]}
    return {f"change_{x}": figures[x] for x in figures} | {"change": "trend", "diagnosis": words}
