"""Monte Carlo p-values that stop as soon as the answer is clear.

Let T_k be the number of the k-th replicate that is as extreme as the statistic. Besag and Clifford
(1991) stop at T_20, with p = 20 / T_20. Until then their p-value is only known to be under about
20 / n, however plain the rejection. So a test that may pause has, below the level that it is
given, the p-value

    min over k ≤ 20 of 2.91 k^(2/3) / T_k.

Each term is Besag and Clifford's p-value for that k, times a penalty. The minimum can only fall
as replicates come in, so the most that it can come to is valid whenever the test stops.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats, Integers

ENOUGH_EXCEEDANCES = 20  # the p-value's relative standard error is about 1 / sqrt(20)
# A lower power makes small p-values dearer, and a higher one makes all of them noisier. The scale
# is the least, to two decimals, for which P(p ≤ x) ≤ x; a test works that out exactly.
_SCALE, _POWER = 2.91, 2 / 3
_PLAIN_REJECTION = 0.02  # no test pauses above this, so larger p-values are never bounds
_KEPT = 9_999  # replicates kept for critical values, so that memory does not grow without limit
_TIE = 1e-4  # equal statistics may differ by rounding, in single precision too


def penalized_count(exceedances: int) -> float:
    """The numerator of the anytime-valid p-value at this exceedance."""
    return float(_SCALE * exceedances**_POWER)


@dataclass(frozen=True)
class Count:
    """How far a test with an anytime-valid p-value has come on its way to `limit` replicates."""

    limit: int
    seen: int = 0
    exceedances: int = 0
    minimum: float = 1
    """Over the exceedances so far, and the level under which this p-value applies."""

    def p_value(self) -> "PValue":
        """The final one or, before the last exceedance, the most that it can come to."""
        if self.exceedances >= ENOUGH_EXCEEDANCES:
            return PValue(self.minimum, self.seen, self.exceedances)
        bound = min(self.minimum, penalized_count(self.exceedances + 1) / (self.seen + 1))
        paused = self if self.seen < self.limit else None
        return PValue(bound, self.seen, self.exceedances, is_bound=True, paused=paused)

    def after(self, exceeding: Sequence[int], seen: int) -> "Count":
        """With `seen` replicates, of which those with these further numbers were as extreme."""
        minimum, exceedances = self.minimum, self.exceedances
        for number in exceeding:
            exceedances += 1
            minimum = min(minimum, penalized_count(exceedances) / (number + 1))
            if exceedances == ENOUGH_EXCEEDANCES:
                return Count(self.limit, number + 1, exceedances, minimum)
        return Count(self.limit, seen, exceedances, minimum)


@dataclass(frozen=True)
class PValue:
    value: float
    replicates: int = 0
    exceedances: int | None = None
    is_bound: bool = False
    """More replicates might give a far smaller value."""
    paused: "Count | None" = None


def exceeding(statistics: Floats, observed: float) -> Integers:
    """A replicate too degenerate to have a statistic counts too, and so against rejecting."""
    return (~(statistics < observed - _TIE * abs(observed))).nonzero()[0]


class Tally:
    """Counts replicates at least as large as the observed statistic.

    With a `pause_level`, it rests once it plainly rejects at that level. Whether it rejects there,
    and every p-value above it, are still Besag and Clifford's. That keeps the whole valid: a small
    p-value needs the consent of both rules, and a larger one is theirs alone.
    """

    def __init__(
        self, observed: float, limit: int, *, sequential: bool, pause_level: float | None = None
    ) -> None:
        self._observed, self._limit = observed, limit
        self._is_sequential, self._pause_level = sequential, pause_level
        self._seen = self._exceedances = 0
        self._first_exceeding: list[int] = []
        self._kept: list[Floats] = []

    @property
    def done(self) -> bool:
        if self._has_stopped or self._seen >= self._limit:
            return True
        count = self._anytime_count()
        return count is not None and count.p_value().value <= _PLAIN_REJECTION

    def add(self, statistics: Floats) -> None:
        statistics = statistics[: self._limit - self._seen]
        if self._seen < _KEPT:
            self._kept.append(statistics)
        found = exceeding(statistics, self._observed)
        wanted = ENOUGH_EXCEEDANCES - len(self._first_exceeding)
        self._first_exceeding += (self._seen + found[:wanted]).tolist()
        self._exceedances += len(found)
        self._seen += len(statistics)

    def p_value(self) -> PValue:
        if count := self._anytime_count():
            return count.p_value()
        if self._has_stopped:
            seen = self._first_exceeding[-1] + 1
            return PValue(ENOUGH_EXCEEDANCES / seen, seen, ENOUGH_EXCEEDANCES)
        found = self._exceedances
        return PValue((found + 1) / (self._seen + 1), self._seen, found, is_bound=found == 0)

    def critical_value(self, level: float) -> float:
        """What a statistic must exceed; NaN if there are too few replicates to reach `level`."""
        kept = np.sort(np.concatenate(self._kept))
        rank = rank_of_critical_value(len(kept), level)
        return float(kept[-rank]) if rank else math.nan

    @property
    def _has_stopped(self) -> bool:
        return self._is_sequential and self._exceedances >= ENOUGH_EXCEEDANCES

    def _anytime_count(self) -> Count | None:
        """Once Besag and Clifford's p-value is sure to be at most the level."""
        if self._pause_level is None:
            return None
        if self._has_stopped:
            earliest_stop = self._first_exceeding[-1] + 1
        else:
            earliest_stop = self._seen + ENOUGH_EXCEEDANCES - self._exceedances
        if ENOUGH_EXCEEDANCES / earliest_stop > self._pause_level:
            return None
        start = Count(self._limit, minimum=self._pause_level)
        return start.after(self._first_exceeding, self._seen)


def rank_of_critical_value(replicates: int, level: float) -> int:
    """Counting from the largest: exceed that one, and (k + 1) / (B + 1) ≤ `level`."""
    return math.floor(level * (replicates + 1) + 1e-9)
