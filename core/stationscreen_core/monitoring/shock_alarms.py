"""One alarm for each shock, on the first date that `shocks.detection` marks."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.state import MARKET_POSITION
from stationscreen_core.numerics.arrays import Reals
from stationscreen_core.shocks.constants import SHOCKS
from stationscreen_core.shocks.detection import shock_dates

_LARGEST_LOG = 50  # so that a move stays finite


class ShockAlarm(NamedTuple):
    series: int
    """Its column, or `MARKET_POSITION`."""
    since: int
    at: int
    move: float
    """The simple return or the change from row `since` to row `at`; for the market, the median."""
    size: float
    """The move in the usual standard deviations."""


def shock_alarms(changes: Reals, first: int, *, are_returns: bool) -> Iterator[ShockAlarm]:
    """Those from row `first` on, of dates × series.

    The result is the same for any `first` that has `LOOK_BACK` rows and a burst's length before it.
    """
    found = shock_dates(changes, are_returns=are_returns)
    least = SHOCKS.min_move / SHOCKS.jump_size if are_returns else 0
    for row, series in np.argwhere(found.is_shock[first:]).tolist():
        at, own, sizes = first + row, changes[:, series], found.sizes[:, series]
        if _is_news(found.is_shock[:, series], own, at):
            since = _start_of_move(sizes, at)
            move = float(own[since : at + 1].sum(dtype=float))
            move = math.expm1(min(move, _LARGEST_LOG)) if are_returns else move
            usual = max(float(found.usual[at, series]), least)
            yield ShockAlarm(series, since, at, move, move / usual)
    is_shock = found.is_market_shock
    for at in (first + np.flatnonzero(is_shock[first:])).tolist():
        if _is_news(is_shock, found.market_sizes, at):
            moved = changes[at][np.abs(changes[at]) > 0]
            move = (
                math.expm1(min(float(np.median(moved)), _LARGEST_LOG)) if are_returns else math.nan
            )
            size = float(np.float32(found.market_sizes[at]))  # its last bits vary with `first`
            yield ShockAlarm(MARKET_POSITION, at, at, move, size)


def _is_news(is_shock: NDArray[np.bool_], moves: Reals | NDArray[np.float64], at: int) -> bool:
    """A shock's later dates raise no alarm, unless one is far worse than those before it."""
    before = slice(max(at - SHOCKS.burst_length, 0), at)
    largest = np.abs(moves[before][is_shock[before]]).max(initial=0)
    return bool(abs(moves[at]) >= MONITOR.worse_shock * largest)


def _start_of_move(sizes: Reals, at: int) -> int:
    """The first of the large moves in one direction that end on row `at`."""
    since, earliest = at, max(at - SHOCKS.burst_length + 1, 0)
    while since > earliest and sizes[since - 1] * np.sign(sizes[at]) >= SHOCKS.large_size:
        since -= 1
    return since
