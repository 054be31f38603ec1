"""Vinod's (2004) maximum-entropy bootstrap."""

import math

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel


@kernel
def max_entropy_quantile(ordered: Floats, probability: float) -> float:
    """The quantile of the maximum-entropy density of a sorted sample.

    Midpoints between neighbours cut the line into intervals of equal mass. The density is flat
    on the inner ones and exponential on the outer two, scaled so that their means are Vinod's
    (3 x₍₁₎ + x₍₂₎) / 4 and its mirror image. That makes the density's mean the sample's.
    """
    n = len(ordered)
    k = min(int(probability * n), n - 1)
    within = probability * n - k
    if k == 0:
        gap = ordered[1] - ordered[0]
        return float(ordered[0] + gap / 2 + gap / 4 * math.log(max(within, 1e-300)))
    lower = (ordered[k - 1] + ordered[k]) / 2
    if k == n - 1:
        return float(lower - (ordered[k] - ordered[k - 1]) / 4 * math.log(max(1 - within, 1e-300)))
    return float(lower + within * (ordered[k + 1] - ordered[k - 1]) / 2)
