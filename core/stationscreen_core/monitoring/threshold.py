"""Turn a budget of false alarms, which is one over the average run length, into a threshold.

The rule is our own, and empirical. Scores are studentized, so their far tail is much the same in
any universe: a power law. What differs shows already in how often scores are merely high, which a
universe measures afresh every day. `replicate monitor --table threshold` refits it.
"""

import math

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
    # An alarm ends a run of high scores, so a loose budget leaves fewer of them to be seen.
    frequent = max(MONITOR.budget_share * rate - MONITOR.rate_with_peers, 0)
    usual = MONITOR.usual_high_share / (1 + MONITOR.high_run_length * frequent)
    low, high = MONITOR.high_share_limits
    ratio = min(max(high_share / usual, low), high)
    excess = (
        ratio**MONITOR.high_share_power
        * max(ratio / MONITOR.heavy_high_share, 1) ** MONITOR.heavy_power
    )
    # Nearer the centre the tail is that of the normal, which no calm universe escapes.
    least = low**MONITOR.high_share_power
    excess = max(excess, least + _looseness(rate) * (MONITOR.loose_excess - least))
    return _rule(_WITH_PEERS, MONITOR.rate_with_peers, rate, MONITOR.prior_with_peers, excess)


def rule_alone(rate: float) -> Rule:
    excess = 1 + _looseness(rate) * (MONITOR.loose_excess_alone - 1)
    return _rule(_ALONE, MONITOR.rate_alone, rate, MONITOR.prior_alone, excess)


def rule_short_of_peers(rate: float, high_share: float) -> Rule:
    """For series that have learned their variances among peers, on a date with too few."""
    return rule_with_peers(rate, max(high_share, MONITOR.usual_high_share))._replace(weights=_ALONE)


def rule_for_a_market(rate: float) -> Rule:
    return _rule(_SCALE_ONLY, MONITOR.rate_of_a_market, rate, MONITOR.prior_alone)


def step_threshold(rate: float) -> float:
    """For a step of a level, in its usual size."""
    return float(
        MONITOR.step_threshold * (MONITOR.step_rate / rate) ** (1 / MONITOR.step_tail_index)
    )


def _looseness(rate: float) -> float:
    """0 up to the rate of the reference threshold, and 1 from `loose_budget` times that."""
    times = MONITOR.budget_share * rate / MONITOR.rate_with_peers
    return min(max(math.log(times, MONITOR.loose_budget), 0), 1)


def _rule(
    weights: Floats, usual_rate: float, rate: float, prior_weight: float, excess: float = 1
) -> Rule:
    """`excess` is how many times the usual rate this universe would have at the reference."""
    rarity = usual_rate / (MONITOR.budget_share * rate)
    index = MONITOR.far_tail_index if rarity > 1 else MONITOR.tail_index
    factor = excess ** (1 / MONITOR.tail_index) * rarity ** (1 / index)
    return Rule(weights, float(MONITOR.reference_threshold * factor), prior_weight)


def _weights(*aspects: int) -> Floats:
    weights = np.zeros((3, len(WINDOWS), 2))
    weights[SCALE] = np.transpose([MONITOR.fall_weights, [1] * len(WINDOWS)])
    for aspect in aspects:  # ten observations say too little of a beta or a mean
        weights[aspect, 2:] = {BETA: MONITOR.beta_weight, LOCATION: MONITOR.location_weight}[aspect]
    return weights


_WITH_PEERS, _ALONE, _SCALE_ONLY = _weights(BETA, LOCATION), _weights(LOCATION), _weights()
