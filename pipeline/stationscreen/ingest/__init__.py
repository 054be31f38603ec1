"""From the files that analysts have to a `Panel`."""

from stationscreen.ingest.credentials import redact
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.panel import Panel, as_panel
from stationscreen.ingest.reader import read_panel

__all__ = ["Panel", "ReadOptions", "as_panel", "read_panel", "redact"]
