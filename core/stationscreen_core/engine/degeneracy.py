"""Recognize series on which any test would give a number that means nothing."""

import numpy as np

from stationscreen_core.estimators.autoregression import (
    MAX_AR_ORDER,
    autoregression_residuals,
    fit_autoregression,
)
from stationscreen_core.estimators.transforms import normalize
from stationscreen_core.numerics.arrays import Floats

SHORTEST = 20
_DIGITS_LOST = 2e-11  # relative variation below this is rounding in whatever made the series
_EXACT_FIT = 1e-5
_ROUNDING = 64 * np.finfo(np.float64).eps


def why_untestable(values: Floats, origin: float | None) -> str | None:
    """The reason that no test may run, if there is one. `origin` is as for `Sample`."""
    if not np.isfinite(values).all():
        return "not finite: the series holds NaN or infinity"
    if len(values) < SHORTEST:
        return f"too short: {len(values)} observations, and every test needs {SHORTEST} or more"

    # A log return carries the rounding of the log prices that it came from.
    noise = _DIGITS_LOST * np.abs(values).max() + (_ROUNDING * (1 + abs(origin)) if origin else 0)
    steps = np.diff(values)
    if np.ptp(values) <= noise:
        return "constant: the series does not vary"
    if np.ptp(steps) <= noise:
        return "deterministic: the series is a straight line"

    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() > len(values) / 2:
        share, commonest = 100 * counts.max() // len(values), distinct[counts.argmax()] + 0
        return f"mostly constant: {share}% of the values are {commonest:g}"
    if (repeats := np.sum(steps == 0)) > len(steps) / 2:
        return (
            f"mostly constant: {100 * repeats // len(steps)}% of the values repeat the one before"
        )

    if period := _period(steps, noise):
        return f"deterministic: the series repeats itself every {period} observations"
    if _follows_its_past(normalize(steps), min(MAX_AR_ORDER, len(values) // 5)):
        return "deterministic: the series follows exactly from its own past"
    return None


def _follows_its_past(steps: Floats, order: int) -> bool:
    """No fit to the whole leaves less than the best fit to its start, which is far cheaper."""
    start = autoregression_residuals(steps[None, : 4 * (order + 1)], order)
    if np.sum(start**2) > 2 * _EXACT_FIT**2 * len(steps):
        return False
    return bool(fit_autoregression(steps, order)[1].std() < _EXACT_FIT)


def _period(values: Floats, noise: float) -> int | None:
    candidates = np.arange(1, len(values) // 2 + 1)
    for t in range(min(8, len(values) // 2)):  # a cheap sieve before comparing whole series
        candidates = candidates[np.abs(values[candidates + t] - values[t]) <= noise]
    for period in candidates:
        if np.abs(values[period:] - values[:-period]).max() <= noise:
            return int(period)
    return None
