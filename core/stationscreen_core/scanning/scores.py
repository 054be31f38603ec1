"""Cut a series into about a hundred stretches, and score each for scale, beta or location.

Averaging before taking logarithms or ratios tames ties and outliers, and makes all that follows
cost the same whatever the length. Time runs along the last axis.
"""

from typing import Literal

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.compiling import kernel

Aspect = Literal["scale", "beta", "location"]

SHORTEST = 60
"""The fewest observations that can be scanned."""
_MOST_STRETCHES, _NARROWEST = 120, 4
_QUIETEST = 0.02  # of the usual scale: a stretch without trade must not score minus infinity
_DAMPING = 0.7
_WILDEST = 5  # mean absolute values; one bad price must not decide a slope or a mean


def stretch_edges(length: int) -> Integers:
    count = max(min(length // _NARROWEST, _MOST_STRETCHES), 1)
    return np.asarray(np.arange(count + 1) * length // count)


def stretch_means(values: Floats) -> Floats:
    edges = stretch_edges(values.shape[-1])
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=-1) / np.diff(edges))


@kernel
def stretch_sizes(rows: Reals, edges: Integers) -> Floats:
    """The square of the mean of √|x| in each stretch: a size that heavy tails barely disturb."""
    sizes = np.empty((len(rows), len(edges) - 1))
    for i in range(len(rows)):
        for k in range(len(edges) - 1):
            stretch = rows[i, edges[k] : edges[k + 1]]
            total = 0.0
            for t in range(len(stretch)):
                total += np.sqrt(np.abs(np.float32(stretch[t])))
            sizes[i, k] = (total / len(stretch)) ** 2
    return sizes


def scale_score(centred: Reals) -> Floats:
    """The log of each stretch's size over the usual one, with rises damped.

    Stationary volatility bursts upwards, and never collapses. Undamped, the bursts of a few
    series would set the bar for all.
    """
    sizes = stretch_sizes(np.atleast_2d(centred), stretch_edges(centred.shape[-1]))
    middle = np.sort(sizes)[:, [sizes.shape[1] // 2]]
    usual = np.maximum(middle, _QUIETEST * sizes.mean(axis=1, keepdims=True))
    logs = np.log((sizes / np.where(usual > 0, usual, 1) + _QUIETEST) / (1 + _QUIETEST))
    score = np.where(logs > 0, -np.expm1(-_DAMPING * logs) / _DAMPING, logs)
    return score.reshape(*centred.shape[:-1], -1)


def location_score(centred: Floats) -> Floats:
    """Each stretch's mean over its root mean square, which a change of scale leaves alone."""
    return _ratio(stretch_means(centred), stretch_means(centred * centred))


def beta_score(residuals: Floats, market: Floats) -> Floats:
    """Each stretch's correlation between the market and what a constant beta leaves over."""
    squares = stretch_means(residuals * residuals) * stretch_means(market * market)
    return _ratio(stretch_means(residuals * market), squares)


def tamed(centred: Floats) -> Floats:
    limit = _WILDEST * np.abs(centred).mean()
    return np.asarray(np.clip(centred, -limit, limit))


def residuals_on(market: Floats, centred: Floats) -> Floats:
    """What a constant and a constant beta leave of the tamed series."""
    values, market = tamed(centred), market - market.mean()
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
