"""Scores, one for each observation, whose mean shifts with one kind of change.

Those of location, scale, skew and tails are the Legendre components of Neyman's smooth test,
taken of the ranks.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from stationscreen_core.declaration import Kind
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import winsorized

LEGENDRE: tuple[Kind, ...] = ("location", "scale", "skew", "tails")


def observation_score(kind: Kind, values: Floats) -> Floats:
    return (
        memory_score(values) if kind == "memory" else legendre_scores(values)[LEGENDRE.index(kind)]
    )


def legendre_scores(values: Floats) -> Floats:
    """Ranks as the first four Legendre polynomials, which no outlier can sway."""
    _, tie_group, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[tie_group] / len(values)
    return np.asarray(np.polynomial.legendre.legvander(2 * ranks - 1, len(LEGENDRE)).T[1:])


def memory_score(values: Floats) -> Floats:
    """Products of neighbours, about a local mean and scale so that shifts in those do not show."""
    centred = values - uniform_filter1d(values, DIAGNOSIS.local_window)
    local = uniform_filter1d(np.abs(centred), DIAGNOSIS.local_window)
    scores = winsorized(np.divide(centred, local, out=np.zeros_like(local), where=local > 0))
    return np.concatenate([[0], scores[1:] * scores[:-1]])


def tie_score(values: Floats) -> Floats:
    """1 for a value that recurs exactly, in 1% of the series or more: zero, or a whole tick."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[group] >= max(3, 0.01 * len(values)), np.float64)
