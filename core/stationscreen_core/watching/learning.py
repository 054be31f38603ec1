"""Take in one observation of one series."""

import math

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.watching.memory import (
    COUNT,
    FILLED,
    MARKET,
    MEAN_MARKET,
    MEAN_MARKET_SQUARE,
    MEAN_PRODUCT,
    MEAN_ROOT,
    MEAN_VALUE,
    RECENT,
    ROOT,
    STAMP,
    VALUE,
)

LEARNED_FROM = 250
"""Observations. Older ones fade, so that a slow drift is followed and not alarmed about."""
ENOUGH = 60
"""Observations to learn from before a series is watched, at first and after each alarm."""
LARGEST_ROOT = 3.0
"""Of the usual one, so a move of about seven standard deviations: one jump is no change."""
_FEWEST_FOR_A_SIZE = 10


@kernel
def usual_root(recent: Floats, learned: Floats, counters: Floats) -> float:
    """The mean of √|value|; 0 if too little is known of it."""
    if learned[COUNT] >= _FEWEST_FOR_A_SIZE:
        return float(learned[MEAN_ROOT])
    filled = int(counters[FILLED])
    return float(recent[ROOT, :filled].mean()) if filled >= _FEWEST_FOR_A_SIZE else 0.0


@kernel
def take_in(
    recent: Floats, learned: Floats, counters: Floats, value: float, market: float, stamp: float
) -> None:
    root, usual = math.sqrt(abs(value)), usual_root(recent, learned, counters)
    if usual > 0:
        root = min(root, LARGEST_ROOT * usual)
    if counters[FILLED] == RECENT:
        _learn(learned, recent[VALUE, -1], recent[MARKET, -1], recent[ROOT, -1])
    for kept in range(len(recent)):
        for age in range(RECENT - 1, 0, -1):
            recent[kept, age] = recent[kept, age - 1]
    recent[VALUE, 0], recent[MARKET, 0] = math.copysign(root * root, value), market
    recent[ROOT, 0], recent[STAMP, 0] = root, stamp
    counters[FILLED] = min(counters[FILLED] + 1, RECENT)


@kernel
def _learn(learned: Floats, value: float, market: float, root: float) -> None:
    learned[COUNT] += 1
    weight = 1 / min(learned[COUNT], LEARNED_FROM)
    learned[MEAN_ROOT] += weight * (root - learned[MEAN_ROOT])
    learned[MEAN_VALUE] += weight * (value - learned[MEAN_VALUE])
    learned[MEAN_MARKET] += weight * (market - learned[MEAN_MARKET])
    learned[MEAN_PRODUCT] += weight * (value * market - learned[MEAN_PRODUCT])
    learned[MEAN_MARKET_SQUARE] += weight * (market * market - learned[MEAN_MARKET_SQUARE])


@kernel
def learned_beta(learned: Floats) -> float:
    variance = learned[MEAN_MARKET_SQUARE] - learned[MEAN_MARKET] ** 2
    covariance = learned[MEAN_PRODUCT] - learned[MEAN_VALUE] * learned[MEAN_MARKET]
    return float(covariance / variance) if variance > 0 else 0.0


@kernel
def forget_before(age: int, learned: Floats, counters: Floats) -> None:
    """Keep only the latest `age` observations, which are those since a change."""
    learned[:] = 0
    counters[FILLED] = age
