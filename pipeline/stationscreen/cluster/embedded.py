"""A Dask cluster inside this process, on loopback."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster, Security, Worker

_LOOPBACK = "127.0.0.1"
# For debugging, each connection would keep its last thousand messages, and ours hold the data.
NO_MESSAGE_LOG = {"distributed.admin.low-level-log-length": 0}

# The embedded worker shares a process with its scheduler and its client. It cannot be lost while
# they live, even if the laptop sleeps, and its monitors would only take time from the tests.
_EMBEDDED_CONFIG: dict[str, Any] = {
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1s",
}


class _PromptWorker(Worker):
    """Closes without waiting for a kernel, which may be seconds away from returning."""

    async def close(self, *args: Any, **kwargs: Any) -> Any:
        return await super().close(*args, **{**kwargs, "executor_wait": False})


@contextmanager
def embedded_client(threads: int) -> Iterator[Client]:
    # Kernels release the GIL, so a few threads are nearly as fast as processes. They also start at
    # once, share the compiled code, and need no __main__ guard in a script.
    is_encrypted = dask.config.get("distributed.comm.require-encryption")
    with dask.config.set(_EMBEDDED_CONFIG):
        cluster = LocalCluster(
            n_workers=1,
            threads_per_worker=threads,
            processes=False,
            worker_class=_PromptWorker,
            host=_LOOPBACK,
            # The in-process transport looks up a route to a public address.
            protocol="tls://" if is_encrypted else "tcp://",
            security=Security.temporary() if is_encrypted else None,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    loop: Any = cluster.loop
    loop.asyncio_loop.set_exception_handler(_report_all_but_timeouts)
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def _report_all_but_timeouts(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A cluster that closes leaves timers behind, of which asyncio would complain much later."""
    if not isinstance(context.get("exception"), TimeoutError):
        loop.default_exception_handler(context)


def work_for(scheduler: str, security: Security, threads: int) -> None:
    """Be a worker of another process's embedded cluster, until that closes."""

    async def work() -> None:
        async with Worker(
            scheduler,
            nthreads=threads,
            security=security,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            memory_limit=0,
        ) as worker:
            await worker.finished()

    with dask.config.set(_EMBEDDED_CONFIG | NO_MESSAGE_LOG):
        asyncio.run(work())
