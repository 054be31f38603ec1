"""The autoregression that a sieve takes out of a series and puts back into its replicates."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.estimators.autoregression import largest_root
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import load, store


@dataclass(frozen=True, eq=False)
class Memory:
    slopes: Floats
    radius: float
    """The largest modulus of a root: how much of a shock is left after each step."""
    note: str | None = None


def bound_memory(slopes: Floats, max_radius: float) -> Memory:
    """The AR with these slopes, its roots pulled in to `max_radius` if they reach beyond it."""
    order = len(slopes)
    radius = largest_root(slopes)
    if radius <= max_radius:
        return Memory(slopes, radius)
    note = (
        f"fallback: the fitted AR({order}) has a root of {radius:.3f}, too persistent to pass "
        f"for stationary; replicates use {max_radius:.3f}"
    )
    shrunk = slopes * (max_radius / radius) ** np.arange(1, order + 1)
    return Memory(shrunk, max_radius, note)


@kernel
def recolour(shocks: Floats, slopes: Floats) -> None:
    """Run packed shocks through an autoregression that starts at zero, in place."""
    for group in range(len(shocks)):
        for t in range(1, shocks.shape[1]):
            value = load(shocks, (group, t))
            for lag in range(min(len(slopes), t), 0, -1):
                value += slopes[lag - 1] * load(shocks, (group, t - lag))
            store(shocks, (group, t), value)
