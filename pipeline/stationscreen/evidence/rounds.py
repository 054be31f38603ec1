"""The later rounds of replicates, for the tests whose decisions are still open."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from stationscreen.cluster.batching import BATCH_SECONDS
from stationscreen.cluster.dispatch import Mapper
from stationscreen.cluster.task import Task
from stationscreen.evidence.examination import requests_for, sample_of
from stationscreen.evidence.ledger import Cell, Ledger
from stationscreen.evidence.work import KILLER, failed_findings, reason_of
from stationscreen.model.findings import Findings
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.engine.evaluation import Sighting, further_exceedances
from stationscreen_core.scanning.alone import Scan

_SECONDS_TO_FIT = 0.01
_FEWEST_AN_ERRAND = 2_048  # replicates, as the blocks at its two ends may be drawn twice


@dataclass(frozen=True)
class Errand:
    """Replicates to draw for one series. Streams go by block, so any span can be drawn alone."""

    series: CleanSeries
    spans: dict[tuple[str, str], range]
    """By test and calibration."""
    seconds: float


@dataclass(frozen=True)
class RoundTask(Task[Errand, list[list[Sighting] | str]]):
    """What each span of each errand holds, or why the errand failed."""

    settings: Settings

    def run(self, batch: Sequence[Errand]) -> list[list[Sighting] | str]:
        found: list[list[Sighting] | str] = []
        for errand in batch:
            try:
                found.append(self._run(errand))
            except Exception as error:
                found.append(reason_of(error))
        return found

    def seconds(self, item: Errand) -> float:
        return item.seconds

    def size(self, item: Errand) -> int:
        return 2 * len(item.series.values)

    def _run(self, errand: Errand) -> list[Sighting]:
        series, settings = errand.series, self.settings
        sample = sample_of(series, settings)
        known = {
            (each[0].name, str(each[1])): each for each in requests_for(series, sample, settings)
        }
        requests = [known[key] for key in errand.spans]
        spans = list(errand.spans.values())
        return further_exceedances(sample, series.name, requests, spans, settings.seed)


def settle(
    mapper: Mapper,
    findings: Findings,
    series: Sequence[CleanSeries],
    settings: Settings,
    on_round: Callable[[int], None],
) -> Findings:
    """Go on until every decision is taken. `on_round` hears how many series are still open."""
    if not len(findings.tables["paused"]):
        return findings
    ledger, by_name = Ledger(findings, settings), {one.name: one for one in series}
    rows = {name: row for row, name in enumerate(ledger.names)}
    failures: dict[str, str] = {}
    while spans := ledger.open_spans():
        on_round(len({row for row, _ in spans}))
        sightings: dict[Cell, list[Sighting]] = defaultdict(list)
        for delivery in mapper(RoundTask(settings), [*_errands(ledger, spans, by_name, settings)]):
            errands = delivery.parcel.items
            for errand, found in zip(errands, delivery.result or [KILLER], strict=True):
                if isinstance(found, str):
                    failures[errand.series.name] = found
                    continue
                for test, sighting in zip(errand.spans, found, strict=True):
                    sightings[rows[errand.series.name], ledger.tests.index(test)].append(sighting)
        for cell, own in sightings.items():
            count = ledger.counts[cell]
            seen = min(max(each.end for each in own), count.limit)
            numbers = {number for each in own for number in each.numbers if number < seen}
            ledger.enter(cell, count.after(sorted(numbers), seen))
        for name in failures:
            ledger.strike(rows[name])
    failed = [failed_findings(by_name[name], settings, why) for name, why in failures.items()]
    return Findings.concat([ledger.findings().without(failures), *failed])


def _errands(
    ledger: Ledger, spans: dict[Cell, range], by_name: dict[str, CleanSeries], settings: Settings
) -> Iterator[Errand]:
    """Long spans are cut up, so that even one open series keeps every worker busy."""
    methods = {method.name: method for method in (*settings.methods(), Scan())}
    by_series: dict[str, dict[tuple[str, str], range]] = defaultdict(dict)
    for (row, column), span in spans.items():
        by_series[ledger.names[row]][ledger.tests[column]] = span
    for name, own in by_series.items():
        series = by_name[name]
        costs = {key: methods[key[0]].seconds(len(series.values)) for key in own}
        step = math.ceil(BATCH_SECONDS / max(sum(costs.values()), 1e-6))
        step = max(step, _FEWEST_AN_ERRAND)
        first, last = min(x.start for x in own.values()), max(x.stop for x in own.values())
        for start in range(first, last, step):
            cut = {k: range(max(x.start, start), min(x.stop, start + step)) for k, x in own.items()}
            if parts := {key: part for key, part in cut.items() if part}:
                seconds = sum(costs[key] * len(part) for key, part in parts.items())
                yield Errand(series, parts, _SECONDS_TO_FIT + seconds)
