"""Feeding batches to a cluster, and collecting what it finds."""

import pickle
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Generic, Protocol

from distributed import Client, Future, KilledWorker

from stationscreen.cluster.batching import Backlog, TaskBatch
from stationscreen.cluster.remote import checked_call, require_our_versions
from stationscreen.cluster.task import Item, Result, Task
from stationscreen.cluster.worker_count import COUNT_SECONDS, WorkerCount
from stationscreen.support.errors import ClusterError

_BATCHES_PER_THREAD = 2  # one running, and one ready to follow it


@dataclass(frozen=True)
class BatchResult(Generic[Item, Result]):
    batch: TaskBatch[Item]
    result: Result | None
    """None for an item that killed every worker that it reached."""


class Mapper(Protocol):
    """Runs a task over its items, somewhere."""

    def __call__(
        self, task: Task[Item, Result], items: Sequence[Item]
    ) -> Iterable[BatchResult[Item, Result]]: ...


def run_here(task: Task[Item, Result], items: Sequence[Item]) -> list[BatchResult[Item, Result]]:
    """The `Mapper` for code that is itself on a worker, as a simulation study is."""
    return [BatchResult(TaskBatch(items, sum(map(task.seconds, items))), task.run(items))]


class Dispatcher(Generic[Item, Result]):
    """Runs `task` over `items` on the cluster of `client`. Iterate over it for the results.

    Data travel inside Dask's tasks, so it can repeat any whose worker dies, and workers need no
    shared filesystem.
    """

    def __init__(
        self, client: Client, task: Task[Item, Result], items: Sequence[Item], *, timeout: float
    ) -> None:
        self._client, self._task, self._workers = client, task, WorkerCount(client, timeout)
        self._backlog = Backlog(task, items)
        self._in_flight: dict[Future[Any], TaskBatch[Item]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def __iter__(self) -> Iterator[BatchResult[Item, Result]]:
        if not self._backlog:
            return
        try:
            self._check_workers()
            suspects: list[TaskBatch[Item]] = []
            while self._backlog or self._in_flight:
                self._top_up()
                if future := self._next_finished():
                    delivery = self._collect(future)
                    if delivery.result is None:
                        suspects.append(delivery.batch)
                    else:
                        yield delivery
            for batch in suspects:
                for one in batch.items:
                    yield self._try_alone(TaskBatch([one], batch.estimate / len(batch.items)))
        except (OSError, CancelledError) as error:
            raise ClusterError("the connection to the Dask scheduler was lost") from error
        finally:
            for future in self._in_flight:
                future.release()

    def _try_alone(self, batch: TaskBatch[Item]) -> BatchResult[Item, Result]:
        """Dask blames every task that a dead worker held. Only an item run alone is guilty."""
        self._submit(batch)
        while not (future := self._next_finished()):
            pass
        return self._collect(future)

    def _top_up(self) -> None:
        # With no workers, one batch still goes out: an adaptive cluster starts them on demand.
        room = max(_BATCHES_PER_THREAD * self._workers.threads, 1)
        while self._backlog and len(self._in_flight) < room:
            self._submit(self._backlog.take(max(self._workers.threads, 1)))

    def _submit(self, batch: TaskBatch[Item]) -> None:
        payload = pickle.dumps((self._task, batch.items))
        future = self._client.submit(checked_call(payload), key=f"screen-{uuid.uuid4().hex}")
        self._in_flight[future] = batch
        future.add_done_callback(self._finished.put)

    def _next_finished(self) -> Future[Any] | None:
        self._follow_cluster()
        with suppress(Empty):
            future = self._finished.get(timeout=COUNT_SECONDS)
            return future if future in self._in_flight else None
        return None

    def _collect(self, future: Future[Any]) -> BatchResult[Item, Result]:
        try:
            versions, result = self._result_of(future)
        except KilledWorker:
            return BatchResult(self._in_flight.pop(future), None)
        require_our_versions(versions, "a worker that joined late")
        if isinstance(result, str):
            raise ClusterError(f"a worker could not test a batch:\n{result}")
        batch = self._in_flight.pop(future)
        found, seconds = result
        self._backlog.record(batch, seconds)
        return BatchResult(batch, found)

    def _result_of(self, future: Future[Any]) -> Any:
        """A finished result is computed anew if its worker dies before we have fetched it."""
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=5 * COUNT_SECONDS)
            self._workers.update()

    def _check_workers(self) -> None:
        self._follow_cluster()
        # A worker that dies while it is asked has no answer, and needs no check.
        for address, (versions, _) in self._client.run(checked_call(), on_error="ignore").items():
            require_our_versions(versions, f"the worker at {address}")

    def _follow_cluster(self) -> None:
        """Dask leaves a batch with a worker that has paused, though others are free."""
        workers = self._workers
        if workers.update() and workers.stalled and workers.threads:
            stuck = set().union(*self._client.processing(workers.stalled).values())
            for future in [each for each in self._in_flight if each.key in stuck]:
                self._submit(self._in_flight.pop(future))
                future.release()
