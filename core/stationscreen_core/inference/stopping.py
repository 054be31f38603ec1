"""Monte Carlo p-values that stop as soon as the answer is clear (Besag and Clifford, 1991)."""

import math
from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats

ENOUGH_EXCEEDANCES = 20  # the p-value's relative standard error is about 1 / sqrt(20)
_KEPT = 9_999  # replicates kept for critical values, so that memory does not grow without limit
_TIE = 1e-4  # equal statistics may differ by rounding, in single precision too


@dataclass(frozen=True)
class PValue:
    value: float
    replicates: int = 0
    is_bound: bool = False
    """No replicate was as extreme, so the true p-value may be far smaller."""


class Tally:
    """Counts replicates at least as large as the observed statistic."""

    def __init__(self, observed: float, limit: int, *, sequential: bool) -> None:
        self._threshold = observed - _TIE * abs(observed)
        self._limit = limit
        self._enough = ENOUGH_EXCEEDANCES if sequential else limit + 1
        self._seen = self._exceedances = 0
        self._kept: list[Floats] = []

    @property
    def done(self) -> bool:
        return self._seen >= self._limit or self._exceedances >= self._enough

    def add(self, statistics: Floats) -> None:
        statistics = statistics[: self._limit - self._seen]
        if self._seen < _KEPT:
            self._kept.append(statistics)
        # A replicate too degenerate to have a statistic counts against rejecting.
        exceeding = (~(statistics < self._threshold)).nonzero()[0]
        wanted = self._enough - self._exceedances
        if len(exceeding) >= wanted:
            statistics = statistics[: exceeding[wanted - 1] + 1]
        self._seen += len(statistics)
        self._exceedances += min(len(exceeding), wanted)

    def p_value(self) -> PValue:
        if self._exceedances >= self._enough:
            return PValue(self._exceedances / self._seen, self._seen)
        value = (self._exceedances + 1) / (self._seen + 1)
        return PValue(value, self._seen, is_bound=self._exceedances == 0)

    def critical_value(self, level: float) -> float:
        """What a statistic must exceed; NaN if there are too few replicates to reach `level`."""
        kept = np.sort(np.concatenate(self._kept))
        rank = rank_of_critical_value(len(kept), level)
        return float(kept[-rank]) if rank else math.nan


def rank_of_critical_value(replicates: int, level: float) -> int:
    """Counting from the largest: exceed that one, and (k + 1) / (B + 1) ≤ `level`."""
    return math.floor(level * (replicates + 1) + 1e-9)
