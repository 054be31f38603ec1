"""Fit a mean with any number of steps and turns, under autoregressive errors.

Optimal partitions at a ladder of penalties give models to start from. The best of them, by a
penalized likelihood, is then pruned, extended and dated by generalized least squares. Starting from
too many breaks keeps the autoregression from absorbing them. The search is our own.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.partition import SegmentCosts
from stationscreen_core.levels.fitting.regression import Regression, penalty_unit, regress, whiten
from stationscreen_core.numerics.arrays import Floats, Integers

Shape = Literal["location", "slope"]
STEP_AND_TURN: tuple[Shape, ...] = ("location", "slope")
_WEAKEST_TRIED = 3


class Knot(NamedTuple):
    position: int
    """The first observation of the new regime."""
    shapes: tuple[Shape, ...]


@dataclass(frozen=True, eq=False)
class BrokenLine:
    """Its coefficients are the constant, the trend if it has one, and those of each knot."""

    values: Floats
    scales: Floats
    has_trend: bool
    knots: tuple[Knot, ...]
    fit: Regression

    @classmethod
    def of(
        cls, values: Floats, scales: Floats, knots: Sequence[Knot] = (), *, has_trend: bool = False
    ) -> "BrokenLine":
        columns = design(np.arange(len(values)), knots, has_trend=has_trend)
        return cls(values, scales, has_trend, tuple(knots), regress(values, columns, scales))

    def with_knots(self, knots: Sequence[Knot]) -> "BrokenLine":
        has_trend = self.has_trend or any("slope" in knot.shapes for knot in knots)
        return self.of(self.values, self.scales, sorted(knots), has_trend=has_trend)

    @property
    def terms(self) -> list[tuple[int, Shape]]:
        """The knot's number and the shape of each coefficient after the constant and the trend."""
        return [(number, shape) for number, knot in enumerate(self.knots) for shape in knot.shapes]

    @property
    def typical_weights(self) -> Floats:
        """The inverse of each innovation's variance, whatever its own size."""
        return np.asarray(self.scales**-2.0 * np.mean(self.fit.weights * self.scales**2))

    def cost(self, length: int | None = None, persistence: float | None = None) -> float:
        """Schwarz's criterion, with more for each break the more that errors persist, as their
        swings then pass for breaks."""
        length = length or len(self.values) - 1
        memory = min(max(self.fit.persistence if persistence is None else persistence, 0), 1)
        each = LEVELS.break_cost - 1 + LEVELS.persistence_cost * memory
        # What comes on top of a break must be clear: a turn at its step, or a trend beside it.
        doubled = len(self.terms) - len(self.knots) + (self.has_trend and bool(self.knots))
        return self.fit.schwarz(length) + (len(self.knots) * each + doubled) * penalty_unit(length)

    def window(self, number: int) -> slice:
        """From the knot before this one to the knot after."""
        edges = [0, *(knot.position for knot in self.knots), len(self.values)]
        return slice(edges[number], edges[number + 2])

    def profile(self, number: int) -> Floats:
        """Twice the log-likelihood of each position in a knot's window, with the others held."""
        window, knot = self.window(number), self.knots[number]
        own = [at for at, (each, _) in enumerate(self.terms, 1 + self.has_trend) if each == number]
        columns = design(np.arange(len(self.values)), [knot], has_trend=False)[1:]
        rest = self.fit.innovations + self.fit.coefficients[own] @ whiten(columns, self.fit.slopes)
        # Robust weights would favour the present position, by calling its errors outliers.
        return self.gains(rest[window], self.typical_weights[window], knot.shapes)

    def gains(self, white: Floats, weights: Floats, shapes: tuple[Shape, ...]) -> Floats:
        return break_gains(white, weights, self.fit.slopes, shapes, has_trend=self.has_trend)


def design(times: Integers, knots: Sequence[Knot], *, has_trend: bool) -> Floats:
    """Regressors × time. A turn is continuous: the new slope first shows at its position."""
    columns = [np.ones(len(times)), times][: 1 + has_trend]
    for position, shapes in knots:
        since = np.maximum(times - position + 1, 0)
        columns += [since if shape == "slope" else np.sign(since) for shape in shapes]
    return np.array(columns, float)


def break_gains(
    white: Floats, weights: Floats, slopes: Floats, shapes: tuple[Shape, ...], *, has_trend: bool
) -> Floats:
    """The weighted sum of squares that a break at each position explains in whitened values."""
    n = len(white)
    step = whiten(np.ones((1, n)), slopes)[0]
    responses = np.array([step.cumsum() if shape == "slope" else step for shape in shapes])
    roots = np.sqrt(weights)
    basis = np.linalg.qr((design(np.arange(n), (), has_trend=has_trend) * roots).T)[0].T
    rest = white * roots - basis @ (white * roots) @ basis

    def ahead(series: Floats, response: Floats) -> Floats:
        """At each position, the sum of the series from there on times the response."""
        spectrum = np.fft.rfft(series, size) * np.fft.rfft(response, size).conj()
        return np.asarray(np.fft.irfft(spectrum, size)[..., :n])

    size = 1 << (2 * n - 1).bit_length()
    products = ahead((np.vstack([rest, basis]) * roots)[:, None], responses)
    scores, shared = products[0], products[1:]
    gram = ahead(weights, responses[:, None] * responses)
    gram += 1e-12 * np.abs(gram).max(axis=-1, keepdims=True) * np.eye(len(shapes))[..., None]
    gram -= np.einsum("kit,kjt->ijt", shared, shared)
    gains = scores[0] ** 2 / gram[0, 0]
    if len(shapes) == 2:
        ratio = gram[0, 1] / gram[0, 0]
        gains += (scores[1] - ratio * scores[0]) ** 2 / (gram[1, 1] - ratio * gram[0, 1])
    margin = min(LEVELS.min_regime_length, n // 2)
    gains[:margin] = gains[n - margin + 1 :] = -np.inf
    return np.asarray(gains)


def best_broken_line(values: Floats, scales: Floats, *, may_turn: bool) -> BrokenLine | None:
    """The best model found that has a break: in steps alone, or also in straight pieces."""
    costs = SegmentCosts.of(values, LEVELS.min_regime_length, scales**-2.0)
    found = []
    for shapes in (STEP_AND_TURN[:1], STEP_AND_TURN)[: 1 + may_turn]:
        starts = [
            BrokenLine.of(values, scales, knots, has_trend=shapes == STEP_AND_TURN)
            for knots in _ladder(costs, shapes)
        ]
        if starts:
            found.append(_polished(min(starts, key=BrokenLine.cost), shapes))
    return min(map(_sharpened, found), key=BrokenLine.cost, default=None)


def _sharpened(model: BrokenLine) -> BrokenLine:
    """With a knot moved to a huge move nearby, from which the least length of a regime kept it."""
    is_huge = np.abs(np.diff(model.values)) > LEVELS.sharp_size * model.scales[1:]
    least, shortest = LEVELS.min_regime_length, LEVELS.sharp_regime_length
    for at in (1 + np.flatnonzero(is_huge)).tolist():
        near = [knot for knot in model.knots if abs(knot.position - at) < least]
        if any(knot.position == at for knot in near):
            continue
        trials = [model]
        for moved in near:
            knots = [knot for knot in model.knots if knot != moved]
            edges = [0, *(knot.position for knot in knots), len(model.values)]
            if shortest <= min(abs(at - edge) for edge in edges) < least:
                knots = sorted([*knots, Knot(at, ("location",))])
                trials.append(model.with_knots(knots))
                if all("slope" not in knot.shapes for knot in knots):
                    trials.append(BrokenLine.of(model.values, model.scales, knots))
        model = min(trials, key=BrokenLine.cost)
    return model


def _ladder(costs: SegmentCosts, shapes: tuple[Shape, ...]) -> Iterator[list[Knot]]:
    """Ever coarser partitions, from one that is only just worth its pieces in white noise."""
    n = int(costs.grid[-1])
    most = min(n // LEVELS.observations_a_break, LEVELS.max_breaks)
    penalty, previous = math.log(n), None
    while splits := costs.partition(penalty, 0 if shapes == STEP_AND_TURN else math.inf):
        if len(splits) <= most and splits != previous:
            yield [Knot(split, shapes) for split in splits]
        penalty, previous = penalty * LEVELS.penalty_ratio, splits


def _polished(model: BrokenLine, shapes: tuple[Shape, ...]) -> BrokenLine:
    model = _dated(model)
    while better := next(
        (other for other in _neighbours(model, shapes) if other.cost() < model.cost() - 1e-6), None
    ):
        model = better
    return _dated(model)


def _neighbours(model: BrokenLine, shapes: tuple[Shape, ...]) -> Iterator[BrokenLine]:
    """The models that lack one of its weakest terms, and then that with the best further break."""
    first, terms = 1 + model.has_trend, model.terms
    ratios = (model.fit.coefficients**2 / model.fit.covariance.diagonal())[first:]
    for at in np.argsort(ratios)[: _WEAKEST_TRIED if len(terms) > 1 else 0]:
        number, dropped = terms[at]
        knots = list(model.knots)
        position, had = knots.pop(number)
        if kept := tuple(shape for shape in had if shape != dropped):
            knots.append(Knot(position, kept))
        yield _dated(model.with_knots(knots), range(number - 1, number + 1 + len(kept)))
    if model.has_trend and all(shape == "location" for _, shape in terms):
        yield BrokenLine.of(model.values, model.scales, model.knots)
    if len(model.knots) < LEVELS.max_breaks and (knot := _best_addition(model, shapes)):
        yield model.with_knots([*model.knots, knot])


def _best_addition(model: BrokenLine, shapes: tuple[Shape, ...]) -> Knot | None:
    edges = [0, *(knot.position for knot in model.knots), len(model.values)]
    best, most = None, math.log(len(model.values))
    for start, stop in pairwise(edges):
        for shape in shapes if stop - start >= 2 * LEVELS.min_regime_length else ():
            white, weights = model.fit.innovations[start:stop], model.fit.weights[start:stop]
            gains = model.gains(white, weights, (shape,))
            if gains.max() > most:
                best, most = Knot(start + int(gains.argmax()), (shape,)), gains.max()
    return best


def _dated(model: BrokenLine, numbers: range | None = None) -> BrokenLine:
    """With these knots, or all, at their likeliest positions."""
    knots = list(model.knots)
    for number in range(len(knots)):
        if numbers is None or number in numbers:
            start = model.window(number).start
            profile = model.profile(number)
            if number:  # the knot before may just have moved this way
                taken = knots[number - 1].position + LEVELS.min_regime_length - start
                profile[: max(taken, 0)] = -np.inf
            knots[number] = knots[number]._replace(position=start + int(profile.argmax()))
    if tuple(knots) == model.knots:
        return model
    return min(model, model.with_knots(knots), key=BrokenLine.cost)
