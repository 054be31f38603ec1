"""Follow the size of a cluster. Dask itself would wait for a worker for ever."""

import logging
import time
from typing import Any

from distributed import Client

from stationscreen.support.errors import ClusterError

logger = logging.getLogger(__name__)

COUNT_SECONDS = 1.0
_SECONDS_TO_MENTION = 30


class WorkerCount:
    def __init__(self, client: Client, timeout: float) -> None:
        self._client, self._timeout = client, timeout
        self.threads = 0
        """Those of the workers that accept work."""
        self.stalled: list[str] = []
        """Workers that are paused for lack of memory, and run nothing that could free any."""
        self._counted = -COUNT_SECONDS
        self._last_had_workers = time.monotonic()
        self._has_mentioned = False

    def update(self) -> bool:
        """Count again if that is due, and say if it was."""
        now = time.monotonic()
        if now - self._counted < COUNT_SECONDS:
            return False
        self._counted = now
        workers = self._workers()
        paused = {address: each for address, each in workers.items() if each["status"] == "paused"}
        self.stalled = [address for address, each in paused.items() if not _is_busy(each)]
        self.threads = sum(w["nthreads"] for w in workers.values() if w["status"] == "running")
        if self.threads or len(paused) > len(self.stalled):
            self._last_had_workers = now
        else:
            self._complain(now - self._last_had_workers)
        return True

    def _workers(self) -> dict[str, dict[str, Any]]:
        scheduler = self._client.scheduler
        if self._client.status != "running" or scheduler is None:
            raise ConnectionError
        found = self._client.sync(scheduler.identity, n_workers=-1, callback_timeout=self._timeout)
        return dict(found["workers"])

    def _complain(self, waited: float) -> None:
        paused = f": {len(self.stalled)} paused for lack of memory. Raise their --memory-limit"
        cause = paused if self.stalled else ""
        if waited > self._timeout:
            raise ClusterError(
                f"the Dask scheduler has had no worker for {self._timeout:g} s{cause}"
            )
        if waited > _SECONDS_TO_MENTION and not self._has_mentioned:
            self._has_mentioned = True
            logger.warning("Waiting for a Dask worker, for up to %g s%s.", self._timeout, cause)


def _is_busy(worker: dict[str, Any]) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))
