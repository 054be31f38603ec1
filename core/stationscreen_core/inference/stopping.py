"""Monte Carlo p-values that stop as soon as the answer is clear (Besag and Clifford, 1991)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers

ENOUGH_EXCEEDANCES = 20  # the p-value's relative standard error is about 1 / sqrt(20)
_KEPT = 9_999  # replicates kept for critical values, so that memory does not grow without limit
_TIE = 1e-4  # equal statistics may differ by rounding, in single precision too


@dataclass(frozen=True)
class Count:
    """How far a test has come on its way to `limit` replicates."""

    limit: int
    seen: int = 0
    exceedances: int = 0

    def p_value(self) -> "PValue":
        """That of the stopping rule or, if it has not stopped, the most that this can come to."""
        wanted = ENOUGH_EXCEEDANCES - self.exceedances
        if wanted <= 0:
            return PValue(self.exceedances / self.seen, self.seen)
        if self.seen >= self.limit:
            return _at_limit(self.exceedances, self.seen)
        return PValue(ENOUGH_EXCEEDANCES / (self.seen + wanted), self.seen, True, paused=self)

    def after(self, exceeding: Sequence[int], seen: int) -> "Count":
        """With `seen` replicates, of which those with these further numbers were as extreme."""
        wanted = ENOUGH_EXCEEDANCES - self.exceedances
        if len(exceeding) >= wanted:
            return Count(self.limit, exceeding[wanted - 1] + 1, ENOUGH_EXCEEDANCES)
        return Count(self.limit, seen, self.exceedances + len(exceeding))


@dataclass(frozen=True)
class PValue:
    value: float
    replicates: int = 0
    is_bound: bool = False
    """The true p-value may be far smaller: no replicate was as extreme, or the count is paused."""
    paused: "Count | None" = None


def estimate_behind(bound: Any, seen: Any) -> Any:
    """(k + 1) / (n + 1), for paused tests with these bounds."""
    exceedances = seen + ENOUGH_EXCEEDANCES - ENOUGH_EXCEEDANCES / bound
    return (np.rint(exceedances) + 1) / (seen + 1)


def exceeding(statistics: Floats, observed: float) -> Integers:
    """A replicate too degenerate to have a statistic counts too, and so against rejecting."""
    return (~(statistics < observed - _TIE * abs(observed))).nonzero()[0]


def _at_limit(exceedances: int, seen: int) -> PValue:
    return PValue((exceedances + 1) / (seen + 1), seen, is_bound=exceedances == 0)


class Tally:
    """Counts replicates at least as large as the observed statistic."""

    def __init__(
        self, observed: float, limit: int, *, sequential: bool, pause: int | None = None
    ) -> None:
        self._observed, self._is_sequential = observed, sequential
        self._end = min(limit, pause or limit)
        self._count = Count(limit)
        self._kept: list[Floats] = []

    @property
    def done(self) -> bool:
        has_enough = self._is_sequential and self._count.exceedances >= ENOUGH_EXCEEDANCES
        return has_enough or self._count.seen >= self._end

    def add(self, statistics: Floats) -> None:
        count = self._count
        statistics = statistics[: self._end - count.seen]
        if count.seen < _KEPT:
            self._kept.append(statistics)
        found, seen = exceeding(statistics, self._observed), count.seen + len(statistics)
        if self._is_sequential:
            self._count = count.after((count.seen + found).tolist(), seen)
        else:
            self._count = Count(count.limit, seen, count.exceedances + len(found))

    def p_value(self) -> PValue:
        count = self._count
        return count.p_value() if self._is_sequential else _at_limit(count.exceedances, count.seen)

    def critical_value(self, level: float) -> float:
        """What a statistic must exceed; NaN if there are too few replicates to reach `level`."""
        kept = np.sort(np.concatenate(self._kept))
        rank = rank_of_critical_value(len(kept), level)
        return float(kept[-rank]) if rank else math.nan


def rank_of_critical_value(replicates: int, level: float) -> int:
    """Counting from the largest: exceed that one, and (k + 1) / (B + 1) ≤ `level`."""
    return math.floor(level * (replicates + 1) + 1e-9)
