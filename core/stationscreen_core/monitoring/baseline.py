"""The baseline of a series: EWMAs of the observations that have left the MOSUM windows."""

import math

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.state import (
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
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel, subroutine


@kernel
def baseline_root(recent: Floats, learned: Floats, counters: Floats) -> float:
    """The mean of √|value|; 0 if too little is known of it."""
    if learned[COUNT] >= MONITOR.min_for_a_scale:
        return float(learned[MEAN_ROOT])
    filled = int(counters[FILLED])
    return float(recent[ROOT, :filled].mean()) if filled >= MONITOR.min_for_a_scale else 0.0


@kernel
def add_observation(
    recent: Floats, learned: Floats, counters: Floats, value: float, market: float, stamp: float
) -> None:
    root, usual = math.sqrt(abs(value)), baseline_root(recent, learned, counters)
    if usual > 0:
        root = min(root, MONITOR.winsor_limit * usual)
    if counters[FILLED] == RECENT:
        _update_baseline(learned, recent[VALUE, -1], recent[MARKET, -1], recent[ROOT, -1])
    for kept in range(len(recent)):
        for age in range(RECENT - 1, 0, -1):
            recent[kept, age] = recent[kept, age - 1]
    recent[VALUE, 0], recent[MARKET, 0] = math.copysign(root * root, value), market
    recent[ROOT, 0], recent[STAMP, 0] = root, stamp
    counters[FILLED] = min(counters[FILLED] + 1, RECENT)


@subroutine
def _update_baseline(learned: Floats, value: float, market: float, root: float) -> None:
    learned[COUNT] += 1
    weight = 1 / min(learned[COUNT], MONITOR.baseline_span)
    learned[MEAN_ROOT] += weight * (root - learned[MEAN_ROOT])
    learned[MEAN_VALUE] += weight * (value - learned[MEAN_VALUE])
    learned[MEAN_MARKET] += weight * (market - learned[MEAN_MARKET])
    learned[MEAN_PRODUCT] += weight * (value * market - learned[MEAN_PRODUCT])
    learned[MEAN_MARKET_SQUARE] += weight * (market * market - learned[MEAN_MARKET_SQUARE])


@kernel
def baseline_beta(learned: Floats) -> float:
    variance = learned[MEAN_MARKET_SQUARE] - learned[MEAN_MARKET] ** 2
    covariance = learned[MEAN_PRODUCT] - learned[MEAN_VALUE] * learned[MEAN_MARKET]
    return float(covariance / variance) if variance > 0 else 0.0


@kernel
def restart_baseline(age: int, learned: Floats, counters: Floats) -> None:
    """Keep only the latest `age` observations, which are those since a change."""
    learned[:] = 0
    counters[FILLED] = age
