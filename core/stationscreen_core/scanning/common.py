"""What a group of series shares, date by date, and what that leads one to expect of each.

Arrays are series × dates, in single precision, and zero where a series is absent.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.scanning.scan import scan
from stationscreen_core.scanning.scores import SHORTEST, scale_score

Mask = NDArray[np.bool_]

WINDOW = 21
"""Dates over which a correlation is measured."""
_SWEEPS = 3  # between the series' sizes and the dates'; a ragged panel needs more than one
_LARGEST_SAY = 4  # of one series in a date's size, in mean absolute values
_WILDEST = 5
_ROUNDS = 3
_MOVED = 20  # a scan statistic that about one steady series in fifty reaches
_SAY_OF_A_MOVER = 1e-3  # not zero, as on some dates there may be no one else
_TINY = np.float32(1e-12)


@dataclass(frozen=True, eq=False)
class Common:
    sizes: Reals
    """Each series' mean absolute value, on a date of size 1."""
    date_sizes: Reals
    """The common volatility, relative to its mean."""
    standardized: Reals
    """The series over both sizes, with the wildest values clipped."""


@dataclass(frozen=True, eq=False)
class Expected:
    volatility: Reals
    """What each series' scale would be on each date, had it moved with its peers."""
    market: Reals
    """The return of each series' peers, were they all of the median size."""


@dataclass(frozen=True, eq=False)
class Pulse:
    """The market on each date, with every series scaled to the median size."""

    centred_return: Floats
    volatility: Floats
    covariance: Floats
    """Between two series, on average. Over `variance`, it is their correlation."""
    variance: Floats


def find_common(centred: Reals, present: Mask, weights: Reals) -> Common:
    absolute, counts = np.abs(centred), _across(weights, present)
    lives = np.maximum(present.sum(axis=1), 1).astype(np.float32)
    date_sizes = np.ones(centred.shape[1], np.float32)
    for _ in range(_SWEEPS):
        sizes = np.maximum(np.einsum("it,t->i", absolute, 1 / date_sizes) / lives, _TINY)
        relative = absolute / sizes[:, None]
        np.minimum(relative, _LARGEST_SAY * _across(weights, relative) / counts, out=relative)
        date_sizes = np.maximum(_across(weights, relative) / counts, _TINY)
        date_sizes /= date_sizes.mean()
    standardized = np.divide(centred, sizes[:, None], out=relative)
    standardized /= date_sizes
    return Common(sizes, date_sizes, np.clip(standardized, -_WILDEST, _WILDEST, out=standardized))


def describe_market(centred: Reals, present: Mask) -> Pulse:
    common = find_common(centred, present, np.ones(len(centred), np.float32))
    values, counts = common.standardized, present.sum(axis=0)
    total, squares = (
        values.sum(axis=0, dtype=float),
        np.einsum("it,it->t", values, values, dtype=float),
    )
    scale = np.median(common.sizes) * common.date_sizes.astype(float)
    return Pulse(
        scale * total / counts,
        scale * np.sqrt(squares.sum() / counts.sum()),
        scale**2 * (total**2 - squares) / (counts * (counts - 1)),
        scale**2 * squares / counts,
    )


def expect_from_peers(centred: Reals, present: Mask) -> Expected:
    """Series that plainly changed lose their say, or the others would seem to move against them."""
    weights = np.ones(len(centred), np.float32)
    for _ in range(_ROUNDS):
        expected = _expect(centred, present, weights)
        statistics = _scale_statistics(centred / expected.volatility, present)
        moved = statistics > max(_MOVED, float(np.median(statistics)))
        if np.mean(moved != (weights < 1)) < 0.02:
            break
        weights = np.where(moved, _SAY_OF_A_MOVER, 1).astype(np.float32)
    return expected


def _expect(centred: Reals, present: Mask, weights: Reals) -> Expected:
    common = find_common(centred, present, weights)
    values, counts = common.standardized, _across(weights, present)
    total = _across(weights, values)
    others = (total - weights[:, None] * values) / np.maximum(counts - weights[:, None], _TINY)
    others *= present

    # When the market storms, a series that follows it closely storms more than one that does not.
    with_market, of_market = _along(values, others), np.maximum(_along(others, others), _TINY)
    shares = np.minimum(
        with_market**2 / of_market / np.maximum(_along(values, values), _TINY), 0.99
    )
    values -= (with_market / of_market)[:, None] * others
    shared, own = _locally((total / counts) ** 2), _locally(_across(weights, values**2) / counts)
    volatility = np.sqrt(np.outer(shares, shared - own) + own + _TINY)

    volatility *= np.outer(common.sizes, common.date_sizes)
    roots = _across(weights, np.sqrt(np.abs(centred) / volatility)) / counts
    volatility *= np.maximum(roots / roots.mean(), 1e-3) ** 2
    return Expected(volatility, others * (np.median(common.sizes) * common.date_sizes))


def _scale_statistics(relative: Reals, present: Mask) -> Floats:
    statistics = np.zeros(len(relative))
    lives = present.sum(axis=1)
    for length in np.unique(lives[lives >= SHORTEST]):
        alike = lives == length
        rows = relative[alike][present[alike]].reshape(-1, length)
        statistics[alike] = scan(scale_score(rows))
    return statistics


def _across(weights: Reals, values: Reals | Mask) -> Reals:
    """A weighted sum over the series. BLAS would round it by its number of threads."""
    return np.asarray(np.einsum("i,it->t", weights, values))


def _along(a: Reals, b: Reals) -> Reals:
    return np.asarray(np.einsum("it,it->i", a, b))


def _locally(values: Reals) -> Reals:
    """A moving average, relative to its mean."""
    smooth = np.maximum(uniform_filter1d(values, WINDOW), _TINY)
    return np.asarray(smooth / smooth.mean())
