"""The control chart: studentize each series' MOSUM statistics, and signal beyond the threshold."""

import math
from typing import NamedTuple

import numpy as np

from stationscreen_core.monitoring.baseline import add_observation, restart_baseline
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.mosum import mosum_statistics, onset
from stationscreen_core.monitoring.state import (
    BETA,
    COMPARED,
    COUNT,
    FLAT_RUN,
    FLAT_SHARE,
    FLAT_SINCE,
    IS_STALE,
    SCALE,
    SEEN,
    STAMP,
    WINDOWS,
)
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel, subroutine


class Rule(NamedTuple):
    """When to raise an alarm."""

    weights: Floats
    """By aspect, window, and fall or rise: what turns a studentized MOSUM into a score."""
    threshold: float
    prior_weight: float
    """The observations that a series needs for its own variances to count as much as the pool's."""


@kernel
def update_charts(
    values: Floats,
    markets: Floats,
    stamp: float,
    recent: Floats,
    learned: Floats,
    counters: Floats,
    noise: Floats,
    common_noise: Floats,
    rule: Rule,
    found: Floats,
    sums: Floats,
) -> int:
    """Take in one date, on which NaN is no value. Returns how many series were compared.

    `found` gets, for each series, the aspect of its alarm (or NaN), its onset, its size and
    its score. `sums` gets the sum of the squared MOSUMs of the compared series.
    """
    mosums, compared = np.empty(common_noise.shape), 0
    found[:], sums[:] = np.nan, 0
    for i in range(len(values)):
        if math.isnan(values[i]) or not _has_moved(values[i], stamp, counters[i]):
            continue
        add_observation(recent[i], learned[i], counters[i], values[i], markets[i], stamp)
        if learned[i, COUNT] < MONITOR.min_baseline:
            continue
        mosum_statistics(recent[i], learned[i], mosums)
        aspect, score = _highest_score(
            mosums, learned[i], counters[i], noise[i], common_noise, rule, sums
        )
        compared += 1
        found[i, 3] = abs(score)
        if abs(score) > rule.threshold:
            age, size = onset(recent[i], learned[i], aspect, math.copysign(1, score))
            found[i, 0], found[i, 1], found[i, 2] = aspect, recent[i, STAMP, age - 1], size
            restart_baseline(age, learned[i], counters[i])
    return compared


@subroutine
def _has_moved(value: float, stamp: float, counters: Floats) -> bool:
    """Zeros are counted and kept from the windows, as is the move that ends a stale run."""
    was_stale = counters[IS_STALE] > 0
    if not was_stale:
        counters[SEEN] += 1
    if value == 0:
        counters[FLAT_SINCE] = counters[FLAT_SINCE] if counters[FLAT_RUN] else stamp
        counters[FLAT_RUN] += 1
        return False
    # A run enters the share only once it is over, so that it cannot excuse itself.
    run = 0 if was_stale else counters[FLAT_RUN]
    weight = min((run + 1) / min(max(counters[SEEN], 1), MONITOR.baseline_span), 1)
    counters[FLAT_SHARE] += weight * (run / (run + 1) - counters[FLAT_SHARE])
    counters[FLAT_RUN] = counters[IS_STALE] = 0
    return not was_stale


@subroutine
def _highest_score(
    mosums: Floats,
    learned: Floats,
    counters: Floats,
    noise: Floats,
    common: Floats,
    rule: Rule,
    sums: Floats,
) -> tuple[int, float]:
    """The aspect to name, and the highest score with that aspect's sign. Updates the variances."""
    own_share = counters[COMPARED] / (counters[COMPARED] + rule.prior_weight)
    counters[COMPARED] = min(counters[COMPARED] + 1, MONITOR.variance_span)
    aspect_at_best, best, of_scale = SCALE, 0.0, 0.0
    for aspect in range(len(mosums)):
        for window, width in enumerate(WINDOWS):
            # A baseline that rests on few observations is itself uncertain.
            inflation = (1 + width / min(learned[COUNT], MONITOR.baseline_span)) / (
                1 + width / MONITOR.baseline_span
            )
            mosum = mosums[aspect, window] / math.sqrt(inflation)
            variance = own_share * noise[aspect, window] + (1 - own_share) * common[aspect, window]
            score = mosum / math.sqrt(variance) * rule.weights[aspect, window, int(mosum > 0)]
            if abs(score) > abs(best):
                aspect_at_best, best = aspect, score
            square = min(mosum * mosum, MONITOR.variance_limit**2 * variance)
            noise[aspect, window] += (square - noise[aspect, window]) / counters[COMPARED]
            sums[aspect, window] += square
        if aspect == SCALE:
            of_scale = best
    if aspect_at_best == BETA and abs(of_scale) >= MONITOR.scale_precedence * abs(best):
        return SCALE, math.copysign(best, of_scale)
    return aspect_at_best, best
