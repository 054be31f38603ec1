"""Test the shocks of a series of levels for a change of scale.

The shocks are the innovations of the model of the mean, so that a step or a turn is no burst of
volatility. They meet two tests. One is the CUSUM scan of `scanning`, under its regime-switching
null. That is blind to the size of a change, so the other, our own, is a likelihood ratio of steps
in scale against a GARCH, which cannot follow a large step quickly.
"""

import math

import numpy as np

from stationscreen_core.diagnosis.dating import refine_positions
from stationscreen_core.diagnosis.segment_costs import ScaleCost
from stationscreen_core.estimators.garch import conditional_variances, fit_garch
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.partition import searched_p_value
from stationscreen_core.levels.fitting.regression import scale_splits
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import StreamKey, stream
from stationscreen_core.scanning.against_peers import in_blocks
from stationscreen_core.scanning.block_scores import scale_score
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan
from stationscreen_core.scanning.regime_switching import fit_regime_switching

_FIRST_REPLICATES, _FEWEST_EXCEEDANCES = 128, 20


def max_duration(length: int) -> float:
    """For how many observations volatility may stay high or low, on average, without a change."""
    return LEVELS.scale_duration * math.sqrt(length)


def scale_p_value(shocks: Floats, key: StreamKey) -> float:
    """Against stationary volatility, by both tests. NaN if there are too few shocks."""
    if len(shocks) < SCAN.min_length:
        return math.nan
    by_scan, by_ratio = _scan_p_value(shocks, stream(*key, "scale")), abrupt_changes(shocks)[1]
    return min(by_scan / (1 - LEVELS.abrupt_share), by_ratio / LEVELS.abrupt_share, 1)


def abrupt_changes(shocks: Floats) -> tuple[list[int], float]:
    """The likeliest steps in scale, and their p-value against a GARCH."""
    n, shocks = len(shocks), shocks / math.sqrt(np.mean(shocks**2))
    splits = scale_splits(np.abs(shocks), LEVELS.abrupt_penalty)
    if not splits:
        return [], 1.0
    splits = refine_positions(ScaleCost(shocks), splits, n)
    floor = LEVELS.abrupt_floor * float(np.abs(shocks).mean())
    clustered = _deviance(shocks, np.sqrt(conditional_variances(shocks, fit_garch(shocks)[0])))
    pieces = np.split(np.abs(shocks), splits)
    scales = [np.full(len(piece), max(np.sqrt(piece).mean() ** 2, floor)) for piece in pieces]
    ratio = clustered - _deviance(shocks, np.concatenate(scales))
    return splits, searched_p_value(ratio, len(splits), len(splits), n)


def _deviance(shocks: Floats, scales: Floats) -> float:
    """Of Student's t, with the best multiple of these scales."""
    df, squares = LEVELS.student_df, (shocks / scales) ** 2
    variance = float(np.sqrt(squares).mean()) ** 2
    for _ in range(2 * LEVELS.iterations):
        variance = float(np.average(squares, weights=1 / (df + squares / variance)))
    return float(
        np.sum(np.log(variance * scales**2) + (df + 1) * np.log1p(squares / variance / df))
    )


def _scan_p_value(shocks: Floats, rng: np.random.Generator) -> float:
    """Beyond the replicates it is read from a Pareto tail."""
    n = len(shocks)
    score = scale_score(shocks - shocks.mean())
    statistic = float(scan(score)[0])
    null = fit_regime_switching(score, in_blocks(max_duration(n), n, len(score)))
    for count in (_FIRST_REPLICATES, LEVELS.scale_replicates):
        replicates = null.statistics(len(score), count, rng)
        if (beyond := int(np.sum(replicates >= statistic))) >= _FEWEST_EXCEEDANCES:
            return (beyond + 1) / (count + 1)
    top = np.sort(replicates)[-_FEWEST_EXCEEDANCES - 1 :]
    index = 1 / np.mean(np.log(top[1:] / top[0]))  # Hill's estimator
    return float(len(top) / (count + 1) * min(top[0] / statistic, 1) ** index)
