"""Cutting the series into batches of about a second."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from stationscreen.series import CleanSeries

BATCH_SECONDS = 1.0
# Below this, sending and storing a batch would cost a noticeable share of its work.
_SHORTEST_BATCH_SECONDS = 0.05
_MOST_BATCHES_A_SECOND = 32  # one driver must fetch and store them all
_MOST_VALUES = 100_000  # keeps a message under two megabytes


@dataclass(frozen=True)
class Batch:
    series: Sequence[CleanSeries]
    estimate: float
    """Seconds of work, as estimated before any was timed."""


class Backlog:
    """The series that are still to be sent, dearest first.

    A series that rejects costs far more than its estimate, so the estimates are scaled by what
    the finished batches really took.
    """

    def __init__(
        self, series: Iterable[CleanSeries], estimate: Callable[[CleanSeries], float]
    ) -> None:
        costed = [(one, max(estimate(one), 1e-4)) for one in series]
        self._waiting = deque(sorted(costed, key=lambda pair: -pair[1]))
        self.estimate = sum(cost for _, cost in costed)
        self._estimated = self._measured = 0.0

    def __len__(self) -> int:
        return len(self._waiting)

    def record(self, batch: Batch, seconds: float) -> None:
        self._estimated += batch.estimate
        self._measured += max(seconds, 1e-6)

    def take(self, threads: int) -> Batch:
        """The next batch. They shrink towards the end, so that all threads finish together."""
        scale = self._measured / self._estimated if self._estimated else 1.0
        share = self.estimate * scale / (4 * threads)
        longest = max(BATCH_SECONDS, threads / _MOST_BATCHES_A_SECOND)
        budget = min(longest, max(share, _SHORTEST_BATCH_SECONDS)) / scale
        series: list[CleanSeries] = []
        estimate, values = 0.0, 0
        while self._waiting:
            one, cost = self._waiting[0]
            values += len(one.values)
            if series and (estimate + cost > budget or values > _MOST_VALUES):
                break
            self._waiting.popleft()
            series.append(one)
            estimate += cost
        self.estimate -= estimate
        return Batch(series, estimate)
