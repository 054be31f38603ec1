"""Every tuned constant of the shocks. docs/shocks.md describes the method.

The thresholds were set so that real stocks have about one shock in fifty years. Nothing is fitted.
"""

from typing import NamedTuple


class ShockConstants(NamedTuple):
    # The usual standard deviation.
    window: int = 80
    """The dates before a move that it is measured on. The market's shocks look back three times
    as far, which a monitor's memory must cover."""
    min_history: int = 20
    winsor_limit: float = 6
    """In the squared mean of √|x|, so about four standard deviations."""

    # Detection.
    jump_size: float = 15
    burst_size: float = 6.5
    burst_length: int = 5
    """One return, or the root mean square of so many, in standard deviations."""
    halving_size: float = 5
    """A price that halves or doubles, at once or within a burst's length, needs only so many: it
    may be volatile already."""
    min_move: float = 0.01
    """No smaller return is a shock, however steady a peg was."""
    market_size: float = 4.5
    """For the median of the series' standardized returns, in its own standard deviations."""

    # Events.
    large_size: float = 4
    """A shock of several dates begins and ends with a return of so many standard deviations."""
    undone_share: float = 0.15
    undone_within: int = 3
    """A bad price leaves at most this share of its move, at most so many observations later."""
    storm_size: float = 3
    """Among returns of this size, a move that is undone is part of the storm."""
    split_ratios: tuple[int, ...] = (2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000)
    split_tolerance: tuple[float, float] = (0.02, 0.06)
    """A split misses its ratio by an ordinary day's move: 2.5 standard deviations, within these."""
    split_size: float = 20
    """In a more volatile series, a crash comes as near to such a ratio by chance."""
    calm_sizes: tuple[float, float] = (0.25, 1.7)
    """The root mean square after a split. A crash leaves a storm behind, and a cash bid a calm."""


SHOCKS = ShockConstants()
