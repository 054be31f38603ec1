"""The formats whose cells have types, and which therefore take no reading options."""

from collections.abc import Callable
from pathlib import Path

from stationscreen.ingest.formats.frames import read_feather, read_parquet
from stationscreen.ingest.formats.records import read_json, read_stata
from stationscreen.ingest.table import Table

TYPED_READERS: dict[str, Callable[[Path], Table]] = {
    "parquet": lambda path: read_parquet({path: {}}),
    "feather": read_feather,
    "json": read_json,
    "stata": read_stata,
}
