"""Every break in a series that is known to have changed.

The kind that the evidence points to gets the breaks that fit it best. Further ones, of scale,
location or beta, are then added as in Bai and Perron's sequential test (see `segmentation`), each
against the regime-switching null of the residuals. So there is no penalty to choose.
"""

from dataclasses import dataclass, replace

import numpy as np

from stationscreen_core.declaration import Kind
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.dating import date_breaks, refine_positions, regimes_of
from stationscreen_core.diagnosis.kinds import is_only_ties
from stationscreen_core.diagnosis.measures import volatility
from stationscreen_core.diagnosis.segment_costs import SegmentCost, cost_for
from stationscreen_core.diagnosis.segmentation import (
    Steps,
    best_addition,
    best_fit,
    best_ramp,
    scan_variance,
    strengths,
)
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.against_peers import in_blocks
from stationscreen_core.scanning.block_scores import block_edges
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.regime_switching import fit_regime_switching

_WITH_A_NULL: tuple[Kind, ...] = ("scale", "location", "beta")
_EXCEEDANCES = 10  # the replicates are this many over the level, so that a critical value is steady


@dataclass(frozen=True)
class Break:
    kind: Kind
    position: int
    """The first observation of the new regime; the middle of a gradual change."""
    interval: tuple[int, int]
    """A 90% interval, or the span of a gradual change."""
    before: slice
    after: slice
    """The observations that show what it was, and what it became."""
    strength: float
    gradual: bool = False


@dataclass(frozen=True, eq=False)
class Search:
    values: Floats
    tied: Floats
    market: Floats | None
    """If given, both it and the values are over the peers' volatility."""
    max_duration: float
    """In observations."""
    level: float
    """Alpha, or 0 to look for no break beyond the first."""
    rng: np.random.Generator


def find_breaks(search: Search, first: Kind, called: Kind | None = None) -> list[Break]:
    """In order of date. The score of the kind `first` always gives one, which is `called` so."""
    kinds: list[Kind] = [first]
    if search.level and len(search.values) >= SCAN.min_length:
        kinds += [
            k for k in _WITH_A_NULL if k != first and (k != "beta" or search.market is not None)
        ]
    level, found = DIAGNOSIS.further_alpha_share * search.level / len(kinds), list[Break]()
    rest = replace(search, level=level if len(kinds) > 1 else 0)
    for kind in kinds:
        if kind == "scale" and first == "ties":
            continue  # ties move the scale's score too
        breaks = breaks_of_kind(rest, kind, at_least_one=kind == first)
        rest = replace(rest, values=_without(breaks, rest.values))
        if called and kind == first:
            breaks = [replace(each, kind=called) for each in breaks]
        near = DIAGNOSIS.same_event_fraction * len(search.values)
        found += [new for new in breaks if not any(_coincide(new, old, near) for old in found)]
    return sorted((_named(each, search) for each in found), key=lambda each: each.position)


def breaks_of_kind(search: Search, kind: Kind, *, at_least_one: bool) -> list[Break]:
    length = len(search.values)
    cost = cost_for(kind, search.values, search.market, search.tied)
    score = cost.score()
    fits, count, _ = best_fit(score)
    count = count if at_least_one else 0
    goes_on = search.level > 0 and kind in _WITH_A_NULL
    while goes_on and (step := best_addition(fits, count, 2))[0] > count:
        if not _is_significant(step[1], fits[count].residuals, search):
            break
        count = step[0]
    if count == 0:
        return []
    if gradual := _as_gradual(kind, score, fits[: count + 1], length):
        return [gradual]
    return _dated(kind, cost, fits[count], length)


def _is_significant(statistic: float, residuals: Floats, search: Search) -> bool:
    longest = in_blocks(search.max_duration, len(search.values), len(residuals))
    null, replicates = fit_regime_switching(residuals, longest), round(_EXCEEDANCES / search.level)
    for count in (64, replicates):  # most are settled by the first few
        beyond = np.sum(null.statistics(len(residuals), count, search.rng) >= statistic)
        if beyond >= (4 if count < replicates else search.level * count):
            return False
    return True


def _dated(kind: Kind, cost: SegmentCost, steps: Steps, length: int) -> list[Break]:
    likeliest = refine_positions(cost, block_edges(length)[steps.splits].tolist(), length)
    dates = date_breaks(cost, likeliest, length)
    regimes = regimes_of([position for position, _ in dates], length)
    return [
        Break(kind, *date, regimes[at], regimes[at + 1], float(strength))
        for at, (date, strength) in enumerate(zip(dates, strengths(steps), strict=True))
    ]


def _as_gradual(kind: Kind, score: Floats, fits: list[Steps], length: int) -> Break | None:
    """One slow change, if that fits better than one step and about as well as a staircase."""
    steps, ramp = fits[-1], best_ramp(score)
    noise = scan_variance(steps.residuals)
    margin = DIAGNOSIS.ramp_margin * noise if len(steps.splits) == 1 else 0
    beats_step = fits[1].rss - ramp.rss > margin
    slack = DIAGNOSIS.min_break_statistic * noise * (len(steps.splits) - 1)
    one_way = len({*np.sign(np.diff(steps.levels))}) == 1
    if not (beats_step and one_way and ramp.rss <= steps.rss + slack):
        return None
    start, stop = block_edges(length)[[ramp.start, ramp.stop]].tolist()
    reach = (stop - start) // 6  # so that a ramp from end to end has ends to measure
    strength = (fits[0].rss - ramp.rss) / noise
    before, after = slice(0, max(start, reach)), slice(min(stop, length - reach), length)
    return Break(kind, (start + stop) // 2, (start, stop - 1), before, after, strength, True)


def _without(breaks: list[Break], values: Floats) -> Floats:
    """The series with these changes of scale or location undone, lest they pass for others."""
    if not breaks or breaks[0].kind not in ("scale", "location"):
        return values
    measure = volatility if breaks[0].kind == "scale" else np.mean
    knots, levels = list[int](), list[float]()
    for each in breaks:
        knots += each.interval if each.gradual else (each.position - 1, each.position)
        levels += [float(measure(values[side])) for side in (each.before, each.after)]
    path = np.interp(np.arange(len(values)), knots, levels)
    if breaks[0].kind == "location":
        return np.asarray(values - path)
    return np.asarray((values - values.mean()) / np.maximum(path, 1e-3 * path.max()))


def _coincide(new: Break, old: Break, near: float) -> bool:
    return old.interval[0] - near <= new.position <= old.interval[1] + near


def _named(found: Break, search: Search) -> Break:
    """Days without trade lower a series' size, but are no fall in its volatility."""
    if found.kind != "scale":
        return found
    both = np.r_[found.before, found.after]
    split = found.before.stop - found.before.start
    is_ties = is_only_ties(search.values[both], search.tied[both], split)
    return replace(found, kind="ties") if is_ties else found
