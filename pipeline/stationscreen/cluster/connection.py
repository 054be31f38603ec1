"""A client of the embedded cluster, or of a scheduler elsewhere."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster, Security, Worker

from stationscreen.cluster import ClusterError
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.cluster.options import ClusterOptions

_LOOPBACK = "127.0.0.1"
# For debugging, each connection would keep its last thousand messages, and ours hold the data.
_NO_MESSAGE_LOG = {"distributed.admin.low-level-log-length": 0}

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


@contextmanager
def connect(options: ClusterOptions, extra: ExtraWorkers | None = None) -> Iterator[Client]:
    """`extra` workers take their share of the embedded cluster's threads, and stop with it."""
    own_threads = options.threads - (extra.threads if extra else 0)
    cluster = _external(options) if options.scheduler else _embedded(own_threads)
    with _quiet_dask(), dask.config.set(_NO_MESSAGE_LOG), cluster as client, ExitStack() as stack:
        if extra:
            stack.callback(extra.stop)
            assert client.cluster is not None
            extra.join(client.cluster.scheduler_address)
        yield client


def work_for(scheduler: str, threads: int) -> None:
    """Be a worker of another process's embedded cluster, until that closes."""

    async def work() -> None:
        async with Worker(
            scheduler,
            nthreads=threads,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            memory_limit=0,
        ) as worker:
            await worker.finished()

    with dask.config.set(_EMBEDDED_CONFIG | _NO_MESSAGE_LOG):
        asyncio.run(work())


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Its faults reach us as errors. It would also log each start, stop and retry, at length."""
    with ExitStack() as stack:
        for name in ("distributed", "distributed.client"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


class _TidyClient(Client):
    """Closes if it cannot connect. Left to the garbage collector, it can block the next client."""

    def start(self, **kwargs: Any) -> None:
        try:
            Client.start(self, **kwargs)
        except BaseException:
            Client.close(self)
            raise


class _PromptWorker(Worker):
    """Closes without waiting for a kernel, which may be seconds away from returning."""

    async def close(self, *args: Any, **kwargs: Any) -> Any:
        return await super().close(*args, **{**kwargs, "executor_wait": False})


@contextmanager
def _embedded(threads: int) -> Iterator[Client]:
    # Kernels release the GIL, so a few threads are nearly as fast as processes. They also start at
    # once, share the compiled code, and need no __main__ guard in a script.
    with dask.config.set(_EMBEDDED_CONFIG):
        cluster = LocalCluster(
            n_workers=1,
            threads_per_worker=threads,
            processes=False,
            worker_class=_PromptWorker,
            host=_LOOPBACK,
            protocol="tcp://",  # the in-process transport looks up a route to a public address
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@contextmanager
def _external(options: ClusterOptions) -> Iterator[Client]:
    try:
        client = _TidyClient(  # type: ignore[no-untyped-call]
            options.scheduler,
            timeout=options.timeout,
            security=_security(options),
            set_as_default=False,
        )
    except (OSError, RuntimeError, TypeError) as error:
        raise ClusterError(
            f"cannot connect to the Dask scheduler at {options.scheduler}: {_why(error, options)}"
        ) from error
    with client:
        yield client


def _why(error: BaseException, options: ClusterOptions) -> str:
    cause = error
    while cause.__cause__ is not None:
        cause = cause.__cause__
    if isinstance(cause, TypeError) and "TLS" in str(cause):
        return "TLS needs --tls-ca-file and --tls-cert"
    if isinstance(cause, ConnectionRefusedError | TimeoutError):
        return f"no answer within {options.timeout:g} s"
    return str(cause)


def _security(options: ClusterOptions) -> Security | None:
    """None leaves the matter to Dask's own configuration."""
    if options.tls_cert is None:
        return None
    return Security(
        tls_ca_file=str(options.tls_ca_file),
        tls_client_cert=str(options.tls_cert),
        tls_client_key=str(options.tls_key) if options.tls_key else None,
        require_encryption=True,
    )
