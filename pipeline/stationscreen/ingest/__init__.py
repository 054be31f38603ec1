"""From the files that analysts have to a `Panel`, and to the metadata of its series."""

from stationscreen.ingest.memory import as_panel
from stationscreen.ingest.reader import read_panel

__all__ = ["as_panel", "read_panel"]
