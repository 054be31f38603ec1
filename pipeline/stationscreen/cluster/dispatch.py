"""Feeding batches to a cluster, and collecting what it finds."""

import pickle
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker

from stationscreen import work
from stationscreen.cluster import ClusterError
from stationscreen.cluster.batching import Backlog, Batch
from stationscreen.cluster.remote import checked_task, code_version
from stationscreen.findings import Findings
from stationscreen.series import CleanSeries
from stationscreen.settings import Settings

_BATCHES_PER_THREAD = 2  # one running, and one ready to follow it
_CENSUS_SECONDS = 1.0


@dataclass(frozen=True)
class Outcome:
    batch: Batch
    findings: Findings
    killed_workers: bool = False


class Dispatcher:
    """Screens `series` on the cluster of `client`. Iterate over it for the outcomes.

    Data travel inside the tasks, so Dask can repeat any task whose worker dies, and workers need
    no shared filesystem.
    """

    def __init__(
        self, client: Client, series: Sequence[CleanSeries], settings: Settings, *, timeout: float
    ) -> None:
        self._client, self._settings, self._timeout = client, settings, timeout
        self._backlog = Backlog(series, lambda one: work.estimated_seconds(one, settings))
        self.estimate = self._backlog.estimate
        self._task = checked_task()
        self._in_flight: dict[Future[Any], Batch] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._threads = 0
        self._counted = -_CENSUS_SECONDS
        self._last_staffed = time.monotonic()

    def __iter__(self) -> Iterator[Outcome]:
        try:
            self._check_workers()
            suspects: list[Batch] = []
            while self._backlog or self._in_flight:
                self._top_up()
                if future := self._next_finished():
                    outcome = self._collect(future)
                    if outcome.killed_workers:
                        suspects.append(outcome.batch)
                    else:
                        yield outcome
            for batch in suspects:
                for one in batch.series:
                    yield self._try_alone(Batch([one], batch.estimate / len(batch.series)))
        except (OSError, CancelledError) as error:
            raise ClusterError("the connection to the Dask scheduler was lost") from error
        finally:
            for future in self._in_flight:
                future.release()

    def _try_alone(self, batch: Batch) -> Outcome:
        """Dask blames every task that a dead worker held. Only a series run alone is guilty."""
        self._submit(batch)
        while not (future := self._next_finished()):
            pass
        return self._collect(future)

    def _top_up(self) -> None:
        # With no workers, one batch still goes out: an adaptive cluster starts them on demand.
        room = max(_BATCHES_PER_THREAD * self._threads, 1)
        while self._backlog and len(self._in_flight) < room:
            self._submit(self._backlog.take(max(self._threads, 1)))

    def _submit(self, batch: Batch) -> None:
        payload = pickle.dumps((batch.series, self._settings))
        future = self._client.submit(self._task, payload, key=f"screen-{uuid.uuid4().hex}")
        self._in_flight[future] = batch
        future.add_done_callback(self._finished.put)

    def _next_finished(self) -> Future[Any] | None:
        self._count_threads()
        with suppress(Empty):
            return self._finished.get(timeout=_CENSUS_SECONDS)
        return None

    def _collect(self, future: Future[Any]) -> Outcome:
        try:
            version, result = self._result_of(future)
        except KilledWorker:
            batch = self._in_flight.pop(future)
            reason = "its worker died each time it was tested, perhaps for lack of memory"
            failed = [work.failed_findings(one, self._settings, reason) for one in batch.series]
            return Outcome(batch, Findings.concat(failed), killed_workers=True)
        _require_our_version(version, "a worker that joined late")
        if isinstance(result, str):
            raise ClusterError(f"a worker could not test a batch:\n{result}")
        batch = self._in_flight.pop(future)
        findings, seconds = result
        self._backlog.record(batch, seconds)
        return Outcome(batch, findings)

    def _result_of(self, future: Future[Any]) -> Any:
        """A finished result is computed anew if its worker dies before we have fetched it."""
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=5 * _CENSUS_SECONDS)
            self._count_threads()

    def _check_workers(self) -> None:
        self._count_threads()
        # A worker that dies while it is asked has no answer, and needs no check.
        for address, (version, _) in self._client.run(self._task, on_error="ignore").items():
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
    if version != code_version():
        raise ClusterError(
            f"{worker} has {version}, but this is stationscreen {code_version()}. "
            "Install the same version on every worker, and restart them"
        )
