"""Gather the findings on every series from the cluster, or from checkpoints."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from stationscreen.cluster.dispatch import Mapper
from stationscreen.evidence.checkpoints import Checkpoints, names_in
from stationscreen.evidence.failures import WORKER_DIED, failed_findings
from stationscreen.evidence.rounds.drawing import run_rounds
from stationscreen.evidence.task import SeriesTask
from stationscreen.model.findings import Findings
from stationscreen.model.series import CleanSeries


@dataclass(frozen=True)
class Advance:
    """How far the tests have come."""

    done: int
    total: int
    resumed: int
    """The series, among those done, that came from checkpoints."""
    seconds_left: float | None = None
    undecided: int = 0
    """Once all are done, the series that draw more replicates in this round."""


@dataclass(frozen=True)
class Evidence:
    findings: Findings
    resumed: int
    """The number of series that came from checkpoints."""


def gather(
    mapper: Mapper,
    task: SeriesTask,
    series: Sequence[CleanSeries],
    *,
    checkpoints: Checkpoints | None = None,
    on_advance: Callable[[Advance], None] = lambda advance: None,
) -> Evidence:
    """Test every series that has no checkpoint, and return the findings for them all."""
    parts = checkpoints.restore() if checkpoints else []
    restored = {name for part in parts for name in names_in(part)}
    done = resumed = len(restored)
    on_advance(Advance(done, len(series), resumed))
    waiting = [one for one in series if one.name not in restored]
    estimate = sum(map(task.seconds, waiting))
    start, work_done = time.monotonic(), 0.0
    for delivery in mapper(task, waiting):
        batch = delivery.batch
        if delivery.result is None:  # no checkpoint, as the next attempt may have more memory
            parts += [failed_findings(one, task.settings, WORKER_DIED) for one in batch.items]
        else:
            parts.append(delivery.result)
            if checkpoints:
                checkpoints.save(delivery.result)
        done += len(batch.items)
        work_done += batch.estimate
        left = (time.monotonic() - start) * max(estimate / max(work_done, 1e-9) - 1, 0)
        if done < len(series):  # the last is not the end, if later rounds follow
            on_advance(Advance(done, len(series), resumed, left))

    def on_round(undecided: int) -> None:
        on_advance(Advance(done, len(series), resumed, undecided=undecided))

    findings = run_rounds(
        mapper, Findings.concat(parts), series, task.settings, on_round, checkpoints
    )
    on_round(0)
    return Evidence(findings, resumed)
