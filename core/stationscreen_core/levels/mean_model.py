"""Choose between a unit root and a series that is stationary about steps or a broken line.

The rule is our own. Every model is scored by one penalized likelihood, and breaks must beat each
model without them: a constant, a line, and a unit root, whose drift may itself have steps. That is
the same choice made on the differences.
"""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.broken_line import BrokenLine, best_broken_line
from stationscreen_core.levels.fitting.partition import searched_p_value
from stationscreen_core.levels.fitting.regression import penalty_unit, rough_scales
from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class MeanModels:
    plain: BrokenLine
    """The better of a constant and a line."""
    broken: BrokenLine | None
    """If the series is stationary about breaks."""
    drift: BrokenLine
    """Of the differences, with knots if those are stationary about steps."""
    p_breaks: float
    """Against a stationary series without breaks; 1 if there are none."""

    @property
    def shocks(self) -> Floats:
        """The innovations of the best model, for each observation but the first."""
        length = len(self.drift.values)
        best = self.broken or min(self.plain, self.drift, key=lambda model: model.cost(length))
        return best.fit.innovations[-length:]


def fit_mean_models(values: Floats, *, may_be_broken: bool = True) -> MeanModels:
    """Most of the work is spared where the series is known not to be stationary about breaks."""
    scales = rough_scales(values)
    steps, n = np.diff(values), len(values)

    drift = BrokenLine.of(steps, scales[1:])
    twice = BrokenLine.of(np.diff(steps), scales[2:])
    stepped = best_broken_line(steps, scales[1:], may_turn=False)
    if stepped and _beats(stepped, [drift], twice):
        drift = stepped

    level, line = (BrokenLine.of(values, scales, has_trend=each) for each in (False, True))
    plain = min(level, line, key=BrokenLine.cost)
    broken = best_broken_line(values, scales, may_turn=True) if may_be_broken else None
    if broken and _beats(broken, [level, line], drift):
        return MeanModels(plain, broken, drift, _p_value(broken, level, n - 1))
    return MeanModels(plain, None, drift, 1.0)


def _beats(broken: BrokenLine, stationary: list[BrokenLine], differenced: BrokenLine) -> bool:
    length = len(differenced.values)
    reversions = length * (1 - broken.fit.persistence) / (len(broken.knots) + 1)
    margin = LEVELS.root_margin * penalty_unit(length)
    if reversions < LEVELS.min_reversions:
        return False
    if broken.cost(length, 1) + margin >= differenced.cost(length):
        return False
    # Steps against a line is a choice between two changes, so neither has the benefit of the doubt.
    return all(
        broken.cost(length, rival.fit.persistence)
        < rival.cost(length) + (rival.has_trend > broken.has_trend) * penalty_unit(length)
        for rival in stationary
    )


def _p_value(broken: BrokenLine, level: BrokenLine, length: int) -> float:
    ratio = float(level.fit.losses[-length:].sum() - broken.fit.losses[-length:].sum())
    more_lags = max(len(broken.fit.slopes) - len(level.fit.slopes), 0)
    freedom = len(broken.fit.coefficients) - 1 + more_lags
    return searched_p_value(ratio, freedom, len(broken.knots), length)
