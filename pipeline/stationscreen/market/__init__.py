"""From the matrix of a clean panel to what its series share, and each series' peers."""

from stationscreen.market.stage import analyse_market

__all__ = ["analyse_market"]
