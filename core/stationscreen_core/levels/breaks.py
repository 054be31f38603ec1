"""The breaks of a series of levels: steps, turns of its trend or drift, and changes of scale.

Those of the mean are the knots of `mean_model`. An interval holds the dates that a likelihood-ratio
test does not reject. Those of scale are found in that model's innovations, as they are in returns.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtri, ndtri

from stationscreen_core.diagnosis.breaks import Break, Search, breaks_of_kind
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.dating import NINETY_PERCENT, date_breaks, regimes_of
from stationscreen_core.diagnosis.segment_costs import ScaleCost
from stationscreen_core.levels.adjustment import Adjusted
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.broken_line import BrokenLine, Shape, design
from stationscreen_core.levels.mean_model import MeanModels
from stationscreen_core.levels.volatility import abrupt_changes, max_duration, scale_p_value
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import StreamKey, stream

_Z = float(ndtri(0.95))


@dataclass(frozen=True)
class MeanBreak:
    kind: Shape
    position: int
    """The first observation of the new regime."""
    interval: tuple[int, int]
    sides: tuple[slice, slice]
    before: float
    after: float
    """A level in the series' own units, or a slope for each observation in the adjusted series'."""
    size_interval: tuple[float, float]
    """For after less before. Both intervals are of 90%."""
    strength: float
    """The squared t-ratio."""


def mean_breaks(models: MeanModels, series: Adjusted, *, is_integrated: bool) -> list[MeanBreak]:
    """In order of date. An integrated series can have them in its drift, and as jumps."""
    if models.broken:
        return _of_model(models.broken, series, of_differences=False)
    if not is_integrated:
        return []
    found = _of_model(models.drift, series, of_differences=True) + _jumps(models.drift, series)
    return sorted(found, key=lambda each: each.position)


def scale_breaks(shocks: Floats, alpha: float, key: StreamKey) -> list[Break]:
    """None, unless `scale_p_value` rejects at its share of `alpha`."""
    if not scale_p_value(shocks, key) <= LEVELS.scale_share * alpha:
        return []
    positions, p_value = abrupt_changes(shocks)
    if p_value <= LEVELS.abrupt_share * LEVELS.scale_share * alpha:
        dates = date_breaks(ScaleCost(shocks), positions, len(shocks))
        regimes = regimes_of([position for position, _ in dates], len(shocks))
        return [
            Break("scale", *date, before, after, _strength(shocks[before], shocks[after]))
            for date, (before, after) in zip(dates, pairwise(regimes), strict=True)
        ]
    level, rng = DIAGNOSIS.further_alpha_share * alpha, stream(*key, "breaks of scale")
    search = Search(shocks, np.zeros(len(shocks)), None, max_duration(len(shocks)), level, rng)
    return breaks_of_kind(search, "scale", at_least_one=True)


def _strength(before: Floats, after: Floats) -> float:
    """The squared t-ratio of a change in the mean absolute value."""
    sides = np.abs(before), np.abs(after)
    variance = sum(side.var() / len(side) for side in sides)
    return float((sides[1].mean() - sides[0].mean()) ** 2 / max(variance, 1e-300))


def _of_model(model: BrokenLine, series: Adjusted, *, of_differences: bool) -> list[MeanBreak]:
    found, shift = [], int(of_differences)
    coefficients = model.fit.coefficients
    slope = float(coefficients[1]) if model.has_trend else 0.0
    for at, (number, shape) in enumerate(model.terms, 1 + model.has_trend):
        position, window = model.knots[number].position, model.window(number)
        size, error = coefficients[at], math.sqrt(model.fit.covariance[at, at])
        if shape == "slope":
            start, slope = slope, slope + size
        else:  # where the old line would have been
            old = design(np.array([position]), model.knots[:number], has_trend=model.has_trend)
            start = float(coefficients[: len(old)] @ old[:, 0])
        figures = start + np.array([0, size, size - _Z * error, size + _Z * error])
        kind: Shape = "slope" if of_differences else shape
        figures = series.unit * figures if kind == "slope" else series.restore(figures, position)
        before, after, least, most = figures.tolist()
        low, high = _interval(model, number)
        position += shift
        found.append(
            MeanBreak(
                kind,
                position,
                (low + shift, high + shift),
                (slice(window.start + shift, position), slice(position, window.stop + shift)),
                before,
                after,
                (least - before, most - before),
                float(size / error) ** 2,
            )
        )
    return found


def _jumps(drift: BrokenLine, series: Adjusted) -> list[MeanBreak]:
    """Lasting moves far beyond any tail. A smaller step is one more shock to a unit root."""
    moves, n, reach = drift.fit.residuals, len(series.values), LEVELS.jump_window
    errors = (drift.typical_weights**-0.5)[np.maximum(np.arange(n - 1) - reach, 0)]
    sizes, path = np.abs(moves), np.concatenate([[0], moves.cumsum()])
    large = [
        at
        for at in np.flatnonzero(sizes > LEVELS.jump_size * errors)
        if sizes[at] > LEVELS.jump_contrast * np.median(sizes[at : at + reach])
    ]
    found = []
    # A collapse over a few days is one event, and a spike that is undone is none.
    for group in np.split(large, 1 + np.flatnonzero(np.diff(large) > LEVELS.min_regime_length)):
        if not len(group):
            continue
        first, last = int(group[0]) + 1, int(group[-1]) + 1
        sides = slice(max(first - reach, 0), first), slice(last, last + reach)
        move, error = path[last] - path[first - 1], errors[first - 1] * math.sqrt(last - first + 1)
        lasting = np.median(path[sides[1]]) - np.median(path[sides[0]])
        is_inside = min(first, n - last) >= LEVELS.min_regime_length
        if is_inside and abs(move) > sizes[group].max() / 2 and lasting / move > 0.5:
            old, new = series.values[[first - 1, last]]
            figures = np.array([old, new, new - _Z * error, new + _Z * error])
            before, after, least, most = series.restore(figures, last).tolist()
            span, strength = (least - before, most - before), float(move / error) ** 2
            dates = int(group[sizes[group].argmax()]) + 1, (first, last)
            found.append(MeanBreak("location", *dates, sides, before, after, span, strength))
    return found


def _interval(model: BrokenLine, number: int) -> tuple[int, int]:
    knot, start, profile = model.knots[number], model.window(number).start, model.profile(number)
    if np.isinf(profile[knot.position - start]):  # only a sharp step bounds so short a regime
        return knot.position, knot.position
    # The date of a continuous turn is an ordinary parameter, and that of a step is not.
    limit = 2 * NINETY_PERCENT if "location" in knot.shapes else chdtri(1, 0.1)
    plausible = [knot.position, *(start + np.flatnonzero(profile >= profile.max() - limit))]
    return int(min(plausible)), int(max(plausible))
