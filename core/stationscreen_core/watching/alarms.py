"""Go through the dates of a group of series, and raise alarms."""

import math
from typing import NamedTuple

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.watching.gaps import measure_gaps, onset
from stationscreen_core.watching.learning import ENOUGH, LEARNED_FROM, forget_before, take_in
from stationscreen_core.watching.memory import (
    BETA,
    COMPARED,
    COUNT,
    FLAT_RUN,
    FLAT_SHARE,
    FLAT_SINCE,
    IS_STALE,
    SCALE,
    SEEN,
    STALE,
    STAMP,
    WINDOWS,
)

_NOISE_MEMORY = 750  # observations
_LARGEST_GAP = 2.5  # in usual gaps: a change in progress must not teach that such gaps are usual
_SCALE_FIRST = 0.7  # a new scale brings a new beta, so scale is named with this much of the lead
# Days without trade come in runs, so rare ones are not taken at their word.
_LEAST_FLAT_SHARE = 0.15
_SHORTEST_FLAT_RUN = 5


class Rule(NamedTuple):
    """When to raise an alarm."""

    weights: Floats
    """By aspect, window, and fall or rise: what turns a gap, in usual gaps, into a score."""
    threshold: float
    prior_weight: float
    """The observations that a series needs for its own noise to count as much as the common one."""
    stale_chance: float
    """A run of zero returns is stale once it is as unlikely as this."""


@kernel
def watch_date(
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
    its score. `sums` gets the sum of the squared gaps of the compared series.
    """
    gaps, compared = np.empty(common_noise.shape), 0
    found[:], sums[:] = np.nan, 0
    for i in range(len(values)):
        if math.isnan(values[i]) or not _has_moved(values[i], stamp, counters[i]):
            if values[i] == 0 and _has_gone_stale(learned[i], counters[i], rule.stale_chance):
                found[i, 0], found[i, 1], found[i, 2] = (
                    STALE,
                    counters[i, FLAT_SINCE],
                    counters[i, FLAT_RUN],
                )
            continue
        take_in(recent[i], learned[i], counters[i], values[i], markets[i], stamp)
        if learned[i, COUNT] < ENOUGH:
            continue
        measure_gaps(recent[i], learned[i], gaps)
        aspect, score = _highest(gaps, learned[i], counters[i], noise[i], common_noise, rule, sums)
        compared += 1
        found[i, 3] = abs(score)
        if abs(score) > rule.threshold:
            age, size = onset(recent[i], learned[i], aspect, math.copysign(1, score))
            found[i, 0], found[i, 1], found[i, 2] = aspect, recent[i, STAMP, age - 1], size
            forget_before(age, learned[i], counters[i])
    return compared


@kernel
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
    weight = min((run + 1) / min(max(counters[SEEN], 1), LEARNED_FROM), 1)
    counters[FLAT_SHARE] += weight * (run / (run + 1) - counters[FLAT_SHARE])
    counters[FLAT_RUN] = counters[IS_STALE] = 0
    return not was_stale


@kernel
def _has_gone_stale(learned: Floats, counters: Floats, chance: float) -> bool:
    run = counters[FLAT_RUN]
    if counters[IS_STALE] or run < _SHORTEST_FLAT_RUN or learned[COUNT] < ENOUGH:
        return False
    counters[IS_STALE] = max(counters[FLAT_SHARE], _LEAST_FLAT_SHARE) ** run <= chance
    return bool(counters[IS_STALE])


@kernel
def _highest(
    gaps: Floats,
    learned: Floats,
    counters: Floats,
    noise: Floats,
    common: Floats,
    rule: Rule,
    sums: Floats,
) -> tuple[int, float]:
    """The aspect to name, and the highest score with that aspect's sign. The noise learns too."""
    own_share = counters[COMPARED] / (counters[COMPARED] + rule.prior_weight)
    counters[COMPARED] = min(counters[COMPARED] + 1, _NOISE_MEMORY)
    aspect_at_best, best, of_scale = SCALE, 0.0, 0.0
    for aspect in range(len(gaps)):
        for window, width in enumerate(WINDOWS):
            # A level that rests on few observations is itself uncertain.
            doubt = (1 + width / min(learned[COUNT], LEARNED_FROM)) / (1 + width / LEARNED_FROM)
            gap = gaps[aspect, window] / math.sqrt(doubt)
            usual = own_share * noise[aspect, window] + (1 - own_share) * common[aspect, window]
            score = gap / math.sqrt(usual) * rule.weights[aspect, window, int(gap > 0)]
            if abs(score) > abs(best):
                aspect_at_best, best = aspect, score
            square = min(gap * gap, _LARGEST_GAP**2 * usual)
            noise[aspect, window] += (square - noise[aspect, window]) / counters[COMPARED]
            sums[aspect, window] += square
        if aspect == SCALE:
            of_scale = best
    if aspect_at_best == BETA and abs(of_scale) >= _SCALE_FIRST * abs(best):
        return SCALE, math.copysign(best, of_scale)
    return aspect_at_best, best
