"""Run tests on one series: statistics, p-values, and a combined p-value for each calibration."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.declaration import Calibration, Family, Form, Infeasible, Method, Scheme
from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.engine.replicates import Block, Replicates
from stationscreen_core.engine.sample import Sample
from stationscreen_core.inference.corrections import combine
from stationscreen_core.inference.stopping import ENOUGH_EXCEEDANCES, PValue, Tally, exceeding
from stationscreen_core.numerics.allocator import keep_freed_memory
from stationscreen_core.numerics.arrays import Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.streams import StreamKey

_BEYOND_THE_TABLES = 1e-16  # every table ends below this


@dataclass(frozen=True)
class Sampling:
    """How replicates are drawn."""

    limit: int = 9_999
    sequential: bool = True
    """Whether to stop before `limit` once the p-value is clearly not small."""
    seed: int = 0
    levels: tuple[float, ...] = (0.05,)
    """The levels to find critical values for."""
    pause_level: float | None = None
    """A test that plainly rejects at it rests, with a bound, until it is asked to go on."""


@dataclass(eq=False)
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


class Exceedances(NamedTuple):
    numbers: list[int]
    """Of the replicates that were as extreme."""
    end: int
    """The number of the first replicate that was not looked at."""


def evaluate(
    sample: Sample, name: str, requests: Sequence[tuple[Method, Calibration]], sampling: Sampling
) -> Evaluation:
    """Run each request. `name` keys the series' random streams."""
    if requests and (reason := why_untestable(sample.values, sample.origin)):
        return Evaluation([Outcome(*request, skip_reason=reason) for request in requests], {})

    outcomes, sharing = _observe_all(sample, name, requests, sampling)
    for replicates, members in sharing.items():
        try:
            _simulate(replicates, members, sampling)
        except Infeasible as error:
            for outcome in members:
                outcome.skip_reason = str(error)
    return Evaluation(outcomes, _combine(outcomes))


def further_exceedances(
    sample: Sample,
    name: str,
    requests: Sequence[tuple[Method, Calibration]],
    spans: Sequence[range],
    seed: int,
) -> list[Exceedances]:
    """For each request, look through its span of replicates, and on to the end of that block."""
    outcomes, sharing = _observe_all(sample, name, requests, Sampling(seed=seed, levels=()))
    found = [Exceedances([], span.start) for span in spans]
    for replicates, members in sharing.items():
        running = [outcomes.index(member) for member in members]
        blocks = replicates.blocks()
        while running:
            block = next(blocks)
            for at in running:
                if found[at].end < block.first + block.size:
                    numbers = [x for x in _exceeding(block, outcomes[at]) if x >= found[at].end]
                    found[at] = Exceedances(found[at].numbers + numbers, block.first + block.size)
            running = [
                at
                for at in running
                if found[at].end < spans[at].stop and len(found[at].numbers) < ENOUGH_EXCEEDANCES
            ]
    return found


def _exceeding(block: Block, outcome: Outcome) -> list[int]:
    observed = outcome.sign * outcome.statistic
    with np.errstate(invalid="ignore", divide="ignore"):
        statistics = outcome.sign * block.statistics(outcome.method, beside=outcome.statistic)
    return [block.first + int(each) for each in exceeding(statistics, observed)]


def _observe_all(
    sample: Sample, name: str, requests: Sequence[tuple[Method, Calibration]], sampling: Sampling
) -> tuple[list[Outcome], dict[Replicates, list[Outcome]]]:
    """The outcomes so far as they need no simulation, and who shares which replicates."""
    keep_freed_memory()
    outcomes = [Outcome(*request) for request in requests]
    observed: dict[Form, Batch] = {}
    sharing: dict[Replicates, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        try:
            form = outcome.method.form
            if form not in observed:
                observed[form] = Batch(np.array(sample.form(form), ndmin=2), (sampling.seed, name))
            if outcome.method.uses_ranks and sample.detrending_orders_ties:
                raise Infeasible("many tied values: detrending would rank them by their dates")
            _observe(outcome, observed[form])
        except Infeasible as error:
            outcome.skip_reason = str(error)
            continue
        reference = outcome.method.reference(outcome.calibration, observed[form])
        if isinstance(reference, Scheme):
            source = reference.source or form
            replicates = Replicates.of(reference, source, sample, sampling.seed, name)
            sharing[replicates].append(outcome)
        else:
            p = reference.p_value(outcome.statistic)
            outcome.p = PValue(_BEYOND_THE_TABLES, is_bound=True) if p == 0 else PValue(p)
            outcome.critical_values = {a: reference.critical_value(a) for a in sampling.levels}
    return outcomes, {replicates: _order_first(each) for replicates, each in sharing.items()}


def _order_first(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """A test that puts the replicates in order leaves them sorted for those that follow."""
    return sorted(outcomes, key=lambda outcome: not outcome.method.needs_order)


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


def _simulate(replicates: Replicates, members: list[Outcome], sampling: Sampling) -> None:
    """Fill in the p-values of tests that share replicates. Each stops by its own count."""
    limit = min(sampling.limit, replicates.fit.limit or sampling.limit)
    pause_level = None if replicates.fit.limit else sampling.pause_level  # few are drawn in full
    tally_of = partial(Tally, limit=limit, sequential=sampling.sequential, pause_level=pause_level)
    tallies = [(member, tally_of(member.sign * member.statistic)) for member in members]
    running, blocks = tallies, replicates.blocks()
    with np.errstate(invalid="ignore", divide="ignore"):  # a degenerate replicate gives NaN
        while running:
            block = next(blocks)
            for member, tally in running:
                tally.add(member.sign * block.statistics(member.method))
            running = [(member, tally) for member, tally in running if not tally.done]

    for member, tally in tallies:
        member.p, member.replicates = tally.p_value(), replicates
        member.critical_values = {a: member.sign * tally.critical_value(a) for a in sampling.levels}


def _combine(outcomes: list[Outcome]) -> dict[Calibration, PValue]:
    tested: dict[Calibration, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        if outcome.method.family is Family.STATIONARITY and not outcome.skip_reason:
            tested[outcome.calibration].append(outcome)
    return {
        calibration: combine([one.p for one in group], [one.method.weight for one in group])
        for calibration, group in tested.items()
    }


def rejections_among(
    sample: Sample, outcomes: Sequence[Outcome], positions: Integers, level: float, key: StreamKey
) -> list[NDArray[np.bool_]]:
    """For each outcome, which rearrangements of the returns exceed its critical value."""
    drawn = Batch(sample.returns[positions], key, simulated=True)
    rejections = {}
    with np.errstate(invalid="ignore", divide="ignore"):
        for outcome in _order_first(outcomes):
            method = outcome.method.without_noise()
            batch = sample.prepare_replicates(drawn, Form.RETURNS, method.form)
            critical = outcome.critical_values[level]
            rejections[outcome] = outcome.sign * (method.rivals(batch, critical) - critical) > 0
    return [rejections[outcome] for outcome in outcomes]
