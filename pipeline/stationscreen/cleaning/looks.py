"""What the values of one series look like."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_PERSISTENT = 0.8
_LARGEST_RETURN = 10  # in percent: no series' median return is larger
_MARKS = (-1, -9, -99, -999, -9999)


class Look(NamedTuple):
    signed: bool
    """Negative too often to be a price."""
    persistence: float
    size: float
    """The 90th percentile of the absolute values."""
    below_minus_one: float
    length: int
    negative: bool
    """Whether it has any value below zero that seems to be meant."""
    touches_zero: bool
    """Whether it sinks to zero step by step and recovers, as a rate may."""
    off_centre: bool
    """Whether it lies too far above zero for returns, as the price of power does."""

    @property
    def like_returns(self) -> bool:
        return self.signed and self.persistence < _PERSISTENT and not self.off_centre

    @property
    def like_prices(self) -> bool:
        return not self.signed and self.persistence >= _PERSISTENT


def look_at(column: NDArray[np.float64]) -> Look | None:
    """The look of a series, or None if it has too little variation to have one."""
    finite = np.isfinite(column)
    values = column[finite & (column != 0)]  # zeros may be padding
    if len(values) < 3 or values.min() == values.max():
        return None
    ranks = np.arange(len(values)) / (len(values) - 1)  # np.quantile takes five times as long
    ordered = np.sort(values)
    low, lower_quartile, middle, high = np.interp([0.01, 0.25, 0.5, 0.99], ranks, ordered)
    size = float(np.interp(0.9, ranks, ordered if ordered[0] > 0 else np.sort(np.abs(values))))
    clipped = np.clip(values, low, high) / size  # one misprint must not hide the persistence
    variance = clipped.var()
    persistence = 1 - np.mean(np.diff(clipped) ** 2) / (2 * variance) if variance else 1.0
    below_minus_one, below_zero = np.searchsorted(ordered, [-1, 0]) / len(values)
    has_zeros = len(values) < int(np.count_nonzero(finite))
    return Look(
        signed=bool(below_zero > 0.02),
        persistence=float(persistence),
        size=size,
        below_minus_one=float(below_minus_one),
        length=len(values),
        negative=bool(below_zero) and not _are_misprints(values),
        touches_zero=has_zeros and _touches_zero(column[finite], size),
        off_centre=bool(lower_quartile > 0 and middle > _LARGEST_RETURN),
    )


def _are_misprints(values: NDArray[np.float64]) -> bool:
    """Whether the negative values only mark what is missing, or are prices with a stray sign."""
    at = np.flatnonzero(values < 0)
    if 2 * len(at) > len(values):
        return False
    neighbours = np.interp(at, np.flatnonzero(values > 0), values[values > 0])
    are_marks = values[at[0]] in _MARKS and np.ptp(values[at]) == 0
    are_stray = are_marks or np.abs(values[at] / neighbours + 1).max() < 0.2
    return bool(are_stray and neighbours.min() > 0.2 * np.median(values))


def _touches_zero(values: NDArray[np.float64], size: float) -> bool:
    is_zero = values == 0
    beside = values[~is_zero & (np.roll(is_zero, 1) | np.roll(is_zero, -1))]
    recovers = values[np.argmax(is_zero) :].max() > size / 2
    is_inside = not is_zero[0]
    return bool(is_inside and recovers and np.median(np.abs(beside)) < 0.1 * size)
