"""How many series make a market, for a screen and a monitor alike."""

FEWEST_PEERS = 10
"""The series that a group needs on a date. With fewer, each is too much of its own market."""
FEWEST_BY_DEFAULT = 20
"""Those that must trade together for peers to be used unasked."""
FEWEST_MOVING = 0.2
"""Of the series that have a value: with fewer, the market was shut."""
