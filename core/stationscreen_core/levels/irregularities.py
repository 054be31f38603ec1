"""What would mislead a model of levels: shocks, bad values, and gaps in a trend.

The shocks are those of `shocks.detection`, in the differences. The other rules are our own.
"""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.broken_line import best_broken_line
from stationscreen_core.levels.fitting.regression import rough_scales
from stationscreen_core.levels.seasons import Dates
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.shocks.constants import SHOCKS
from stationscreen_core.shocks.detection import shock_dates
from stationscreen_core.shocks.events import ShockKind, shocks_of

_MEDIAN_OF_ABSOLUTE = 0.6745  # of a standard normal


@dataclass(frozen=True)
class LevelShock:
    first: int
    last: int
    """The first and the last observation that moved."""
    move: float
    """In the series' own units."""
    size: float
    """In the standard deviations that the differences had before it."""
    kind: ShockKind


def level_shocks(values: Floats, dates: Dates | None) -> list[LevelShock] | None:
    """None if the series has too few moves to tell what is usual.

    It is searched alone, as unrelated series share no market whose storms could excuse a move.
    """
    steps, missed = np.diff(values), _missed_periods(dates, len(values))
    early = np.abs(steps[steps != 0][: LEVELS.early_moves])
    if len(early) < LEVELS.early_moves:
        return None
    unit = float(np.median(early)) / _MEDIAN_OF_ABSOLUTE
    changes = (steps - missed * np.median(steps)) / np.sqrt(1 + missed) / unit
    # Its first moves stand in for a past. A later deviation would hold the shock's own aftermath.
    past = SHOCKS.min_history + SHOCKS.burst_length
    column = np.concatenate([np.ones(past), changes])[:, None]
    found = shock_dates(column, are_returns=False)
    usual, sizes = (each[past:, 0].astype(float) for each in (found.usual, found.sizes))
    return [
        LevelShock(
            each.first + 1,
            each.last + 1,
            move := float(values[each.last + 1] - values[each.first]),
            move / unit / float(usual[each.first]),
            each.kind,
        )
        for each in shocks_of(changes, sizes, found.is_shock[past:, 0], may_split=False)
    ]


def without_spikes(values: Floats, dates: Dates | None) -> Floats:
    """With a line drawn through each spike that is undone at once, unless they are a habit.

    A first or last value that is a shock by itself may be such a spike, and takes its neighbour's.
    """
    shocks, mended = level_shocks(values, dates) or [], values.copy()
    spikes = [each for each in shocks if each.kind == "bad price"]
    if len(spikes) > max(LEVELS.few_spikes, LEVELS.spike_share * len(values)):
        return values
    for spike in spikes:
        start = spike.first - 1
        away = np.abs(values[spike.first :][: SHOCKS.undone_within + 1] - values[start])
        end = spike.first + int(np.argmax(away < abs(spike.move) / 2))
        mended[start : end + 1] = np.linspace(values[start], values[end], end - start + 1)
    one_way = [each for each in shocks if each.kind in ("crash", "jump")]
    if any(each.last == 1 for each in one_way):
        mended[0] = mended[1]
    if any(each.first == len(values) - 1 for each in one_way):
        mended[-1] = mended[-2]
    return values if not shocks or why_untestable(mended, None) else mended


def trend_in_gaps(values: Floats, dates: Dates | None) -> Floats:
    """At each observation, how far a trend has carried the series during the gaps before it.

    A gap counts if the best broken line steps there, and its slope explains most of that step.
    """
    missed, carried = _missed_periods(dates, len(values)), np.zeros(len(values))
    if not missed.any():
        return carried
    unit = float(np.abs(np.diff(values)).mean())
    scaled = (values - values.mean()) / unit
    line = best_broken_line(scaled, rough_scales(scaled), may_turn=True)
    if line is None or not line.has_trend:
        return carried
    coefficients, picks = line.fit.coefficients, np.eye(len(line.fit.coefficients))
    slope = picks[1]
    for (number, shape), term in zip(line.terms, picks[2:], strict=True):
        if shape == "slope":
            slope = slope + term
            continue
        at = line.knots[number].position
        excess = term - missed[at - 1] * slope
        step, left = term @ coefficients, excess @ coefficients
        if abs(left) < abs(step) / 2:
            # The slope's error, times the length of the gap, must not be left behind as a step.
            is_real = left**2 > LEVELS.gap_errors**2 * (excess @ line.fit.covariance @ excess)
            carried[at:] += unit * (step - left * is_real)
    return carried


def _missed_periods(dates: Dates | None, length: int) -> Floats:
    """Between each observation and the next. Weekends and holidays are no gaps."""
    if dates is None or length < 2:
        return np.zeros(max(length - 1, 0))
    days = np.diff(dates.astype("datetime64[us]")) / np.timedelta64(1, "D")
    is_gap = days > LEVELS.gap_ratio * np.quantile(days, LEVELS.gap_quantile, method="lower")
    return np.where(is_gap, days / days[~is_gap].mean() - 1, 0)
