"""From a panel as it was read to series that can be tested."""

from stationscreen.cleaning.panel import CleanPanel, clean_panel

__all__ = ["CleanPanel", "clean_panel"]
