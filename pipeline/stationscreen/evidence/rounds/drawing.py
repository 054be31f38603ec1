"""The later rounds of replicates, for the tests whose decisions are still open."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from stationscreen.cluster.batching import BATCH_SECONDS
from stationscreen.cluster.dispatch import Mapper
from stationscreen.cluster.task import Task
from stationscreen.evidence.checkpoints import Checkpoints, Span
from stationscreen.evidence.failures import WORKER_DIED, failed_findings, reason_of
from stationscreen.evidence.rounds.sequential_state import Cell, SequentialState
from stationscreen.evidence.testing.outcomes import requests_for, sample_of
from stationscreen.model.findings import Findings
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.engine.evaluation import Exceedances, further_exceedances
from stationscreen_core.scanning.without_peers import Scan

_SECONDS_TO_FIT = 0.01
_FEWEST_A_REQUEST = 2_048  # replicates, as the blocks at its two ends may be drawn twice


@dataclass(frozen=True)
class ReplicateRequest:
    """Replicates to draw for one series. Streams go by block, so any span can be drawn alone."""

    series: CleanSeries
    spans: list[Span]
    seconds: float


@dataclass(frozen=True)
class RoundTask(Task[ReplicateRequest, list[list[Exceedances] | str]]):
    """What each span of each request holds, or why the request failed."""

    settings: Settings

    def run(self, batch: Sequence[ReplicateRequest]) -> list[list[Exceedances] | str]:
        found: list[list[Exceedances] | str] = []
        for request in batch:
            try:
                found.append(self._run(request))
            except Exception as error:
                found.append(reason_of(error))
        return found

    def seconds(self, item: ReplicateRequest) -> float:
        return item.seconds

    def size(self, item: ReplicateRequest) -> int:
        return 2 * len(item.series.values)

    def _run(self, request: ReplicateRequest) -> list[Exceedances]:
        series, settings = request.series, self.settings
        sample = sample_of(series, settings)
        known = {
            (each[0].name, str(each[1])): each for each in requests_for(series, sample, settings)
        }
        requests = [known[span.test, span.calibration] for span in request.spans]
        spans = [range(span.start, span.stop) for span in request.spans]
        return further_exceedances(sample, series.name, requests, spans, settings.seed)


def run_rounds(
    mapper: Mapper,
    findings: Findings,
    series: Sequence[CleanSeries],
    settings: Settings,
    on_round: Callable[[int], None],
    checkpoints: Checkpoints | None = None,
) -> Findings:
    """Go on until every decision is taken. `on_round` hears how many series are still open.

    A run that resumes asks for the same spans in the same order, and so finds them checkpointed.
    """
    if not len(findings.tables["paused"]):
        return findings
    state, by_name = SequentialState(findings, settings), {one.name: one for one in series}
    rows = {name: row for row, name in enumerate(state.names)}
    failures: dict[str, str] = {}
    known = checkpoints.restore_spans() if checkpoints else {}
    while spans := state.open_spans():
        on_round(len({row for row, _ in spans}))
        requests = list(_requests(state, spans, by_name, settings))
        waiting = [each for each in requests if not all(span in known for span in each.spans)]
        for delivery in mapper(RoundTask(settings), waiting):
            drawn: dict[Span, Exceedances] = {}
            results = [WORKER_DIED] if delivery.result is None else delivery.result
            for request, found in zip(delivery.batch.items, results, strict=True):
                if isinstance(found, str):
                    failures[request.series.name] = found
                else:
                    drawn |= zip(request.spans, found, strict=True)
            known |= drawn
            if checkpoints:
                checkpoints.save_spans(drawn)
        exceedances: dict[Cell, list[Exceedances]] = defaultdict(list)
        for span in (span for each in requests for span in each.spans):
            if span.series not in failures:
                cell = rows[span.series], state.tests.index((span.test, span.calibration))
                exceedances[cell].append(known[span])
        for cell, own in exceedances.items():
            count = state.counts[cell]
            seen = min(max(each.end for each in own), count.limit)
            numbers = {number for each in own for number in each.numbers if number < seen}
            state.update(cell, count.after(sorted(numbers), seen))
        for name in failures:
            state.exclude(rows[name])
    failed = [failed_findings(by_name[name], settings, why) for name, why in failures.items()]
    return Findings.concat([state.findings().without(failures), *failed])


def _requests(
    state: SequentialState,
    spans: dict[Cell, range],
    by_name: dict[str, CleanSeries],
    settings: Settings,
) -> Iterator[ReplicateRequest]:
    """Long spans are cut up, so that even one open series keeps every worker busy."""
    methods = {method.name: method for method in (*settings.methods(), Scan())}
    by_series: dict[str, dict[tuple[str, str], range]] = defaultdict(dict)
    for (row, column), span in spans.items():
        by_series[state.names[row]][state.tests[column]] = span
    for name, own in by_series.items():
        series = by_name[name]
        costs = {key: methods[key[0]].seconds(len(series.values)) for key in own}
        step = math.ceil(BATCH_SECONDS / max(sum(costs.values()), 1e-6))
        step = max(step, _FEWEST_A_REQUEST)
        first, last = min(x.start for x in own.values()), max(x.stop for x in own.values())
        for start in range(first, last, step):
            cut = (
                Span(name, *key, max(x.start, start), min(x.stop, start + step))
                for key, x in own.items()
            )
            if parts := [part for part in cut if part.start < part.stop]:
                seconds = sum(costs[x.test, x.calibration] * (x.stop - x.start) for x in parts)
                yield ReplicateRequest(series, parts, _SECONDS_TO_FIT + seconds)
