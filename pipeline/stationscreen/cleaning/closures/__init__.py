"""Days on which a market was shut, though the file has a row for them.

A vendor fills them with the last price, and the zero returns would pass for a change.
"""

from stationscreen.cleaning.closures.filled_days import Closures, find_closures

__all__ = ["Closures", "find_closures"]
