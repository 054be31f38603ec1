"""A client of the embedded cluster, or of a scheduler elsewhere."""

import logging
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, Security

from stationscreen.cluster.embedded import NO_MESSAGE_LOG, embedded_client
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.options.cluster import ClusterOptions
from stationscreen.support.errors import ClusterError
from stationscreen.support.validation import validated


@contextmanager
def connect(options: ClusterOptions, extra: ExtraWorkers | None = None) -> Iterator[Client]:
    """`extra` workers take their share of the embedded cluster's threads, and stop with it."""
    own_threads = options.threads - (extra.threads if extra else 0)
    cluster = _external(options) if options.scheduler else embedded_client(own_threads)
    with _quiet_dask(), dask.config.set(NO_MESSAGE_LOG), cluster as client, ExitStack() as stack:
        if extra:
            stack.callback(extra.stop)
            assert client.cluster is not None
            extra.join(client.cluster.scheduler_address, client.security)
        yield client


def open_client(
    workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Client]:
    """Connect to `scheduler`, or else start `workers` threads on loopback for the block."""
    return connect(validated(ClusterOptions, {"workers": workers, "scheduler": scheduler}))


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
    if isinstance(cause, ConnectionRefusedError | TimeoutError | CancelledError):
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
