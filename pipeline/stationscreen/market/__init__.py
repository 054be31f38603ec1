"""From the matrix of a clean panel to what its series share, their peers and their shocks."""

from stationscreen.market.shocks import find_shocks, with_alerts
from stationscreen.market.stage import analyse_market

__all__ = ["analyse_market", "find_shocks", "with_alerts"]
