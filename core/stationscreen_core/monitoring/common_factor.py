"""The common return and volatility of one date, from the baselines of the dates before it."""

import math

import numpy as np

from stationscreen_core.monitoring.baseline import baseline_root
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.quorum import FEWEST_MOVING, FEWEST_PEERS


@kernel
def relative_to_peers(
    returns: Floats,
    recent: Floats,
    learned: Floats,
    counters: Floats,
    values: Floats,
    markets: Floats,
) -> float:
    """Fill in each series' return and its peers', over the common volatility, which is returned.

    That is NaN, and so are the values, on a date with too few peers.
    """
    moved = (returns != 0) & ~np.isnan(returns)
    values[:], markets[:] = np.nan, 0
    if moved.sum() < max(FEWEST_PEERS, FEWEST_MOVING * np.sum(~np.isnan(returns))):
        return math.nan
    roots = np.zeros(len(returns))
    for i in np.flatnonzero(moved):
        usual = baseline_root(recent[i], learned[i], counters[i])
        roots[i] = math.sqrt(abs(returns[i])) / usual if usual > 0 else 0
    known = np.count_nonzero(roots)
    if known < FEWEST_PEERS:
        return math.nan

    # Sums leave out the absent, so that a series listed later cannot alter even their rounding.
    counts = roots > 0
    roots = np.minimum(roots, MONITOR.winsor_limit * np.median(roots[counts]))
    volatility = (roots[counts].sum() / known) ** 2
    standardized = np.where(counts, np.sign(returns), 0) * roots**2 / volatility
    values[:] = returns / volatility
    markets[:] = (standardized[counts].sum() - standardized) / (known - counts)
    return float(volatility)
