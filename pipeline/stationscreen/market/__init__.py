"""From the matrix of a clean panel to what its series share, and each series' peers."""

from stationscreen.market.survey import survey

__all__ = ["survey"]
