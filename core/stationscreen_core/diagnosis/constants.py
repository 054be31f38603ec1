"""Every tuned constant of the diagnosis. docs/breaks.md describes the method.

Those marked "fitted" were chosen on the `replicate` study and table that are named. The others are
guards and conventions.
"""

from typing import NamedTuple


class DiagnosisConstants(NamedTuple):
    # The kind of change.
    trim_fraction: float = 0.05
    """Of the series at each end, where no single split is tried."""
    clear_ratio: float = 8
    """The best split of pure noise passes this likelihood ratio one time in ten, which will do
    where a test has rejected. Fitted: `stories`, `kinds`."""
    very_clear_ratio: float = 11
    """For a shape or an epidemic change, which noise most often resembles. Fitted as above."""
    scale_precedence: float = 0.5
    """A new scale brings a new beta, so the scale is named with this share of the largest
    statistic. Fitted: `peers`, `kinds`."""
    min_tie_shift: float = 0.08
    min_tie_z: float = 3.5
    """A change in the share of ties must be this large, and so many standard errors."""
    tie_scale_tolerance: float = 0.25
    """What the log volatility may move by in a change that is put down to ties alone. These three
    are fitted: `stories`, `kinds`."""
    local_window: int = 51
    """The observations over which the score of memory takes a local mean and scale."""

    # The number of breaks.
    max_breaks: int = 16
    min_regime_fraction: float = 1 / 20
    min_ramp_fraction: float = 1 / 5
    min_break_statistic: float = 8
    """The scan statistic that each of several breaks needs by itself. Fitted: `peers`, `kinds`."""
    three_break_penalty: float = 4.5
    """Three breaks at once are for a storm and a calm that hide each other. At a lower penalty,
    any passing regime beside an epidemic change would make a third. Fitted: `peers`, `kinds`."""
    further_alpha_share: float = 0.3
    """Of alpha, for the breaks after the first. The rest goes on series that are falsely called
    changed. Fitted: `stories`, `size`."""
    ramp_margin: float = 4
    """The scan statistic by which a ramp must beat a step. Fitted: `peers`, `further`."""
    same_event_fraction: float = 0.03
    """Of the series. Breaks so close are one: a cash bid ends a beta and a volatility at once."""

    # Dates.
    student_df: int = 4
    """Of the Student-t likelihood by which a change of scale is dated."""
    jump_size: float = 12
    """In mean absolute values, so some ten standard deviations. Such a move may date a break."""
    min_regime_length: int = 5
    dating_iterations: int = 2
    dating_lags: int = 40
    """For the long-run variance that widens an interval. Fitted: `peers`, `kinds`."""

    # The market's regimes.
    max_regimes: int = 8
    min_regime_blocks: int = 4
    min_regime_ratio: float = 1.25
    """A smaller step in volatility makes no new regime."""
    regime_penalty: float = 3
    """Times log n and the variance from block to block, as in Schwarz's criterion."""


DIAGNOSIS = DiagnosisConstants()
