"""One series, cleaned and ready to be sent to a worker."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class CleanSeries:
    """A series over its own life, with no missing values."""

    name: str
    values: NDArray[np.float64]
    """Returns as decimals, or the levels as given."""
    dates: NDArray[np.datetime64] | None
    """The date of each value, or None if the panel has no dates."""
    origin: float | None
    """The log price before the first return (0 where unknown), or None for levels."""
    alerts: tuple[str, ...] = ()
    """What looks wrong in the data, each as ``kind: details``."""
    skip_reason: str | None = None
    """Why no test may run on this series."""
