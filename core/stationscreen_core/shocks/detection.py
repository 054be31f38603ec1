"""Mark the dates on which a series, or the market, had a shock.

The rule is our own. It is a Shewhart chart of returns over their trailing standard deviation, and
over the market's volatility on the same date. Arrays are dates × series, with NaN for no value.
The result for a date rests on that date and the `LOOK_BACK` before it, and on nothing later.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.quorum import FEWEST_PEERS
from stationscreen_core.shocks.constants import SHOCKS

LOOK_BACK = 3 * SHOCKS.window + SHOCKS.burst_length
_MEDIAN_OF_ABSOLUTE = 0.6745  # of a standard normal
_CELLS_AT_ONCE = 200_000  # so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class ShockDates:
    usual: Reals
    """Each series' standard deviation before each date. NaN where too little is known of it."""
    sizes: Reals
    """Its return over that, and over the market's volatility where that is more than usual."""
    is_shock: NDArray[np.bool_]
    market_sizes: Floats
    """By date: the median standardized return, in its own standard deviations."""

    @property
    def is_market_shock(self) -> NDArray[np.bool_]:
        return np.asarray(np.abs(self.market_sizes) >= SHOCKS.market_size)


def shock_dates(changes: Reals, *, are_returns: bool = True, backfill: bool = False) -> ShockDates:
    """`changes` are log returns, or else differences in any unit.

    A series has no shock in its first observations, unless `backfill` lends them a later standard
    deviation. That looks ahead, so it is for a screen alone.
    """
    usual, sizes = np.empty((2, *changes.shape), np.float32)
    least = SHOCKS.min_move / SHOCKS.jump_size if are_returns else 0
    for part in _column_chunks(changes):
        values = changes[:, part].astype(float)
        usual[:, part] = trailing_deviation(values, backfill=backfill)
        scale = np.maximum(usual[:, part], least) * np.sqrt(_periods_spanned(values))
        sizes[:, part] = _ratio(values, scale)

    middle, spread = _cross_section(sizes)
    sizes /= np.fmax(spread / _MEDIAN_OF_ABSOLUTE, 1)[:, None]
    is_shock = np.empty(changes.shape, bool)
    for part in _column_chunks(changes):
        is_shock[:, part] = _exceeds(sizes[:, part], changes[:, part] if are_returns else None)
    market = middle[:, None]
    market_sizes = _ratio(market, _trailing_root_mean_square(market, backfill))
    return ShockDates(usual, sizes, is_shock, market_sizes[:, 0])


def trailing_deviation(values: Floats, *, backfill: bool = False) -> Floats:
    """The root mean square of the earlier moves, winsorized so that one shock hides no other.

    Zeros are left out, as stale prices would make any true move look large. So are the latest few
    moves, or a burst would raise its own bar.
    """
    limit = SHOCKS.winsor_limit * _trailing_mean(np.sqrt(np.abs(values)), backfill) ** 2
    clipped = np.where(limit > 0, np.clip(values, -limit, limit), values)
    lagged = np.roll(clipped, SHOCKS.burst_length - 1, axis=0)
    lagged[: SHOCKS.burst_length - 1] = np.nan
    return _trailing_root_mean_square(lagged, backfill)


def _exceeds(sizes: Reals, returns: Reals | None) -> NDArray[np.bool_]:
    """Only a date with a large move of its own is marked, and not the calm ones after a jump."""
    absolute = np.nan_to_num(np.abs(sizes))
    is_burst = _recent_sums(sizes**2) >= SHOCKS.burst_length * SHOCKS.burst_size**2
    found = (absolute >= SHOCKS.jump_size) | is_burst
    if returns is not None:
        moves, twofold = np.abs(returns), math.log(2)
        found &= moves >= SHOCKS.min_move
        found |= (moves >= twofold) & (absolute >= SHOCKS.halving_size)
        found |= (np.abs(_recent_sums(returns)) >= twofold) & (
            np.abs(_recent_sums(sizes)) >= SHOCKS.halving_size * math.sqrt(SHOCKS.burst_length)
        )
    return np.asarray(found & (absolute >= SHOCKS.large_size))


def _recent_sums(values: Reals) -> Floats:
    return _window_sums(np.nan_to_num(values.astype(float)), SHOCKS.burst_length)[1:]


def _cross_section(sizes: Reals) -> tuple[Floats, Floats]:
    """By date, the median of the series that moved, and that of their absolute values.

    Jumps are left out of the second while in a minority, or a sector's crash would hide itself.
    """
    medians = np.full((2, len(sizes)), np.nan)
    for date, row in enumerate(sizes):
        moved = row[np.abs(row) > 0]
        if len(moved) >= FEWEST_PEERS:
            signed, absolute = np.sort([moved, np.abs(moved)])
            rest = np.searchsorted(absolute, SHOCKS.jump_size)
            middle = len(moved) // 2
            medians[:, date] = signed[middle], absolute[rest // 2 if rest > middle else middle]
    return medians[0], medians[1]


def _periods_spanned(values: Floats) -> Floats:
    """A move that ends a run of zeros is the move of the whole run."""
    zeros = np.cumsum(values == 0, axis=0)
    at_last_move = np.maximum.accumulate(np.where(np.abs(values) > 0, zeros, 0), axis=0)
    spanned = np.ones(values.shape)
    spanned[1:] += np.minimum(zeros - at_last_move, SHOCKS.min_history)[:-1]
    return spanned


def _trailing_root_mean_square(values: Floats, backfill: bool) -> Floats:
    return np.asarray(np.sqrt(_trailing_mean(values**2, backfill)))


def _trailing_mean(positive: Floats, backfill: bool) -> Floats:
    """Of the values above zero in the window before each date; 0 if there are none."""
    total, moves, known = (
        _window_sums(each, SHOCKS.window)[:-1]
        for each in (np.nan_to_num(positive), positive > 0, ~np.isnan(positive))
    )
    means = np.where(moves > 0, np.maximum(total, 0) / np.maximum(moves, 1), 0)
    is_known = known >= SHOCKS.min_history
    means[~is_known] = np.nan
    if backfill and len(means):
        rows = np.where(is_known, np.arange(len(means))[:, None], len(means) - 1)
        means = np.take_along_axis(means, np.minimum.accumulate(rows[::-1])[::-1], axis=0)
    return means


def _window_sums(values: Floats | NDArray[np.bool_], width: int) -> Floats:
    """Row t has the sum of the `width` rows before t, so there is one row more."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    sums[width:] -= sums[:-width].copy()
    return sums


def _ratio(values: Floats, scale: Floats) -> Floats:
    return np.asarray(np.divide(values, scale, np.full(values.shape, np.nan), where=scale > 0))


def _column_chunks(values: Reals) -> list[slice]:
    width = max(_CELLS_AT_ONCE // max(len(values), 1), 1)
    return [slice(first, first + width) for first in range(0, values.shape[1], width)]
