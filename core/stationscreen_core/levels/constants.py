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
    max_log_scatter: float = 1 / 3
    """And where a line leaves no more of their variance, as is seldom so of a rate or a spread."""
    log_margin: float = 3
    """Times log n. They are not taken if a step in scale explains the moves so much better."""
    season_level: float = 0.001
    min_cycles: int = 3
    yearly_harmonics: int = 3
    """For a yearly cycle in daily or weekly data."""

    # Shocks, bad values and gaps.
    early_moves: int = 11
    """Their median size is what is usual at the start of a series."""
    few_spikes: int = 3
    spike_share: float = 0.01
    """Spikes that outnumber both are part of the series, and stay in it."""
    gap_ratio: float = 2.5
    gap_quantile: float = 0.9
    """A gap is so many times longer than this quantile of the times between observations."""
    gap_errors: float = 3.5
    """What a trend leaves of the step at a gap is kept, if it is so many standard errors."""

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
    plain_rejection: float = 1e-8
    plain_acceptance: float = 0.4
    """No more are drawn if the first replicates give a p-value outside these two."""
    observations_a_lag: int = 10
    """A short series gets no more lags than its length over this."""

    # The regression with autoregressive errors.
    max_order: int = 8
    min_penalty_length: int = 120
    """A shorter series pays the penalties of this length, as log n is too little for it. Fitted:
    `short`."""
    student_df: float = 6
    outlier_cost: float = 2.5
    """Times log n: the most deviance that one observation can add, so that a jump in a random walk
    does not pay for a step."""
    iterations: int = 3
    median_window: int = 21
    """The differences are centred on a running median before their scale is measured."""
    scale_floor: float = 0.1
    """Of the mean absolute difference, so that a tie has a finite logarithm."""
    resolution: float = 0.03
    """Of the mean scale. No observation is taken to be more exact, lest a flat stretch outweigh all
    the rest."""
    scale_penalty: float = 3
    """Times log n, for each piece of the scale that weights the observations."""
    min_scale_length: int = 15

    # The breaks in the mean.
    min_regime_length: int = 5
    sharp_size: float = 10
    sharp_regime_length: int = 2
    """A move of so many times the local scale may bound a regime as short as this."""
    observations_a_break: int = 12
    max_breaks: int = 60
    max_candidates: int = 600
    """A longer series is first cut on a grid of so many points."""
    penalty_ratio: float = 2.5
    """Between the penalties that give the partitions to start from."""
    break_cost: float = 2.5
    persistence_cost: float = 0.7
    """Times log n, a break costs the first, plus the second times the persistence of the errors.
    Fitted: `stationary` and `walks`."""
    root_margin: float = 1.5
    """Times log n: what a stationary model must gain on a unit root, beyond the cost of its breaks.
    `walks` and `breaks` measure the errors either way."""
    min_reversions: float = 10
    """A stationary series, or an average regime, lasts so many memories."""
    jump_size: float = 25
    """In standard deviations of the earlier shocks: the least step in an integrated series."""
    jump_window: int = 20
    jump_contrast: float = 10
    """It is also so many times the median move in the window after it, or else a new scale."""

    # The breaks in scale.
    scale_replicates: int = 2_048
    abrupt_share: float = 0.2
    """Of the level of the test of scale, for its likelihood ratio. The scan has the rest."""
    abrupt_penalty: float = 4
    """Times log n, for each step that the likelihood ratio tries."""
    abrupt_floor: float = 0.02
    """The least scale of a regime, as a share of the mean."""
    scale_duration: float = 1.25
    """Times √n: the longest mean duration of a passing regime of volatility. Fitted: `walks`."""

    # The segments.
    segment_penalty: float = 1.5
    """Times log n and the variance of the series. Fitted: `segments`."""
    segment_slope_share: float = 0.5
    """Of a piece's penalty, what it pays on top to have a slope. Fitted: `segments`."""
    fine_penalty: float = 3
    """Times log n and the variance of the noise: the least penalty. Fitted: `segments`."""
    fine_length: int = 20
    fine_autocorrelation: float = 0.2
    """Finer pieces are kept if they are so long on average, and leave no more autocorrelation."""


LEVELS = LevelsConstants()
