"""Join the marked dates of one series into shocks, and name each by what came after it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.shocks.constants import SHOCKS

ShockKind = Literal["crash", "jump", "burst", "split", "bad price"]


@dataclass(frozen=True)
class Shock:
    first: int
    last: int
    log_return: float
    kind: ShockKind


def shocks_of(
    returns: Floats, sizes: Floats, is_shock: NDArray[np.bool_], *, may_split: bool
) -> list[Shock]:
    """The arrays are one series' own observations: log returns, and those of `ShockDates`."""
    sizes, is_shock, found = np.nan_to_num(sizes), is_shock.copy(), list[Shock]()
    for at in np.flatnonzero(is_shock).tolist():
        if is_shock[at] and (span := _bad_price(returns, sizes, at)):
            found.append(Shock(span[0], span[0], float(returns[span[0]]), "bad price"))
            is_shock[span[0] : span[1] + 1], sizes[span[0] : span[1] + 1] = False, 0

    marked = np.flatnonzero(is_shock)
    for group in np.split(marked, np.flatnonzero(np.diff(marked) > SHOCKS.burst_length) + 1):
        if len(group):
            start = max(group[0] - SHOCKS.burst_length + 1, 0)
            large = start + np.flatnonzero(
                np.abs(sizes[start : group[-1] + 1]) >= SHOCKS.large_size
            )
            found.append(_largest_move(returns, sizes, large, may_split))
    return sorted(found, key=lambda shock: shock.first)


def _largest_move(
    returns: Floats, sizes: Floats, large: NDArray[np.intp], may_split: bool
) -> Shock:
    """The largest rise or fall from one of the `large` dates to another."""
    prices = np.concatenate([[0], np.cumsum(returns)])
    moves = np.triu(prices[large + 1] - prices[large, None])
    first, last = large[list(np.unravel_index(np.abs(moves).argmax(), moves.shape))].tolist()
    move = float(returns[first : last + 1].sum())
    if first == last and may_split and _is_split(returns, sizes, first):
        return Shock(first, last, move, "split")
    is_one_way = abs(move) > 2 / 3 * np.abs(returns[large]).sum()
    return Shock(first, last, move, ("crash" if move < 0 else "jump") if is_one_way else "burst")


def _bad_price(returns: Floats, sizes: Floats, at: int) -> tuple[int, int] | None:
    """The move and the one that undoes it, if `at` is either, and no storm is around them."""
    for lag in range(1, SHOCKS.undone_within + 1):
        for first, last in ((at, at + lag), (at - lag, at)):
            if first < 0 or last >= len(returns) or abs(sizes[first]) < SHOCKS.halving_size:
                continue
            left = abs(returns[first] + returns[last]) + np.abs(returns[first + 1 : last]).sum()
            if left <= SHOCKS.undone_share * abs(returns[first]) and _is_calm(sizes, first, last):
                return first, last
    return None


def _is_calm(sizes: Floats, first: int, last: int) -> bool:
    """Afterwards the median counts, as another bad price may follow that is not yet known."""
    before = sizes[max(first - SHOCKS.burst_length, 0) : first]
    after = np.abs(sizes[last + 1 :][: SHOCKS.burst_length])
    return (not len(before) or _root_mean_square(before) <= SHOCKS.storm_size) and (
        not len(after) or bool(np.median(after) <= SHOCKS.storm_size)
    )


def _is_split(returns: Floats, sizes: Floats, at: int) -> bool:
    miss = np.abs(abs(returns[at]) - np.log(SHOCKS.split_ratios)).min()
    tolerance = np.clip(2.5 * returns[at] / sizes[at], *SHOCKS.split_tolerance)
    after = sizes[at + 1 : at + 1 + SHOCKS.burst_length]
    low, high = SHOCKS.calm_sizes
    is_calm = len(after) >= 2 and low <= _root_mean_square(after) <= high  # it goes on as before
    return bool(miss <= tolerance and abs(sizes[at]) >= SHOCKS.split_size and is_calm)


def _root_mean_square(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))
