"""Bootstraps that keep short-range dependence by resampling whole blocks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.declaration import Fit, Infeasible, Original, Scheme
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.lanes import lane_count, load, store

_LANES = lane_count(np.float64)
_STRIDE = 2 * _LANES


@kernel
def join_blocks(
    source: Floats, starts: int, words: NDArray[np.uint32], spans: Floats, length: int
) -> Floats:
    """Fill each row with blocks of `source`, cut off at `length`.

    A word picks one of the first `starts` positions; a block holds floor(span) + 1 points.
    """
    count, budget = words.shape
    # Copying whole strides, and letting the next block overwrite the excess, avoids a branch that
    # the processor could not predict. Both arrays have room for that excess.
    padded, joined = np.zeros(len(source) + _STRIDE), np.empty(count * length + _STRIDE)
    for t in range(len(source)):
        padded[t] = source[t]
    for i in range(count):
        filled, end = i * length, (i + 1) * length
        for block in range(budget):
            start = np.int64((words[i, block] * np.uint64(starts)) >> np.uint64(32))
            size = min(int(spans[i, block]) + 1 if block < budget - 1 else length, end - filled)
            t = 0
            while t < size:
                store(joined, filled + t, load(padded, start + t))
                store(joined, filled + t + _LANES, load(padded, start + t + _LANES))
                t += _STRIDE
            filled += size
            if filled == end:
                break
    return joined[: count * length].reshape(count, length)


class _Source:
    """A series to take blocks from, laid out `laps` times in a row."""

    def __init__(self, series: Floats, laps: int, starts: int) -> None:
        order = np.argsort(series)
        self._ascending, self._starts = series[order], starts
        self._values = np.tile(series, laps)
        self._ranks = np.tile(np.argsort(order).astype(np.float64), laps)

    def join(self, words: NDArray[np.uint32], spans: Floats) -> Batch:
        def joined(source: Floats) -> Floats:
            return join_blocks(source, self._starts, words, spans, len(self._ascending))

        return Batch(
            joined(self._values), ranks_in_source=lambda: (joined(self._ranks), self._ascending)
        )


def _check_block_length(block_length: float, n: int) -> None:
    if block_length > n / 2:
        raise Infeasible(
            f"too short: {n} observations, and blocks of {block_length:g} need twice that"
        )


@dataclass(frozen=True)
class StationaryBootstrap(Scheme):
    """Politis and Romano (1994): circular blocks of geometric length."""

    key = "StationaryBootstrap"
    mean_length: float

    def fit(self, original: Original) -> Fit:
        series = original.series
        n = len(series)
        _check_block_length(self.mean_length, n)
        circle = _Source(series, laps=2, starts=n)
        expected = n / self.mean_length
        budget = min(math.ceil(expected + 6 * math.sqrt(expected)) + 6, n)  # short 1 time in 1e9
        scale = -1 / math.log1p(-1 / self.mean_length)

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            words = random_words(rng, count, budget)
            spans = rng.standard_exponential((count, budget))
            spans *= scale
            return circle.join(words, spans)

        return Fit(draw)


@dataclass(frozen=True)
class MovingBlockBootstrap(Scheme):
    """Künsch (1989): overlapping blocks of one length."""

    key = "MovingBlockBootstrap"
    length: int

    def fit(self, original: Original) -> Fit:
        series = original.series
        n = len(series)
        _check_block_length(self.length, n)
        line = _Source(series, laps=1, starts=n - self.length + 1)

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            words = random_words(rng, count, -(-n // self.length))
            spans = np.full(words.shape, self.length - 1.0)
            return line.join(words, spans)

        return Fit(draw)
