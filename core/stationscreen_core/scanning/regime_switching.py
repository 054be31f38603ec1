"""The null of the scan: a stationary regime-switching score.

The score is noise plus a level that, with a fixed chance in each block, is drawn afresh. Using it
as a null is our own choice: real spells of volatility begin and end abruptly, and an autoregression
with the same memory would pass for a step too seldom. It is fitted by Whittle's likelihood.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct
from scipy.special import ndtri, stdtrit

from stationscreen_core.numerics.aligned import aligned_empty
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.lanes import lane_count
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan_packed

LANES = lane_count(np.float32)

# One 32-bit word makes a step: 11 bits pick the noise, 11 the next level, and 10 say if it jumps.
_BITS, _JUMP_BITS = 11, 10
_QUANTILES = (np.arange(2**_BITS) + 0.5) / 2**_BITS
_TABLES = np.array([ndtri(_QUANTILES), stdtrit(4, _QUANTILES) / np.sqrt(2)], np.float32)


@dataclass(frozen=True)
class RegimeSwitching:
    share: float
    """Of the score's variance, the part that is due to its level."""
    duration: float
    """The mean number of blocks from one jump to the next."""

    def statistics(self, length: int, count: int, rng: np.random.Generator) -> Floats:
        """The scan statistics of `count` scores from this model."""
        groups = -(-count // LANES)
        words = random_words(rng, groups * length, LANES).reshape(groups, length, LANES)
        packed = simulate_scores(words, float(self.share), float(self.duration), _TABLES)
        return scan_packed(packed).reshape(-1)[:count].astype(np.float64)


def fit_regime_switching(score: Floats, longest: float) -> RegimeSwitching:
    """The likeliest model whose regimes last `longest` blocks on average, or less.

    That limit is what tells a change from a passing regime. The likelihood is Whittle's, on the
    cosine transform, with the variance profiled out.
    """
    candidates, inverse_spectra, log_determinants = _spectra(len(score), round(longest, 1))
    power = dct(score, norm="ortho")[1:] ** 2
    variances = np.maximum(np.einsum("ck,k->c", inverse_spectra, power), 1e-300)
    return candidates[int(np.argmin(len(power) * np.log(variances) + log_determinants))]


@lru_cache(maxsize=512)
def _spectra(length: int, longest: float) -> tuple[list[RegimeSwitching], Floats, Floats]:
    lags = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
    # White noise stands once. Rounding would decide between models with the same likelihood.
    candidates, spectra = [RegimeSwitching(0, 1)], [np.ones(length - 1)]
    durations = longest * np.array(SCAN.duration_shares)
    for duration in durations[durations > 1]:
        covariances = dct(dct((1 - 1 / duration) ** lags, norm="ortho"), norm="ortho", axis=0)
        for share in SCAN.variance_shares:
            candidates.append(RegimeSwitching(float(share), float(duration)))
            spectra.append(share * np.diag(covariances)[1:] + 1 - share)
    return candidates, 1 / np.array(spectra), np.log(spectra).sum(axis=1)


@kernel
def simulate_scores(
    words: NDArray[np.uint32], share: float, duration: float, tables: Reals
) -> Reals:
    """Packed scores. `tables` has a row of normal quantiles, and one of heavy-tailed ones."""
    groups, length, lanes = words.shape
    normal = tables[0]
    packed = aligned_empty((groups, length, lanes), normal.dtype)
    levels = np.zeros(lanes, normal.dtype)
    of_level, of_noise = np.float32(np.sqrt(share)), np.float32(np.sqrt(1 - share))
    mask = np.uint32(2**_BITS - 1)
    for group in range(groups):
        for t in range(length):
            jumps_below = np.uint32(2**_JUMP_BITS / (duration if t else 1))
            for lane in range(lanes):
                word = words[group, t, lane]
                fresh = tables[int(lane < SCAN.heavy_lanes), (word >> _BITS) & mask]
                levels[lane] = fresh if (word >> 2 * _BITS) < jumps_below else levels[lane]
                packed[group, t, lane] = of_level * levels[lane] + of_noise * normal[word & mask]
    return packed
