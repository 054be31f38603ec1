"""Every tuned constant of the monitor. docs/monitor-method.md describes the method.

Those marked "fitted" are refitted or checked by the table of `replicate monitor` that is named. The
others are guards and conventions. It is a named tuple so that kernels can read it.
"""

from typing import NamedTuple

Table = tuple[tuple[float, ...], ...]


class MonitorConstants(NamedTuple):
    # The baseline.
    baseline_span: int = 250
    """The observations of its EWMA. Older ones fade, so that a slow drift is followed."""
    min_baseline: int = 60
    """The observations in it before a series is watched, at first and after each alarm."""
    min_for_a_scale: int = 10
    winsor_limit: float = 3.0
    """Of the baseline's √|x|, so about seven standard deviations: one jump is no change."""

    # The MOSUM statistics. Their windows are part of the state's format.
    variance_span: int = 750
    """The observations of the EWMA of a series' own squared statistics."""
    variance_limit: float = 2.5
    """In standard deviations: a change in progress must not widen its own limits."""
    mean_squares: Table = (
        (0.190, 0.110, 0.068, 0.048, 0.036, 0.027),
        (0.180, 0.092, 0.050, 0.031, 0.022, 0.016),
        (0.195, 0.097, 0.048, 0.028, 0.018, 0.013),
    )
    """By aspect and window, against peers, to begin with. Fitted: `variances`."""
    scale_inflation_alone: tuple[float, ...] = (1.3, 1.4, 1.55, 1.7, 1.8, 1.8)
    """By window, for a series whose common volatility is not divided out. Fitted: `variances`."""
    market_mean_square: float = 0.06
    """Fitted: `variances`."""
    prior_with_peers: float = 2_000.0
    prior_alone: float = 100.0
    """The observations that a series needs for its own variances to count as much as the common
    ones. Hundreds of peers know them better than one series does."""
    pooled_prior: float = 4_000.0
    pooled_span: int = 500
    """The observations that the figures above count for in the pool, and the dates of its EWMA."""
    fall_weights: tuple[float, ...] = (0, 0.87, 0.92, 0.92, 0.92, 0.92)
    """By window. The log of a small mean has a long left tail, and one calm week is no fall."""
    beta_weight: float = 1.05
    location_weight: float = 1.1
    """Beside 1 for a rise of the scale. These weights are fitted: `delay`."""
    scale_precedence: float = 0.7
    """A new scale brings a new beta, so the scale is named with this share of the highest score."""
    min_onset_age: int = 3

    # The threshold.
    reference_threshold: float = 4.1
    rate_with_peers: float = 1.6e-4
    rate_alone: float = 1.15e-4
    rate_of_a_market: float = 1.5e-4
    """False alarms for each observation, at the reference threshold. Fitted: `threshold`."""
    tail_index: float = 11
    far_tail_index: float = 7
    """That rate falls with this power of the threshold, below the reference and above it.
    Fitted: `threshold`, in the noise that gives the least: weekly stocks, and coins."""
    high_score: float = 2.75
    usual_high_share: float = 0.055
    """The share of scores above `high_score`. Fitted: `threshold`."""
    high_run_length: float = 120
    """A further rate r of alarms divides that share by 1 + r times this. Fitted: `budget`."""
    heavy_high_share: float = 1.3
    heavy_power: float = 3
    """Beyond this multiple of the usual share, as among coins, the power below is larger by this.
    Fitted: `budget`."""
    high_share_power: float = 2.5
    high_share_limits: tuple[float, float] = (0.7, 1.7)
    """The rate grows with this power of that share, within these multiples of the usual one.
    Beyond them, series are really changing. Fitted: `budget`."""
    loose_budget: float = 3
    loose_excess: float = 1.2
    loose_excess_alone: float = 1.7
    """From this many times the reference's rate on, the rate is taken to be at least so many times
    what the power gives. Fitted: `budget` and `alone`."""
    budget_share: float = 0.75
    stale_budget_share: float = 0.1
    """What the charts and the stale prices may spend. The rest is held back: no fit is exact."""
    market_budget_share: float = 0.05
    max_market_alarms: float = 0.3
    """The market may spend this share of the universe's budget, up to so many alarms a year."""

    # Stale prices.
    min_zero_share: float = 0.15
    """Days without trade come in runs, so a lower share of them is not taken at its word."""
    min_stale_run: int = 5
    longest_holiday: int = 10
    """In days from its first date. The lunar new year shuts some markets for nine."""

    # Shocks, which `shocks.constants` defines.
    worse_shock: float = 2.0
    """Within a shock, a move of this many times its largest so far raises another alarm."""

    # Steps of a level. With the two spans twice over, the history must fit in the trail.
    step_before: int = 10
    step_after: int = 5
    step_history: int = 200
    """The levels on either side of a step, and the earlier dates that give its usual size."""
    step_threshold: float = 8.0
    step_rate: float = 2e-4
    step_tail_index: float = 6.0
    """The threshold at that budget for each observation. Steps of a random walk have the tail of
    its changes. Checked: `levels`."""


MONITOR = MonitorConstants()
