"""The common return and volatility of a group, and the benchmark that they set for each series.

The method is our own. It is built from a one-factor model of the returns, and a two-way
multiplicative model of their absolute values, |r[i, t]| ≈ a[i] b[t], fitted by alternating means.

Arrays are series × dates, in single precision, and zero where a series is absent.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.scanning.block_scores import scale_score
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan

Mask = NDArray[np.bool_]

_LEAST_WEIGHT = 1e-3  # not zero, as on some dates there may be no other series
_TINY = np.float32(1e-12)


@dataclass(frozen=True, eq=False)
class ScaleDecomposition:
    scales: Reals
    """Each series' mean absolute value, on a date whose scale is 1."""
    date_scales: Reals
    """The common volatility, relative to its mean."""
    standardized: Reals
    """The series over both scales, winsorized."""


@dataclass(frozen=True, eq=False)
class PeerBenchmark:
    volatility: Reals
    """What each series' scale would be on each date, had it moved with its peers."""
    market: Reals
    """The return of each series' peers, were they all of the median scale."""
    shares: Reals
    """Of each series' standardized variance, the part that this return explains."""

    @property
    def is_index(self) -> Mask:
        unexplained = 1 - self.shares
        return np.asarray(unexplained < SCAN.index_residual * np.quantile(unexplained, 0.1))


@dataclass(frozen=True, eq=False)
class MarketFactor:
    """The market on each date, with every series brought to the median scale."""

    centred_return: Floats
    volatility: Floats
    covariance: Floats
    """Between two series, on average. Over `variance`, it is their correlation."""
    variance: Floats


def decompose_scale(centred: Reals, present: Mask, weights: Reals) -> ScaleDecomposition:
    absolute, counts = np.abs(centred), _cross_sectional_sum(weights, present)
    lengths = np.maximum(present.sum(axis=1), 1).astype(np.float32)
    date_scales = np.ones(centred.shape[1], np.float32)
    for _ in range(SCAN.scale_iterations):
        scales = np.maximum(np.einsum("it,t->i", absolute, 1 / date_scales) / lengths, _TINY)
        relative = absolute / scales[:, None]
        np.minimum(
            relative,
            SCAN.date_winsor_limit * _cross_sectional_sum(weights, relative) / counts,
            out=relative,
        )
        date_scales = np.maximum(_cross_sectional_sum(weights, relative) / counts, _TINY)
        date_scales /= date_scales.mean()
    standardized = np.divide(centred, scales[:, None], out=relative)
    standardized /= date_scales
    np.clip(standardized, -SCAN.winsor_limit, SCAN.winsor_limit, out=standardized)
    return ScaleDecomposition(scales, date_scales, standardized)


def market_factor(centred: Reals, present: Mask) -> MarketFactor:
    common = decompose_scale(centred, present, np.ones(len(centred), np.float32))
    values, counts = common.standardized, present.sum(axis=0)
    total, squares = (
        values.sum(axis=0, dtype=float),
        np.einsum("it,it->t", values, values, dtype=float),
    )
    scale = np.median(common.scales) * common.date_scales.astype(float)
    return MarketFactor(
        scale * total / counts,
        scale * np.sqrt(squares.sum() / counts.sum()),
        scale**2 * (total**2 - squares) / (counts * (counts - 1)),
        scale**2 * squares / counts,
    )


def peer_benchmark(centred: Reals, present: Mask) -> PeerBenchmark:
    """Series that plainly changed lose their weight, or the rest would seem to change too."""
    weights = np.ones(len(centred), np.float32)
    for _ in range(SCAN.reweighting_iterations):
        expected = _benchmark(centred, present, weights)
        statistics = _scale_statistics(centred / expected.volatility, present)
        moved = statistics > max(SCAN.reweighting_statistic, float(np.median(statistics)))
        if np.mean(moved != (weights < 1)) < 0.02:
            break
        weights = np.where(moved, _LEAST_WEIGHT, 1).astype(np.float32)
    return expected


def _benchmark(centred: Reals, present: Mask, weights: Reals) -> PeerBenchmark:
    common = decompose_scale(centred, present, weights)
    values, counts = common.standardized, _cross_sectional_sum(weights, present)
    total = _cross_sectional_sum(weights, values)
    others = (total - weights[:, None] * values) / np.maximum(counts - weights[:, None], _TINY)
    others *= present

    # The more of a series' variance the factor explains, the more it follows the factor's.
    with_market, of_market = (
        _row_products(values, others),
        np.maximum(_row_products(others, others), _TINY),
    )
    shares = np.minimum(
        with_market**2 / of_market / np.maximum(_row_products(values, values), _TINY), 0.99
    )
    values -= (with_market / of_market)[:, None] * others
    shared, own = (
        _moving_average((total / counts) ** 2),
        _moving_average(_cross_sectional_sum(weights, values**2) / counts),
    )
    volatility = np.sqrt(np.outer(shares, shared - own) + own + _TINY)

    volatility *= np.outer(common.scales, common.date_scales)
    roots = _cross_sectional_sum(weights, np.sqrt(np.abs(centred) / volatility)) / counts
    volatility *= np.maximum(roots / roots.mean(), 1e-3) ** 2
    return PeerBenchmark(
        volatility, others * (np.median(common.scales) * common.date_scales), shares
    )


def _scale_statistics(relative: Reals, present: Mask) -> Floats:
    statistics = np.zeros(len(relative))
    lengths = present.sum(axis=1)
    for length in np.unique(lengths[lengths >= SCAN.min_length]):
        alike = lengths == length
        rows = relative[alike][present[alike]].reshape(-1, length)
        statistics[alike] = scan(scale_score(rows))
    return statistics


def _cross_sectional_sum(weights: Reals, values: Reals | Mask) -> Reals:
    """A weighted sum over the series. BLAS would round it by its number of threads."""
    return np.asarray(np.einsum("i,it->t", weights, values))


def _row_products(a: Reals, b: Reals) -> Reals:
    return np.asarray(np.einsum("it,it->i", a, b))


def _moving_average(values: Reals) -> Reals:
    """A moving average, relative to its mean."""
    smooth = np.maximum(uniform_filter1d(values, SCAN.correlation_window), _TINY)
    return np.asarray(smooth / smooth.mean())
