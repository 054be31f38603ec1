"""Which kind of change is clearest in a series, supposing that it changed once.

Each kind has a score: for location, scale, skew and tails, the first four Legendre polynomials of
the ranks, which are uncorrelated. The score whose mean shifts most names the change. The rule
is our own.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from stationscreen_core.declaration import Kind
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.measures import Moments, volatility
from stationscreen_core.diagnosis.observation_scores import LEGENDRE, legendre_scores, memory_score
from stationscreen_core.diagnosis.segmentation import best_fit
from stationscreen_core.estimators.long_run_variance import bartlett_covariance
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.block_scores import location_score, scale_score


class KindEstimate(NamedTuple):
    kind: Kind
    shows_in: Kind
    """The score that dates it: heavier tails of the same variance show as a narrower middle."""


def likeliest_kind(values: Floats, tied: Floats, seen: Collection[Kind]) -> KindEstimate | None:
    """The clearest among the kinds that the rejecting tests have `seen`; None if all are noise."""
    scores: dict[Kind, Floats] = dict(zip(LEGENDRE, legendre_scores(values), strict=True))
    scores |= {"memory": memory_score(values), "ties": tied}
    shifts = {kind: best_shift(score) for kind, score in scores.items()}
    clear = [
        kind
        for kind, (ratio, _) in shifts.items()
        if kind in seen
        and ratio
        >= (DIAGNOSIS.very_clear_ratio if kind in ("skew", "tails") else DIAGNOSIS.clear_ratio)
    ]
    if not clear:
        return _with_several_breaks(values, seen)
    if {"scale", "tails", "ties"} & {*clear} and is_only_ties(values, tied, shifts["ties"][1]):
        return KindEstimate("ties", "ties")
    kind = max(clear, key=lambda kind: shifts[kind][0])
    if kind == "ties":  # a smaller scale makes more zeros too
        return (
            KindEstimate("scale", "scale") if shifts["scale"][0] >= DIAGNOSIS.clear_ratio else None
        )
    if kind not in LEGENDRE:
        return KindEstimate(kind, kind)
    kind = _larger_of_its_pair(kind, scores, shifts[kind][1])
    return KindEstimate(_refine(kind, *np.split(values, [shifts[kind][1]])), kind)


def _with_several_breaks(values: Floats, seen: Collection[Kind]) -> KindEstimate | None:
    """A shift that is later undone shows in no single split."""
    centred = values - values.mean()
    scores: dict[Kind, Floats] = {
        "scale": scale_score(centred),
        "location": location_score(centred),
    }
    statistics = {kind: best_fit(scores[kind])[2] for kind in scores if kind in seen}
    clear = [
        KindEstimate(kind, kind)
        for kind in statistics
        if statistics[kind] >= DIAGNOSIS.very_clear_ratio
    ]
    return max(clear, key=lambda estimate: statistics[estimate.kind], default=None)


def best_shift(score: Floats) -> tuple[float, int]:
    """The likelihood ratio of the best split, and the first observation after it."""
    edge = max(int(DIAGNOSIS.trim_fraction * len(score)), 5)
    ratios = _likelihood_ratios(score, edge)
    return float(ratios.max()), edge + int(ratios.argmax())


def is_only_ties(values: Floats, tied: Floats, split: int) -> bool:
    """Whether the share of ties shifts at `split`, and that alone accounts for the rest."""
    shift, share = tied[split:].mean() - tied[:split].mean(), tied.mean()
    error = math.sqrt(share * (1 - share) * len(tied) / (split * (len(tied) - split)))
    if abs(shift) < max(DIAGNOSIS.min_tie_shift, DIAGNOSIS.min_tie_z * error):
        return False
    sides = np.split(values - np.median(values), [split])
    moves = [np.abs(side[side != 0]) for side in sides]
    if min(map(len, moves)) == 0 or min(map(volatility, sides)) == 0:
        return False
    # Where a smaller scale made the ties, the remaining moves shrank. Ticks make them larger.
    shrinkage = np.sign(shift) * math.log(moves[0].mean() / moves[1].mean())
    whole = abs(math.log(volatility(sides[1]) / volatility(sides[0])))
    return bool(
        shrinkage < DIAGNOSIS.tie_scale_tolerance
        and whole < DIAGNOSIS.tie_scale_tolerance + abs(shift)
    )


def _larger_of_its_pair(kind: Kind, scores: dict[Kind, Floats], split: int) -> Kind:
    """A change of location moves the third score too, and one of scale the fourth.

    Either may be the clearer, for having less noise, so the larger shift decides.
    """

    def shift(degree: int) -> float:
        before, after = np.split(scores[LEGENDRE[degree]], [split])
        return float(abs(after.mean() - before.mean()) * math.sqrt(2 * degree + 3))

    return LEGENDRE[max(range(LEGENDRE.index(kind) % 2, len(LEGENDRE), 2), key=shift)]


def _likelihood_ratios(score: Floats, edge: int) -> Floats:
    """The squared t-ratio of a shift at each date, against the noise about the best shift."""
    n = len(score)
    sums = np.concatenate([[0.0], np.cumsum(score - score.mean())])
    sizes = np.arange(edge, n - edge + 1)
    explained = sums[sizes] ** 2 * n / (sizes * (n - sizes))
    split = sizes[explained.argmax()]
    residual_sums = sums - np.interp(np.arange(n + 1), [0, split, n], [0, sums[split], 0])
    # Long lags, so that clustered volatility counts as noise; never less than no memory at all.
    noise = max(bartlett_covariance(residual_sums, residual_sums, lags) for lags in (0, n // 20))
    return np.asarray(explained / max(noise, 1e-12))


def _refine(kind: Kind, before: Floats, after: Floats) -> Kind:
    """Ranks follow the middle of a distribution. If the moment stayed put, the shape changed."""
    old, new = Moments.of(before), Moments.of(after)
    if kind == "location":
        median_shift = float(np.median(after) - np.median(before))
        if abs(new.mean - old.mean) < abs(median_shift) / 3:
            return "skew"
    if kind == "scale":
        spreads = [float(np.ptp(np.quantile(side, [0.25, 0.75]))) for side in (before, after)]
        if min(*spreads, old.std, new.std) > 0:
            middle, whole = math.log(spreads[1] / spreads[0]), math.log(new.std / old.std)
            if abs(whole) < abs(middle) / 3:
                return "tails"
    return kind
