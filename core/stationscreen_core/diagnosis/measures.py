"""What is measured in a regime: its moments, its volatility, and a slope."""

import math
from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import winsorized


@dataclass(frozen=True)
class Moments:
    mean: float
    std: float
    skew: float
    kurtosis: float

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        mean, std = float(values.mean()), float(values.std())
        if np.ptp(values) == 0:
            return cls(mean, 0.0, math.nan, math.nan)
        scores = (values - mean) / std
        squares = scores * scores
        return cls(mean, std, float(np.mean(squares * scores)), float(np.mean(squares * squares)))


def slope(values: Floats, on: Floats) -> float:
    centred = on - on.mean()
    return float(centred @ values / squares) if (squares := centred @ centred) else 0.0


def volatility(values: Floats) -> float:
    """A standard deviation that one jump cannot own."""
    return float(winsorized(values - np.median(values)).std())
