"""P-values from a null distribution that is pooled over a group of series.

Each series adds a few replicates from its own fitted null, and a p-value is the share of the pool
that is as extreme. So it has no floor to speak of, however many series there are. The pool shrinks
as in the step-down maxT of Westfall and Young (1993; see `mt.maxT` in Bioconductor's multtest).
"""

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.numerics.arrays import Floats, Reals


def pooled_p_values(statistics: Floats, replicates: Reals) -> tuple[Floats, NDArray[np.bool_]]:
    """The p-values of one group, and which are bounds. `replicates` are series × replicates.

    A series that changed has a wide fitted null, which would hide the others. So each series meets
    a pool without those that are more extreme than it, though the steadier half always stays. The
    most extreme gets no such help, which is what keeps the size when nothing changed.
    """
    count, each = replicates.shape
    ascending = np.sort(statistics)
    places = np.searchsorted(ascending, statistics)  # ties share a place
    # A series is in the pool from one place upwards, and a replicate of it exceeds up to another.
    joins = np.where(places <= count // 2, 0, places)
    stops = np.maximum(np.searchsorted(ascending, replicates, "right"), joins[:, None])
    members = np.bincount(joins, minlength=count).cumsum()
    beyond = each * members - np.bincount(stops.ravel(), minlength=count + 1).cumsum()[:count]
    p_values = (beyond + 1) / (each * members + 1)
    return np.maximum.accumulate(p_values[::-1])[::-1][places], beyond[places] == 0
