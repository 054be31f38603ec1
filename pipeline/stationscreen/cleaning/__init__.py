"""From a panel as it was read to series that can be tested."""

from stationscreen.cleaning.panel import clean_panel

__all__ = ["clean_panel"]
