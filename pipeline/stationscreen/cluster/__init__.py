"""Running the tests on Dask. Importing this package does not yet import Dask."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributed import Client


class ClusterError(RuntimeError):
    """The cluster cannot do the work. The message says why, so no traceback is needed."""


def open_client(
    workers: int | None = None, scheduler: str | None = None, **options: Any
) -> "AbstractContextManager[Client]":
    """Connect to `scheduler`, or else start `workers` threads on loopback for the block.

    Further `options` are those of `ClusterOptions`.
    """
    from stationscreen.cluster.connection import connect
    from stationscreen.cluster.options import ClusterOptions
    from stationscreen.validation import validated

    given = {"workers": workers, "scheduler": scheduler, **options}
    return connect(validated(ClusterOptions, given))
