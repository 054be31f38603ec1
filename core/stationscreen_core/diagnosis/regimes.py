"""Divide a market's history into calm and stormy regimes. This describes, and tests nothing."""

import math

import numpy as np

from stationscreen_core.diagnosis.dating import sharpen
from stationscreen_core.diagnosis.lenses import MeanLens
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.scores import SHORTEST, stretch_edges, stretch_means
from stationscreen_core.scanning.segments import best_steps

_MOST_REGIMES = 8  # a reader can follow no more
_SHORTEST_REGIME = 4  # stretches
_LEAST_RATIO = 1.25  # a smaller step in volatility makes no new regime
_PENALTY = 3  # times log n and the variance from stretch to stretch, as in Schwarz's criterion


def find_regimes(volatility: Floats) -> list[int]:
    """The first position of each regime but the first."""
    if len(volatility) < SHORTEST:
        return []
    logs = np.log(volatility)
    score = stretch_means(logs)
    price = _PENALTY * math.log(len(score)) * np.mean(np.diff(score) ** 2) / 2
    fits = [
        fit
        for fit in best_steps(score, _MOST_REGIMES - 1, _SHORTEST_REGIME)
        if (np.abs(np.diff(fit.levels)) >= math.log(_LEAST_RATIO)).all()
    ]
    best = min(fits, key=lambda fit: fit.unexplained + price * len(fit.splits))
    return sharpen(MeanLens(logs), stretch_edges(len(logs))[best.splits].tolist(), len(logs))
