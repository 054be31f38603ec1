"""Divide a market's history into calm and stormy regimes. This describes, and tests nothing.

It is `segmentation` of the log volatility, with the number of regimes by Schwarz's criterion.
"""

import math

import numpy as np

from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.dating import refine_positions
from stationscreen_core.diagnosis.segment_costs import MeanCost
from stationscreen_core.diagnosis.segmentation import best_steps
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import block_edges, block_means
from stationscreen_core.scanning.constants import SCAN


def find_regimes(volatility: Floats) -> list[int]:
    """The first position of each regime but the first."""
    if len(volatility) < SCAN.min_length:
        return []
    logs = np.log(volatility)
    score = block_means(logs)
    penalty = DIAGNOSIS.regime_penalty * math.log(len(score)) * np.mean(np.diff(score) ** 2) / 2
    fits = [
        fit
        for fit in best_steps(score, DIAGNOSIS.max_regimes - 1, DIAGNOSIS.min_regime_blocks)
        if (np.abs(np.diff(fit.levels)) >= math.log(DIAGNOSIS.min_regime_ratio)).all()
    ]
    best = min(fits, key=lambda fit: fit.rss + penalty * len(fit.splits))
    return refine_positions(MeanCost(logs), block_edges(len(logs))[best.splits].tolist(), len(logs))
