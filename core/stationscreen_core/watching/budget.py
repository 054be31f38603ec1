"""Turn a budget of false alarms into a rule.

Scores are gaps in units of their usual size, so their far tail is much the same in any universe:
the rate of alarms falls with the eleventh power of the threshold. What differs shows already in how
often scores are merely high, which a universe measures afresh every day. The constants were fitted
on resampled S&P 500 stocks and on GARCH series; docs/monitoring.md has the rates on other draws.
"""

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.watching.alarms import Rule
from stationscreen_core.watching.memory import BETA, LOCATION, SCALE, WINDOWS

HIGH_SCORE, USUAL_HIGH_SHARE = 2.75, 0.055
_SHARE_POWER = 2.5  # the rate of alarms grows with this power of the share of high scores
_TRUSTED_SHARES = (0.7, 1.5)  # of the usual one. Beyond that, series are really changing.
_THRESHOLD, _TAIL_POWER = 4.1, 11
# At that threshold, for each observation.
_RATE_WITH_PEERS, _RATE_ALONE, _RATE_OF_A_MARKET = 1.8e-4, 1.05e-4, 1.5e-4
_AIM, _STALE_AIM = 0.75, 0.1  # shares of the budget; some is held back, as the fit is not exact
# Hundreds of peers know the usual gaps better than one series does; alone, it must learn its own.
_PRIOR_WITH_PEERS, _PRIOR_ALONE = 2_000.0, 100.0

NOISE_WITH_PEERS = np.array(
    [
        [0.190, 0.110, 0.068, 0.048, 0.036, 0.027],
        [0.180, 0.092, 0.050, 0.031, 0.022, 0.016],
        [0.195, 0.097, 0.048, 0.028, 0.018, 0.013],
    ]
)
"""The mean square gap by aspect and window, to begin with."""
NOISE_ALONE = NOISE_WITH_PEERS * [[1.1, 1.2, 1.4, 1.6, 1.7, 1.8], [1] * 6, [1] * 6]
NOISE_OF_A_MARKET = np.full_like(NOISE_WITH_PEERS, 0.06)


def rule_with_peers(rate: float, high_share: float) -> Rule:
    """`rate` is the false alarms allowed for each observation."""
    crowding = np.clip(high_share / USUAL_HIGH_SHARE, *_TRUSTED_SHARES) ** _SHARE_POWER
    return _rule(_WITH_PEERS, _RATE_WITH_PEERS * crowding, rate, _PRIOR_WITH_PEERS)


def rule_alone(rate: float) -> Rule:
    return _rule(_ALONE, _RATE_ALONE, rate, _PRIOR_ALONE)


def rule_for_a_market(rate: float) -> Rule:
    return _rule(_SCALE_ONLY, _RATE_OF_A_MARKET, rate, _PRIOR_ALONE)


def _rule(weights: Floats, usual_rate: float, rate: float, prior_weight: float) -> Rule:
    threshold = _THRESHOLD * (usual_rate / (_AIM * rate)) ** (1 / _TAIL_POWER)
    return Rule(weights, float(threshold), prior_weight, _STALE_AIM * rate)


def _weights(*aspects: int) -> Floats:
    weights = np.zeros((3, len(WINDOWS), 2))
    # The log of a small mean has a long left tail. Falls are discounted, and one calm week is none.
    weights[SCALE] = np.transpose([[0, 0.87, 0.92, 0.92, 0.92, 0.92], [1] * 6])
    for aspect in aspects:  # ten observations say too little of a beta or a mean
        weights[aspect, 2:] = {BETA: 1.05, LOCATION: 1.1}[aspect]
    return weights


_WITH_PEERS, _ALONE, _SCALE_ONLY = _weights(BETA, LOCATION), _weights(LOCATION), _weights()
