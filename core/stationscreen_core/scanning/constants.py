"""Every tuned constant of the scan. docs/peers.md describes the method.

Those marked "fitted" were chosen for size and power on `replicate peers`, whose table is named.
The others are guards and conventions. It is a named tuple so that kernels can read it.
"""

from typing import NamedTuple


class ScanConstants(NamedTuple):
    # The common factor.
    correlation_window: int = 21
    """The dates over which the average correlation is measured."""
    scale_iterations: int = 3
    """Between the scales of the series and those of the dates. A ragged panel needs several."""
    date_winsor_limit: float = 4
    """The most that one series adds to a date's scale, in mean absolute values."""
    winsor_limit: float = 5
    """In mean absolute values, so that one bad price cannot decide a slope or a mean."""
    reweighting_iterations: int = 3
    reweighting_statistic: float = 20
    """A series whose scan statistic is higher is taken out of the benchmark. Fitted: `size`."""
    index_residual: float = 0.6
    """An index leaves less than this share of what the closest tenth of the series leave
    unexplained."""

    # The block scores.
    min_length: int = 60
    """The fewest observations that can be scanned."""
    max_blocks: int = 120
    min_block_length: int = 4
    scale_floor: float = 0.02
    """As a share of the usual scale, so that a block without trade has a finite logarithm."""
    damping: float = 0.7
    """The Box–Cox parameter, negated, for rises of the scale. Fitted: `main`."""

    # The statistic.
    trim_blocks: int = 2
    """The fewest blocks before a change, and after it."""
    min_epidemic_fraction: float = 1 / 12
    """Of the series. Anything shorter is a burst."""
    epidemic_weight: float = 0.5
    trend_weight: float = 1.15
    """Chance fits an epidemic change better than a step, and a step better than a line. These two
    weights even that out. Fitted: `kinds` and `further`."""
    bandwidth_fraction: float = 1 / 20
    """Of the series, for the long-run variance. Fitted: `main`."""
    ridge: float = 0.5
    """This much of the variance from block to block is added to the long-run variance, which can
    be small by luck. Fitted: `main`."""
    beta_weight: float = 1.15
    location_weight: float = 1.5
    """Beside 1 for the scale: the less a score persists, the smaller its statistic is by chance.
    With fewer blocks than the most, they are nearer 1. Fitted: `kinds`, `further` and `short`."""

    # The regime-switching null.
    max_duration_fraction: float = 1 / 23
    """The longest mean duration of a regime, as a fraction of the panel. Fitted: `main`."""
    least_max_days: tuple[float, ...] = (21, 91, 152)
    """The same in calendar days, however short a daily, weekly or monthly panel is: three weeks,
    three months and five months. Fitted: `short`."""
    least_max_observations: float = 15
    """For a panel without dates, or with several a day."""
    beta_duration: float = 0.6
    location_duration: float = 0.3
    """Beside 1 for the scale: volatility has a long memory, and a mean has none. Fitted: `main`."""
    variance_shares: tuple[float, ...] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9)
    duration_shares: tuple[float, ...] = (0.3, 0.5, 0.64, 0.8, 1)
    """The grid over which the null is fitted. Durations are shares of the longest allowed."""
    heavy_lanes: int = 4
    """In so many replicates of each 32, the levels are Student's t(4) and not normal. In any
    universe a few series have one regime far beyond their others, which a fit to each series
    cannot foresee. Fitted: `main`."""


SCAN = ScanConstants()
