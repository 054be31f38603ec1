"""The form in which a series of levels is tested: perhaps in logarithms, and less its seasons.

Logarithms are chosen by a likelihood with their Jacobian, as for a Box–Cox transformation. The
guards against taking a step in the level or the scale for growth are our own.
"""

import math
from dataclasses import dataclass

import numpy as np

from stationscreen_core.estimators.transforms import detrend
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.regression import shock_sizes
from stationscreen_core.levels.irregularities import trend_in_gaps, without_spikes
from stationscreen_core.levels.seasons import Cycle, Dates, find_cycles
from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Adjusted:
    values: Floats
    """With a mean of 0 and a mean absolute difference of 1, so that units cannot matter."""
    centre: float
    unit: float
    in_logs: bool
    cycles: list[Cycle]
    carried: Floats
    """What was taken from each observation, so that a trend runs straight across gaps."""

    def restore(self, values: Floats, at: int | slice = slice(None)) -> Floats:
        """Back to the series' own units at these observations, but for its seasons."""
        restored = self.centre + self.unit * values + self.carried[at]
        return np.exp(restored) if self.in_logs else restored


def adjust_levels(values: Floats, dates: Dates | None) -> Adjusted:
    """The series must be one that `why_untestable` passes."""
    values = without_spikes(values, dates)
    in_logs = grows_in_proportion(values)
    values = np.log(values) if in_logs else values
    cycles = find_cycles(values, dates)
    if dates is not None:
        values = values - sum(cycle.at(dates) for cycle in cycles)
    carried = trend_in_gaps(values, dates)
    values = values - carried
    centre, unit = float(values.mean()), float(np.abs(np.diff(values)).mean())
    return Adjusted((values - centre) / unit, centre, unit, in_logs, cycles, carried)


def grows_in_proportion(values: Floats) -> bool:
    """Whether a positive series grows or shrinks, with moves in proportion to its level."""
    if not 0 < LEVELS.min_log_range * values.min() <= values.max():
        return False
    logs, n = np.log(values), len(values)
    about_line = detrend(logs, 1).var()
    if about_line > LEVELS.max_log_scatter * logs.var():
        return False
    sizes = np.arange(1, n)
    by_step = np.max(detrend(logs, 0).cumsum()[:-1] ** 2 / (sizes * (n - sizes)))
    if logs.var() - by_step < about_line:
        return False
    gain, gain_with_step = _deviances(values) - _deviances(logs) - np.sum(logs[1:] + logs[:-1])
    return bool(gain > 0 and gain_with_step > -LEVELS.log_margin * math.log(n))


def _deviances(values: Floats) -> Floats:
    """Of the differences, with one scale, and with its best step. A scale is (mean √|x|)²."""
    sums = np.sqrt(shock_sizes(values)).cumsum()
    n = len(sums)
    sizes = np.arange(LEVELS.min_regime_length, n - LEVELS.min_regime_length + 1)
    before, after = sums[sizes - 1] / sizes, (sums[-1] - sums[sizes - 1]) / (n - sizes)
    stepped = np.min(sizes * np.log(before) + (n - sizes) * np.log(after))
    return np.array([4 * n * math.log(sums[-1] / n), 4 * stepped])
