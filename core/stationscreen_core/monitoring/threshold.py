"""Turn a budget of false alarms, which is one over the average run length, into a threshold.

The rule is our own, and empirical. Scores are studentized, so their far tail is much the same in
any universe: a power law. What differs shows already in how often scores are merely high, which a
universe measures afresh every day. `replicate monitor --table threshold` refits it.
"""

import numpy as np

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.control_chart import Rule
from stationscreen_core.monitoring.state import BETA, LOCATION, SCALE, WINDOWS
from stationscreen_core.numerics.arrays import Floats

NOISE_WITH_PEERS = np.array(MONITOR.mean_squares)
"""The mean square MOSUM by aspect and window, to begin with."""
NOISE_ALONE = NOISE_WITH_PEERS.copy()
NOISE_ALONE[SCALE] *= MONITOR.scale_inflation_alone
NOISE_OF_A_MARKET = np.full_like(NOISE_WITH_PEERS, MONITOR.market_mean_square)


def rule_with_peers(rate: float, high_share: float) -> Rule:
    """`rate` is the false alarms allowed for each observation."""
    excess = (
        np.clip(high_share / MONITOR.usual_high_share, *MONITOR.high_share_limits)
        ** MONITOR.high_share_power
    )
    return _rule(_WITH_PEERS, MONITOR.rate_with_peers * excess, rate, MONITOR.prior_with_peers)


def rule_alone(rate: float) -> Rule:
    return _rule(_ALONE, MONITOR.rate_alone, rate, MONITOR.prior_alone)


def rule_for_a_market(rate: float) -> Rule:
    return _rule(_SCALE_ONLY, MONITOR.rate_of_a_market, rate, MONITOR.prior_alone)


def _rule(weights: Floats, usual_rate: float, rate: float, prior_weight: float) -> Rule:
    threshold = MONITOR.reference_threshold * (usual_rate / (MONITOR.budget_share * rate)) ** (
        1 / MONITOR.tail_index
    )
    return Rule(weights, float(threshold), prior_weight, MONITOR.stale_budget_share * rate)


def _weights(*aspects: int) -> Floats:
    weights = np.zeros((3, len(WINDOWS), 2))
    weights[SCALE] = np.transpose([MONITOR.fall_weights, [1] * len(WINDOWS)])
    for aspect in aspects:  # ten observations say too little of a beta or a mean
        weights[aspect, 2:] = {BETA: MONITOR.beta_weight, LOCATION: MONITOR.location_weight}[aspect]
    return weights


_WITH_PEERS, _ALONE, _SCALE_ONLY = _weights(BETA, LOCATION), _weights(LOCATION), _weights()
