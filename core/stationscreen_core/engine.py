"""Run tests on one series: statistics, p-values, and a combined p-value for each calibration."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stationscreen_core.arrays import Floats
from stationscreen_core.batch import Batch
from stationscreen_core.declaration import Calibration, Family, Infeasible, Method, Scheme, View
from stationscreen_core.degeneracy import why_untestable
from stationscreen_core.multiple_testing import JointStatistic, bonferroni
from stationscreen_core.resampling.replicates import Block, Replicates
from stationscreen_core.resampling.stopping import PValue, Tally
from stationscreen_core.sample import Sample


@dataclass(frozen=True)
class Sampling:
    """How replicates are drawn."""

    limit: int = 9_999
    sequential: bool = True
    """Whether to stop before `limit` once the p-value is clearly not small."""
    seed: int = 0
    levels: tuple[float, ...] = (0.05,)
    """The levels to find critical values for."""


@dataclass
class Outcome:
    """One test under one calibration. `skip_reason` says if there is no result."""

    method: Method
    calibration: Calibration
    skip_reason: str | None = None
    observed: Batch | None = None
    statistic: float = math.nan
    p: PValue = field(default_factory=lambda: PValue(math.nan))
    critical_values: dict[float, float] = field(default_factory=dict)
    replicates: Replicates | None = None

    @property
    def sign(self) -> int:
        """What makes the statistic large when it is extreme."""
        return 1 if self.method.tail == "upper" else -1

    @property
    def note(self) -> str | None:
        return self.replicates.fit.note if self.replicates else None


@dataclass(frozen=True)
class Evaluation:
    outcomes: list[Outcome]
    combined: dict[Calibration, PValue]
    """Over the stationarity tests, for each calibration under which any ran."""


def evaluate(
    sample: Sample, name: str, requests: Sequence[tuple[Method, Calibration]], sampling: Sampling
) -> Evaluation:
    """Run each request. `name` keys the series' random streams."""
    if reason := why_untestable(sample.values, sample.origin):
        return Evaluation([Outcome(*request, skip_reason=reason) for request in requests], {})

    outcomes = [Outcome(*request) for request in requests]
    observed: dict[View, Batch] = {}
    sharing: dict[tuple[Calibration, Replicates], list[Outcome]] = defaultdict(list)
    parts: dict[Calibration, list[PValue]] = defaultdict(list)
    for outcome in outcomes:
        try:
            view = outcome.method.view
            if view not in observed:
                observed[view] = Batch(np.array(sample.view(view), ndmin=2), (sampling.seed, name))
            _observe(outcome, observed[view])
        except Infeasible as error:
            outcome.skip_reason = str(error)
            continue
        reference = outcome.method.reference(outcome.calibration, observed[view])
        if isinstance(reference, Scheme):
            source = reference.source or view
            replicates = Replicates.of(reference, source, sample, sampling.seed, name)
            sharing[outcome.calibration, replicates].append(outcome)
        else:
            outcome.p = PValue(reference.p_value(outcome.statistic))
            outcome.critical_values = {a: reference.critical_value(a) for a in sampling.levels}
            if outcome.method.family is Family.STATIONARITY:
                parts[outcome.calibration].append(outcome.p)

    for (calibration, replicates), members in sharing.items():
        try:
            if joint := _simulate(replicates, members, sampling):
                parts[calibration].append(joint)
        except Infeasible as error:
            for outcome in members:
                outcome.skip_reason = str(error)
    return Evaluation(outcomes, {key: bonferroni(p_values) for key, p_values in parts.items()})


def _observe(outcome: Outcome, observed: Batch) -> None:
    needed = outcome.method.min_length()
    if observed.length < needed:
        raise Infeasible(
            f"too short: {observed.length} observations, and {outcome.method.name} needs "
            f"{needed} with these options"
        )
    outcome.method = outcome.method.resolve(observed.rows[0], outcome.calibration)
    outcome.statistic = float(outcome.method.statistics(observed)[0])
    if not math.isfinite(outcome.statistic):
        raise Infeasible("degenerate: the statistic divides by a variance of zero on this series")
    outcome.observed = observed


def _simulate(replicates: Replicates, members: list[Outcome], sampling: Sampling) -> PValue | None:
    """Fill in the members' p-values, and return that of their stationarity tests together."""
    limit = min(sampling.limit, replicates.fit.limit or sampling.limit)
    tallies = [
        Tally(member.sign * member.statistic, limit, sequential=sampling.sequential)
        for member in members
    ]
    joined = [i for i, member in enumerate(members) if member.method.family is Family.STATIONARITY]
    joint = tallies[joined[0]] if joined else None
    combine = None
    if len(joined) > 1:
        pilot = replicates.pilot()
        combine = JointStatistic(np.array([_draw(pilot, members[i]) for i in joined]))
        together = combine(np.array([[members[i].statistic] for i in joined]))[0]
        joint = Tally(together, limit, sequential=sampling.sequential)

    for block in replicates.blocks():
        joining = joined if combine and joint and not joint.done else []
        wanted = {i for i, tally in enumerate(tallies) if not tally.done}.union(joining)
        if not wanted:
            break
        drawn = {i: _draw(block, members[i]) for i in sorted(wanted)}
        for i, statistics in drawn.items():
            tallies[i].add(statistics)
        if combine and joint and joining:
            joint.add(combine(np.array([drawn[i] for i in joining])))

    for member, tally in zip(members, tallies, strict=True):
        member.p, member.replicates = tally.p_value(), replicates
        member.critical_values = {a: member.sign * tally.critical_value(a) for a in sampling.levels}
    return joint.p_value() if joint else None


def _draw(block: Block, member: Outcome) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):  # a degenerate replicate gives NaN
        return member.sign * block.statistics(member.method)
