"""The steps from a panel to a `Run`, shared by the Python API and the command line."""

import platform
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from distributed import Client

from stationscreen import work
from stationscreen.assembly import assemble
from stationscreen.checkpoints import Checkpoints, names_in
from stationscreen.cleaning import CleanPanel, clean_panel
from stationscreen.cluster.dispatch import Dispatcher
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.cluster.options import ClusterOptions
from stationscreen.cluster.remote import code_version, warm_up
from stationscreen.findings import Findings
from stationscreen.folder import FORMAT_VERSION
from stationscreen.ingest import Panel
from stationscreen.run import Run
from stationscreen.series import CleanSeries
from stationscreen.settings import Settings

_LIBRARIES = ("stationscreen", "numpy", "scipy", "numba", "pandas", "arch", "distributed")


@dataclass(frozen=True)
class Advance:
    """How far the tests have come."""

    done: int
    total: int
    resumed: int
    """The series, among those done, that came from checkpoints."""
    seconds_left: float | None = None


class Timings(dict[str, float]):
    """Seconds by stage."""

    @contextmanager
    def of(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self[stage] = round(time.perf_counter() - start, 3)


def prepare(panel: Panel, settings: Settings) -> CleanPanel:
    return clean_panel(
        panel,
        values=settings.values,
        start=settings.start,
        end=settings.end,
        frequency=settings.frequency,
        gaps=settings.gaps,
        complete_only=settings.complete_only,
    )


def ready_workers(
    options: ClusterOptions, series: Sequence[CleanSeries], settings: Settings
) -> ExtraWorkers:
    """Load the kernels for the embedded cluster, and start its extra processes if they pay."""
    if not work.kernels_are_compiled(settings):
        warm_up(settings)  # first, so that they all find the kernels in the cache
    extra = ExtraWorkers(options, series, settings)
    try:
        warm_up(settings)
    except BaseException:
        extra.stop()
        raise
    return extra


def find(
    client: Client,
    series: Sequence[CleanSeries],
    settings: Settings,
    *,
    timeout: float,
    checkpoints: Checkpoints | None = None,
    on_advance: Callable[[Advance], None] = lambda advance: None,
) -> Findings:
    """Test every series that has no checkpoint, and return the findings for them all."""
    parts = checkpoints.restore() if checkpoints else []
    restored = {name for part in parts for name in names_in(part)}
    done = resumed = len(restored)
    on_advance(Advance(done, len(series), resumed))
    waiting = [one for one in series if one.name not in restored]
    dispatcher = Dispatcher(client, waiting, settings, timeout=timeout)
    start, work_done = time.monotonic(), 0.0
    for outcome in dispatcher:
        parts.append(outcome.findings)
        if checkpoints and not outcome.killed_workers:  # the next attempt may have more memory
            checkpoints.save(outcome.findings)
        done += len(outcome.batch.series)
        work_done += outcome.batch.estimate
        left = (time.monotonic() - start) * max(dispatcher.estimate / work_done - 1, 0)
        on_advance(Advance(done, len(series), resumed, left))
    return Findings.concat(parts)


def conclude(
    findings: Findings,
    clean: CleanPanel,
    settings: Settings,
    *,
    provenance: dict[str, Any],
    timings: Timings,
    command: Sequence[str] | None = None,
    resumed: int = 0,
) -> Run:
    manifest = {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **provenance,
        "values": clean.values,
        "frequency": clean.frequency,
        "notes": list(clean.notes),
        "command": None if command is None else list(command),
        "versions": {
            **{name: version(name) for name in _LIBRARIES},
            "python": platform.python_version(),
        },
        "code": code_version(),
        "resumed": resumed,
        "timings": dict(timings),
    }
    return assemble(findings, clean.series, settings, manifest)
