"""Test the shocks of a series of levels for a change of scale.

The statistic is the CUSUM scan of `scanning`, and its null the regime-switching one. The shocks are
the innovations of the model of the mean, so that a step or a turn is no burst of volatility.
"""

import math

import numpy as np

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.against_peers import in_blocks
from stationscreen_core.scanning.block_scores import scale_score
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan
from stationscreen_core.scanning.regime_switching import fit_regime_switching

_FIRST_REPLICATES, _FEWEST_EXCEEDANCES = 128, 20


def max_duration(length: int) -> float:
    """For how many observations volatility may stay high or low, on average, without a change."""
    return LEVELS.scale_duration * math.sqrt(length)


def scale_p_value(shocks: Floats, rng: np.random.Generator) -> float:
    """NaN if there are too few. Beyond the replicates it is read from a Pareto tail."""
    n = len(shocks)
    if n < SCAN.min_length:
        return math.nan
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
