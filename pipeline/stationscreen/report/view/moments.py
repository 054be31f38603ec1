"""Kapetanios's recursive moments: each estimated on the sample up to a date."""

import numpy as np
from numpy.typing import NDArray

MOMENTS = ("mean", "variance", "skew", "kurtosis")
_START = 0.2
_FEWEST = 4


def recursive_moments(
    values: NDArray[np.float64], points: int
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Up to `points` indices, from 20% of the sample to its end, and the four moments there.

    The moments are those of ``values[: index + 1]``, with no small-sample correction; kurtosis is
    3 for a normal. Skew and kurtosis are NaN while the series is constant.
    """
    first = max(int(_START * len(values)), _FEWEST)
    if len(values) < first:
        return np.empty(0, np.intp), np.empty((len(MOMENTS), 0))
    count = min(points, len(values) - first + 1)
    sizes = np.linspace(first, len(values), count).round().astype(np.intp)
    # Every sample holds the first fifth, so its mean is within a few of its own standard
    # deviations of this centre, and the sums of powers cannot cancel.
    centre = np.median(values[:first])
    scale = np.abs(values - centre).max() or 1.0
    x = (values - centre) / scale
    square = x * x
    m1, m2, m3, m4 = (np.cumsum(p)[sizes - 1] / sizes for p in (x, square, square * x, square**2))
    variance = m2 - m1**2
    with np.errstate(all="ignore"):
        skew = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
        kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2
        return sizes - 1, np.array([centre + scale * m1, scale**2 * variance, skew, kurtosis])
