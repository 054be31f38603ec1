"""Cutting the items of a task into batches of about a second."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from stationscreen.cluster.task import Item, Task

BATCH_SECONDS = 1.0
# Below this, sending and storing a batch would cost a noticeable share of its work.
_SHORTEST_BATCH_SECONDS = 0.05
_MOST_BATCHES_A_SECOND = 32  # one driver must fetch and store them all
_MOST_VALUES = 400_000  # keeps a message under the ten megabytes at which Dask warns


@dataclass(frozen=True)
class TaskBatch(Generic[Item]):
    """A batch on its way to a worker."""

    items: Sequence[Item]
    estimate: float
    """Seconds of work, as estimated before any was timed."""


class Backlog(Generic[Item]):
    """The items that are still to be sent, dearest first.

    An item may cost far more than its estimate, so the estimates are scaled by what
    the finished batches really took.
    """

    def __init__(self, task: Task[Item, Any], items: Iterable[Item]) -> None:
        costed = [(one, max(task.seconds(one), 1e-4)) for one in items]
        self._size = task.size
        self._waiting = deque(sorted(costed, key=lambda pair: -pair[1]))
        self.estimate = sum(cost for _, cost in costed)
        self._estimated = self._measured = 0.0

    def __len__(self) -> int:
        return len(self._waiting)

    def record(self, batch: TaskBatch[Item], seconds: float) -> None:
        self._estimated += batch.estimate
        self._measured += max(seconds, 1e-6)

    def take(self, threads: int) -> TaskBatch[Item]:
        """The next batch. They shrink towards the end, so that all threads finish together."""
        scale = self._measured / self._estimated if self._estimated else 1.0
        share = self.estimate * scale / (4 * threads)
        longest = max(BATCH_SECONDS, threads / _MOST_BATCHES_A_SECOND)
        budget = min(longest, max(share, _SHORTEST_BATCH_SECONDS)) / scale
        items: list[Item] = []
        estimate, values = 0.0, 0
        while self._waiting:
            one, cost = self._waiting[0]
            values += self._size(one)
            if items and (estimate + cost > budget or values > _MOST_VALUES):
                break
            self._waiting.popleft()
            items.append(one)
            estimate += cost
        self.estimate -= estimate
        return TaskBatch(items, estimate)
