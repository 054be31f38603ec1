"""Running the tests on Dask."""

from stationscreen.cluster.connection import open_client

__all__ = ["open_client"]
