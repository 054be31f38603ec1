"""Random draws at about a nanosecond each. NumPy's own would cost as much as the statistics."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel

# Equally likely quantiles, within 1e-4 of the normal distribution function, with variance 1.
_NORMAL = ndtri((np.arange(2**13) + 0.5) / 2**13)
_NORMAL /= _NORMAL.std()


def random_words(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.uint32]:
    """Uniform 32-bit words. ``word * n >> 32`` turns one into an index below n."""
    words = rng.bit_generator.random_raw((rows * columns + 1) // 2).view(np.uint32)
    return words[: rows * columns].reshape(rows, columns)


def resample(values: Floats, rng: np.random.Generator, rows: int, columns: int) -> Floats:
    """Draws from `values`, with replacement."""
    return _pick(values, random_words(rng, rows, columns))


def normal_draws(rng: np.random.Generator, rows: int, columns: int, scale: float = 1) -> Floats:
    return resample(scale * _NORMAL, rng, rows, columns)


@kernel
def _pick(values: Floats, words: NDArray[np.uint32]) -> Floats:
    drawn = np.empty(words.shape)
    n = np.uint64(len(values))
    for i in range(words.shape[0]):
        for j in range(words.shape[1]):
            drawn[i, j] = values[(words[i, j] * n) >> np.uint64(32)]
    return drawn
