"""A level that steps and stays: a moving difference of medians, in its own usual size.

The rule is our own. The charts see a level's changes, among which a step is one clipped outlier.
The usual size is that of the same difference on earlier dates, so the rule needs no guess of
whether the level reverts, wanders or trends.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.numerics.arrays import Floats

_BEFORE = MONITOR.step_before
_SPAN = MONITOR.step_before + MONITOR.step_after
_ROUNDING = 1e-5  # changes are kept in single precision
_SHARE, _NORMAL_QUANTILE = 0.8, 1.28  # so that earlier steps do not widen the usual size


def level_steps(changes: Floats, first: int, threshold: float) -> list[tuple[int, float]]:
    """The rows from `first` on at which a step has just stayed, each with the step's size.

    `changes` are one series', with NaN where it has none.
    """
    windows = _trailing(changes, _SPAN)
    levels = np.nan_to_num(windows).cumsum(axis=1)
    differences = np.median(levels[:, _BEFORE:], axis=1) - np.median(levels[:, :_BEFORE], axis=1)
    differences[2 * np.isnan(windows[:, _BEFORE:]).sum(axis=1) > MONITOR.step_after] = np.nan
    differences[:_SPAN] = np.nan

    rows = np.arange(max(first - _SPAN, 0), len(changes))
    earlier = _trailing(differences, MONITOR.step_history + _SPAN + 1)[rows, : MONITOR.step_history]
    is_known = np.sum(~np.isnan(earlier), axis=1) >= MONITOR.min_baseline
    rows, earlier = rows[is_known], earlier[is_known]
    drift = _quantiles(earlier, 0.5)
    usual = _quantiles(np.abs(earlier - drift[:, None]), _SHARE) / _NORMAL_QUANTILE
    sizes = differences[rows] - drift
    is_large = np.abs(sizes) > threshold * np.maximum(usual, _ROUNDING * np.abs(drift))
    # It has stayed if, less the drift, every later level is beyond every earlier one.
    flat = np.sign(sizes)[:, None] * (levels[rows] - np.outer(drift, np.arange(_SPAN)) * 2 / _SPAN)
    is_step = is_large & (flat[:, _BEFORE:].min(axis=1) > flat[:, :_BEFORE].max(axis=1))

    rows, sizes = rows[is_step], sizes[is_step]
    is_new = (rows >= first) & (np.diff(rows, prepend=-_SPAN) >= _SPAN)
    return list(zip(rows[is_new].tolist(), sizes[is_new].tolist(), strict=True))


def _trailing(values: Floats, width: int) -> Floats:
    """Row t has the `width` values that end with t."""
    return sliding_window_view(np.concatenate([np.full(width - 1, np.nan), values]), width)


def _quantiles(rows: Floats, share: float) -> Floats:
    """The lower quantile of each row's known values. np.nanquantile would loop over the rows."""
    places = (share * (np.sum(~np.isnan(rows), axis=1) - 1)).astype(int)
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), places])
