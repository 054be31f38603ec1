"""Feeding batches to a cluster, and collecting what it finds."""

import pickle
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Generic, Protocol

from distributed import Client, Future, KilledWorker

from stationscreen.cluster.batching import Backlog, Parcel
from stationscreen.cluster.remote import checked_task
from stationscreen.cluster.task import Item, Result, Task
from stationscreen.support.errors import ClusterError
from stationscreen.support.versions import worker_version

_BATCHES_PER_THREAD = 2  # one running, and one ready to follow it
_CENSUS_SECONDS = 1.0


@dataclass(frozen=True)
class Delivery(Generic[Item, Result]):
    parcel: Parcel[Item]
    result: Result | None
    """None for an item that killed every worker that it reached."""


class Mapper(Protocol):
    """Runs a task over its items, somewhere."""

    def __call__(
        self, task: Task[Item, Result], items: Sequence[Item]
    ) -> Iterable[Delivery[Item, Result]]: ...


def run_here(task: Task[Item, Result], items: Sequence[Item]) -> list[Delivery[Item, Result]]:
    """The `Mapper` for code that is itself on a worker, as a simulation study is."""
    return [Delivery(Parcel(items, sum(map(task.seconds, items))), task.run(items))]


class Dispatcher(Generic[Item, Result]):
    """Runs `task` over `items` on the cluster of `client`. Iterate over it for the results.

    Data travel inside Dask's tasks, so it can repeat any whose worker dies, and workers need no
    shared filesystem.
    """

    def __init__(
        self, client: Client, task: Task[Item, Result], items: Sequence[Item], *, timeout: float
    ) -> None:
        self._client, self._task, self._timeout = client, task, timeout
        self._backlog = Backlog(task, items)
        self._run_checked = checked_task()
        self._in_flight: dict[Future[Any], Parcel[Item]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._threads = 0
        self._counted = -_CENSUS_SECONDS
        self._last_staffed = time.monotonic()

    def __iter__(self) -> Iterator[Delivery[Item, Result]]:
        if not self._backlog:
            return
        try:
            self._check_workers()
            suspects: list[Parcel[Item]] = []
            while self._backlog or self._in_flight:
                self._top_up()
                if future := self._next_finished():
                    delivery = self._collect(future)
                    if delivery.result is None:
                        suspects.append(delivery.parcel)
                    else:
                        yield delivery
            for parcel in suspects:
                for one in parcel.items:
                    yield self._try_alone(Parcel([one], parcel.estimate / len(parcel.items)))
        except (OSError, CancelledError) as error:
            raise ClusterError("the connection to the Dask scheduler was lost") from error
        finally:
            for future in self._in_flight:
                future.release()

    def _try_alone(self, parcel: Parcel[Item]) -> Delivery[Item, Result]:
        """Dask blames every task that a dead worker held. Only an item run alone is guilty."""
        self._submit(parcel)
        while not (future := self._next_finished()):
            pass
        return self._collect(future)

    def _top_up(self) -> None:
        # With no workers, one batch still goes out: an adaptive cluster starts them on demand.
        room = max(_BATCHES_PER_THREAD * self._threads, 1)
        while self._backlog and len(self._in_flight) < room:
            self._submit(self._backlog.take(max(self._threads, 1)))

    def _submit(self, parcel: Parcel[Item]) -> None:
        payload = pickle.dumps((self._task, parcel.items))
        future = self._client.submit(self._run_checked, payload, key=f"screen-{uuid.uuid4().hex}")
        self._in_flight[future] = parcel
        future.add_done_callback(self._finished.put)

    def _next_finished(self) -> Future[Any] | None:
        self._count_threads()
        with suppress(Empty):
            return self._finished.get(timeout=_CENSUS_SECONDS)
        return None

    def _collect(self, future: Future[Any]) -> Delivery[Item, Result]:
        try:
            version, result = self._result_of(future)
        except KilledWorker:
            return Delivery(self._in_flight.pop(future), None)
        _require_our_version(version, "a worker that joined late")
        if isinstance(result, str):
            raise ClusterError(f"a worker could not test a batch:\n{result}")
        parcel = self._in_flight.pop(future)
        found, seconds = result
        self._backlog.record(parcel, seconds)
        return Delivery(parcel, found)

    def _result_of(self, future: Future[Any]) -> Any:
        """A finished result is computed anew if its worker dies before we have fetched it."""
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=5 * _CENSUS_SECONDS)
            self._count_threads()

    def _check_workers(self) -> None:
        self._count_threads()
        # A worker that dies while it is asked has no answer, and needs no check.
        for address, (version, _) in self._client.run(self._run_checked, on_error="ignore").items():
            _require_our_version(version, f"the worker at {address}")

    def _count_threads(self) -> None:
        """Follow the size of the cluster. Dask itself would wait for a worker for ever."""
        now = time.monotonic()
        if now - self._counted < _CENSUS_SECONDS:
            return
        self._counted = now
        if self._client.status != "running":
            raise ConnectionError
        self._threads = sum(self._client.nthreads(callback_timeout=self._timeout).values())
        if self._threads:
            self._last_staffed = now
        elif now - self._last_staffed > self._timeout:
            raise ClusterError(f"the Dask scheduler has had no worker for {self._timeout:g} s")


def _require_our_version(version: str, worker: str) -> None:
    if version != worker_version():
        raise ClusterError(
            f"{worker} has {version}, but this is stationscreen {worker_version()}. "
            "Install the same version on every worker, and restart them"
        )
