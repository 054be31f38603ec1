"""Every tuned constant for levels. docs/levels.md describes the methods.

Those marked "fitted" were chosen on simulations like the named table of `replicate levels`, with
other seeds. The others are guards and conventions.
"""

from typing import NamedTuple


class LevelsConstants(NamedTuple):
    # What is tested.
    min_classified: int = 30
    """In fewer observations, a unit root is not told from stationarity."""
    min_log_range: float = 2
    """Logarithms are considered where the largest value is this many times the smallest."""
    min_log_correlation: float = 0.8
    """And where they follow time so closely, which those of a rate or a spread seldom do."""
    log_margin: float = 3
    """Times log n: the deviance by which logarithms must fit better. Fitted: `order`."""
    season_level: float = 0.001
    min_cycles: int = 3
    yearly_harmonics: int = 3
    """For a yearly cycle in daily or weekly data."""

    # The shares of alpha in `p_levels`, which add up to 1.
    persistence_share: float = 0.5
    break_share: float = 0.15
    trend_share: float = 0.1
    scale_share: float = 0.25

    # The unit-root tests.
    union_replicates: int = 199
    union_quantile: float = 0.05
    """Each of the tests is scaled by this quantile of its replicates."""
    first_replicates: int = 32
    plain_distance: float = 8
    """In standard deviations of the first replicates. A statistic so far out needs no more."""
    plain_p_value: float = 0.4
    """Nor does one whose p-value among them is this high."""
    observations_a_lag: int = 10
    """A short series gets no more lags than its length over this."""

    # The regression with autoregressive errors.
    max_order: int = 8
    student_df: float = 6
    outlier_cost: float = 2.5
    """Times log n: the most deviance that one observation can add, so that a jump in a random walk
    does not pay for a step. Fitted: `walks`."""
    iterations: int = 3
    median_window: int = 21
    """The differences are centred on a running median before their scale is measured."""
    scale_floor: float = 0.1
    """Of the mean absolute difference, so that a tie has a finite logarithm."""
    scale_penalty: float = 3
    """Times log n, for each piece of the scale that weights the observations."""
    min_scale_length: int = 15

    # The breaks in the mean.
    min_regime_length: int = 5
    observations_a_break: int = 12
    max_breaks: int = 60
    max_candidates: int = 600
    """A longer series is first cut on a grid of so many points."""
    penalty_ratio: float = 2.5
    """Between the penalties that give the partitions to start from."""
    break_cost: float = 2.5
    persistence_cost: float = 1.0
    """Times log n, a break costs the first, plus the second times the persistence of the errors.
    Fitted: `stationary` and `walks`."""
    root_margin: float = 1.5
    """Times log n: what a stationary model must gain on a unit root, beyond the cost of its breaks.
    Fitted: `walks` and `breaks`."""
    min_reversions: float = 10
    """An average regime must last so many times the errors' memory. Fitted: `walks`."""

    # The breaks in scale.
    scale_replicates: int = 2_048
    scale_duration: float = 1
    """Times √n: the longest mean duration of a passing regime of volatility. Fitted: `walks`."""
    scale_alpha_share: float = 0.5
    """Of alpha, for the first break of scale in a series that is changed. Fitted: `walks`."""

    # The segments.
    segment_penalty: float = 2
    """Times log n and the variance of the series. Fitted: `segments`."""
    segment_slope_share: float = 0.25
    """Of a piece's penalty, what it pays on top to have a slope. Fitted: `segments`."""
    fine_penalty: float = 4
    """Times log n and the variance of the noise. Fitted: `segments`."""
    fine_length: int = 20
    fine_autocorrelation: float = 0.2
    """Finer pieces are kept if they are so long on average, and leave no more autocorrelation."""


LEVELS = LevelsConstants()
