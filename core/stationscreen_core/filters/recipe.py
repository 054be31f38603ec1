"""What is done to one series, and the observations that it is done to."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.levels.seasons import Cycle, Dates
from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats
    times: Floats
    """Days since an origin, or else the numbers of the rows."""
    dates: Dates | None = None

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        dates = None if self.dates is None else self.dates[rows]
        return type(self)(self.values[rows], self.times[rows], dates)


@dataclass(frozen=True)
class Recipe:
    """The steps, in the order in which they are taken. The defaults change nothing."""

    log: bool = False
    growth: bool = False
    """Whether a value becomes its ratio to the one before, less 1."""
    cycles: tuple[Cycle, ...] = ()
    slope: float = 0.0
    """Of a trend to subtract, for each unit of `Observations.times`."""
    differences: int = 0
    mean: float = 0.0
    autoregression: tuple[float, ...] = ()
    """The slopes, from lag 1 on, of an autoregression whose residuals are kept."""
    half_life: float | None = None
    """Of the exponentially weighted volatility to divide by, in observations."""

    def accepts(self, values: Floats) -> NDArray[np.bool_]:
        """Which values the steps are defined for. The others count as missing."""
        in_domain = values > 0 if self.log else values != 0 if self.growth else True
        return np.asarray(np.isfinite(values) & in_domain)


LOG_RETURNS = Recipe(log=True, differences=1)

FRED_MD_CODES = {
    1: Recipe(),
    2: Recipe(differences=1),
    3: Recipe(differences=2),
    4: Recipe(log=True),
    5: LOG_RETURNS,
    6: Recipe(log=True, differences=2),
    7: Recipe(growth=True, differences=1),
}
"""McCracken and Ng's transformations."""
