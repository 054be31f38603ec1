"""Rank correlations that say cheaply which filters are worth trying. The rules are our own."""

import math

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import rankdata

from stationscreen_core.estimators.transforms import detrend
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.numerics.arrays import Floats


def is_nearly_white(values: Floats) -> bool:
    """Whether a series has as little memory as returns have."""
    bound = max(FILTERS.white_correlation, FILTERS.white_errors / math.sqrt(len(values)))
    lags = min(FILTERS.white_lags, len(values) // 2)
    return bool(np.abs(_autocorrelations(values, lags)).max() < bound)


def is_like_random_walk(values: Floats) -> bool:
    """Whether a series has nearly white differences, and shows no pull towards a line."""
    ranks = _ranks(detrend(values, 1))
    reversions = len(values) * np.sum(np.diff(ranks) ** 2) / 2  # T (1 - r), by von Neumann's ratio
    return bool(reversions < FILTERS.walk_reversions) and is_nearly_white(np.diff(values))


def clustering_p_value(shocks: Floats) -> float:
    """Against shocks whose sizes do not follow the EWMA of the earlier ones.

    It is a one-sided score test, on ranks so that heavy tails do not matter.
    """
    n, ranks = len(shocks), _ranks(np.abs(shocks))
    decay = 0.5 ** (1 / FILTERS.half_lives[0])
    products = ranks * lfilter([0, 1], [1, -decay], ranks)
    lags = np.arange(1, n)
    bias = decay ** (lags - 1) @ (n - lags) / (n * (n - 1))  # as the ranks add up to zero
    spread = math.sqrt(products @ products)
    return float(ndtr(-(products.sum() + bias) / spread)) if spread else 1.0


def _autocorrelations(values: Floats, lags: int) -> Floats:
    ranks = _ranks(values)
    return np.array([ranks[lag:] @ ranks[:-lag] for lag in range(1, lags + 1)])


def _ranks(values: Floats) -> Floats:
    """With a mean of 0 and a sum of squares of 1, unless all are tied."""
    ranks = rankdata(values) - (len(values) + 1) / 2
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1))
