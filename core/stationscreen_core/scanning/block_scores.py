"""Cut a series into about a hundred blocks, and score each for scale, beta or location.

Averaging before taking logarithms or ratios limits the sway of ties and outliers, and makes all
that follows cost the same whatever the length. Time runs along the last axis.
"""

from typing import Literal

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.scanning.constants import SCAN

Aspect = Literal["scale", "beta", "location"]


def block_edges(length: int) -> Integers:
    count = max(min(length // SCAN.min_block_length, SCAN.max_blocks), 1)
    return np.asarray(np.arange(count + 1) * length // count)


def block_means(values: Floats) -> Floats:
    edges = block_edges(values.shape[-1])
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=-1) / np.diff(edges))


@kernel
def block_scales(rows: Reals, edges: Integers) -> Floats:
    """The square of the mean of √|x| in each block: a scale that heavy tails barely disturb."""
    scales = np.empty((len(rows), len(edges) - 1))
    for i in range(len(rows)):
        for k in range(len(edges) - 1):
            block = rows[i, edges[k] : edges[k + 1]]
            total = 0.0
            for t in range(len(block)):
                total += np.sqrt(np.abs(np.float32(block[t])))
            scales[i, k] = (total / len(block)) ** 2
    return scales


@kernel
def block_moments(rows: Floats, edges: Integers) -> Floats:
    """The means of x in each block, and those of x²."""
    moments = np.empty((2, len(rows), len(edges) - 1))
    for i in range(len(rows)):
        for k in range(len(edges) - 1):
            total = squares = 0.0
            for t in range(np.uint64(edges[k]), np.uint64(edges[k + 1])):
                total, squares = total + rows[i, t], squares + rows[i, t] ** 2
            size = edges[k + 1] - edges[k]
            moments[0, i, k], moments[1, i, k] = total / size, squares / size
    return moments


def scale_score(centred: Reals) -> Floats:
    """The log of each block's scale over the usual one, with rises damped.

    Stationary volatility bursts upwards, and never collapses. Undamped, the bursts of a few
    series would set the bar for all.
    """
    scales = block_scales(np.atleast_2d(centred), block_edges(centred.shape[-1]))
    middle = np.sort(scales)[:, [scales.shape[1] // 2]]
    usual = np.maximum(middle, SCAN.scale_floor * scales.mean(axis=1, keepdims=True))
    logs = np.log(
        (scales / np.where(usual > 0, usual, 1) + SCAN.scale_floor) / (1 + SCAN.scale_floor)
    )
    score = np.where(logs > 0, -np.expm1(-SCAN.damping * logs) / SCAN.damping, logs)
    return score.reshape(*centred.shape[:-1], -1)


def location_score(centred: Floats) -> Floats:
    """Each block's mean over its root mean square, which a change of scale leaves alone."""
    rows = np.ascontiguousarray(np.atleast_2d(centred))
    score = _ratio(*block_moments(rows, block_edges(centred.shape[-1])))
    return score.reshape(*centred.shape[:-1], -1)


def beta_score(residuals: Floats, market: Floats) -> Floats:
    """Each block's correlation between the market and what a constant beta leaves over."""
    squares = block_means(residuals * residuals) * block_means(market * market)
    return _ratio(block_means(residuals * market), squares)


def winsorized(centred: Floats) -> Floats:
    limit = SCAN.winsor_limit * np.abs(centred).mean()
    return np.asarray(np.clip(centred, -limit, limit))


def residuals_on(market: Floats, centred: Floats) -> Floats:
    """What a constant and a constant beta leave of the winsorized series."""
    values, market = winsorized(centred), market - market.mean()
    squares = market @ market
    return np.asarray(
        values - values.mean() - market * (market @ values / squares if squares else 0)
    )


def scores_against(market: Floats, relative: Floats) -> dict[Aspect, Floats]:
    """Every score of a series. Both arrays are centred, and over the peers' volatility."""
    residuals = residuals_on(market, relative)
    return {
        "scale": scale_score(relative),
        "beta": beta_score(residuals, market),
        "location": location_score(residuals),
    }


def _ratio(means: Floats, squares: Floats) -> Floats:
    return np.asarray(np.divide(means, np.sqrt(squares), np.zeros_like(means), where=squares > 0))
