"""A job on its way from files to a run folder: ingest, prepare, test, store, report.

The command line calls the stages directly, or as the tasks of a Prefect flow. It calls the first
two beforehand in any case, to find bad input before a server starts, so they do their work once.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from stationscreen import folder, screening, work
from stationscreen.checkpoints import Checkpoints
from stationscreen.cleaning import CleanPanel
from stationscreen.cluster.connection import connect
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.config import Job
from stationscreen.destination import Destination
from stationscreen.errors import InputError
from stationscreen.ingest import Panel, read_panel
from stationscreen.report import read_meta, write_report
from stationscreen.run import Run


class Execution:
    """Each stage returns a sentence on what it did, and leaves its product in an attribute."""

    panel: Panel
    provenance: dict[str, Any]
    clean: CleanPanel
    run: Run

    def __init__(
        self, job: Job, destination: Destination, *, command: Sequence[str] | None = None
    ) -> None:
        self.job, self.destination = job, destination
        self.notes: list[str] = []
        """For the manifest, after those from cleaning."""
        self._command = command
        self._timings = screening.Timings()
        self._extra: ExtraWorkers | None = None
        self._refuse_to_replace_inputs()
        self.meta = read_meta(job.meta) if job.meta else None
        self.previous = folder.load_run(job.previous) if job.previous else None

    def ingest(self) -> str:
        if "ingest" not in self._timings:
            with self._timings.of("ingest"):
                self.panel = read_panel(self.job.inputs, **self.job.reading)
                self.provenance = self.panel.provenance()
        return f"Read {', '.join(source['path'] for source in self.provenance['inputs'])}."

    def start_at(self, first_date: date) -> None:
        """Set the start of a trailing window, which is known only once the input is read."""
        settings = self.job.settings.model_copy(update={"start": first_date})
        self.job = replace(self.job, settings=settings)

    def prepare(self) -> str:
        if "prepare" not in self._timings:
            with self._timings.of("prepare"):
                self.clean = screening.prepare(self.panel, self.job.settings)
                del self.panel  # as large as all the series together
        testable = sum(one.skip_reason is None for one in self.clean.series)
        counts = f"{testable} of {len(self.clean.series)} series can be tested."
        return " ".join([counts, *self.clean.notes])

    @property
    def must_compile(self) -> bool:
        return not self.job.cluster.scheduler and not work.kernels_are_compiled(self.job.settings)

    def compile(self) -> None:
        """Make the kernels ready for the embedded cluster. Other workers compile their own."""
        if not self.job.cluster.scheduler and "compile" not in self._timings:
            with self._timings.of("compile"):
                self._extra = screening.ready_workers(
                    self.job.cluster, self.clean.series, self.job.settings
                )

    def test(self, on_advance: Callable[[screening.Advance], None]) -> str:
        self.compile()
        job, series = self.job, self.clean.series
        with self._timings.of("test"):
            checkpoints = Checkpoints(self.destination.checkpoints, series, job.settings)
            with connect(job.cluster, self._extra) as client:
                findings = screening.find(
                    client,
                    series,
                    job.settings,
                    timeout=job.cluster.timeout,
                    checkpoints=checkpoints,
                    on_advance=on_advance,
                )
        self.run = screening.conclude(
            findings,
            self.clean,
            job.settings,
            provenance=self.provenance,
            timings=self._timings,
            command=self._command,
            resumed=checkpoints.restored,
        )
        self.run.manifest["notes"] += self.notes
        del self.clean  # the run has its own copy of the observations
        return f"Tested {len(series)} series, {checkpoints.restored} of them in an earlier attempt."

    def store(self) -> str:
        with self._timings.of("store"):
            folder.write_tables(self.run, self.destination.begin_staging())
        return f"Stored {len(self.run.results)} results."

    def report(self) -> str:
        with self._timings.of("report"):
            staging = self.destination.staging
            write_report(self.run, staging, meta=self.meta, previous=self.previous)
        self.run.manifest["timings"] = dict(self._timings)
        folder.finish(self.run, self.destination)
        return f"Wrote {self.destination.folder / 'report.html'}."

    def _refuse_to_replace_inputs(self) -> None:
        out = self.destination.folder.resolve()
        for source in filter(None, [*self.job.inputs, self.job.meta]):
            path = Path(source)
            if path.name in folder.RUN_FILES and path.parent.resolve() == out:
                raise InputError(
                    f"the run would replace its own input {path}: choose another --out"
                )
