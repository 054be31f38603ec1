"""The stages of a screen as Prefect tasks.

They are few and coarse: a task costs Prefect about 0.2 s, so `test` fans out on Dask by itself,
and no worker ever talks to Prefect.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any
from uuid import UUID

import httpx
from prefect import flow, get_client, get_run_logger, task
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.runtime import flow_run

from stationscreen.evidence.gathering import Advance
from stationscreen.jobs.config import Job
from stationscreen.jobs.publishing import Extras
from stationscreen.jobs.runner import Product, Runner
from stationscreen.model.tables import RunTables
from stationscreen.report import markdown_summary, rejection_counts
from stationscreen.support.credentials import redact
from stationscreen.support.errors import FaultError, InputError

_PROGRESS_SECONDS = 5
_OUTAGE_SECONDS = 600  # Prefect retries a call at length, and meanwhile no batch is sent
_RECORDING_SECONDS = 3

_LAST_STAGE = "report"
_RETRY_DELAYS = {"store": [1.0, 1.0]}


class TaskRunner(Runner):
    """Runs each stage as a task of the current flow run."""

    def __init__(self, earlier: Runner | None = None, **retry_delays: list[float]) -> None:
        """The stages that an `earlier` runner finished are put on record as tasks too."""
        super().__init__(say=lambda line: get_run_logger().info("%s", line))
        self._retry_delays = _RETRY_DELAYS | retry_delays
        self._progress: _ProgressArtifact | None = None
        self._last: object = None
        if earlier:
            self.on_advance, self.timings = earlier.on_advance, earlier.timings
            self.say = earlier.say
            for stage, sentence in earlier.sentences.items():
                self._as_task(stage, partial(str, sentence))

    def run(
        self, stage: str, work: Callable[[], Product], describe: Callable[[Product], str]
    ) -> Product:
        products = []  # not the task's result, which Prefect would keep and search

        def attempt() -> str:
            with _without_credentials() if stage == "ingest" else nullcontext():
                products.append(Runner.run(self, stage, work, describe))
            return self.sentences[stage]

        self._as_task(stage, attempt)
        return products.pop()

    def advance(self, state: Advance) -> None:
        super().advance(state)
        self._progress = self._progress or _ProgressArtifact()
        self._progress.update(state)

    def _as_task(self, stage: str, attempt: Callable[[], str]) -> None:
        delays = self._retry_delays.get(stage, [])

        @task(
            name=stage,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(delays),
            retry_delay_seconds=delays or None,
        )
        def logged() -> str:
            sentence = attempt()
            get_run_logger().info("%s", sentence)
            return sentence

        self._last = logged(wait_for=[self._last])


def run_as_flow(
    job: Job,
    extras: Extras,
    earlier: Runner,
    rest: Callable[[Runner], RunTables],
    *,
    server_will_stop: bool,
) -> RunTables:
    """One flow run. Its parameters are a record: the data, and any password, stay out of them."""
    started: list[UUID] = []
    runs: list[RunTables] = []

    @flow(name="stationscreen-screen", persist_result=False)
    def screen(inputs: list[str], out: str, settings: dict[str, Any]) -> None:
        """Screen a panel for non-stationarity."""
        started.append(UUID(flow_run.id))
        runs.append(rest(TaskRunner(earlier)))
        publish_artifacts(runs[0], extras)
        job.refuse_faults(runs[0])

    inputs = [redact(source) for source in job.inputs[:100]]  # parameters have a limit of size
    try:
        with suppress(FaultError):  # it fails the flow run; the caller still has a run to sum up
            screen(inputs, str(job.out.absolute()), job.settings.model_dump(mode="json"))
    finally:
        if started and server_will_stop:
            _wait_until_recorded(started[0])
    return runs[0]


def _wait_until_recorded(flow_run_id: UUID) -> None:
    """The server writes down the states of tasks a moment after it has heard of them."""
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client, suppress(httpx.HTTPError):
        while time.monotonic() < deadline:
            for task_run in client.read_task_runs(flow_run_filter=ours):
                state, is_last = task_run.state, task_run.name.startswith(_LAST_STAGE)
                if state and state.is_final() and (is_last or not state.is_completed()):
                    return
            time.sleep(0.05)


class _ProgressArtifact:
    def __init__(self) -> None:
        created = create_progress_artifact(0.0, description="Series tested")
        assert isinstance(created, UUID)
        self._id, self._due = created, time.monotonic() + _PROGRESS_SECONDS

    def update(self, state: Advance) -> None:
        if state.done < state.total and time.monotonic() < self._due:
            return
        pause = _PROGRESS_SECONDS
        try:
            update_progress_artifact(self._id, 100 * state.done / state.total)
        except httpx.HTTPError:  # hours of tests must outlast a restart of the API
            pause = _OUTAGE_SECONDS
        self._due = time.monotonic() + pause


def publish_artifacts(run: RunTables, extras: Extras, key: str | None = None) -> None:
    summary = markdown_summary(run, extras.previous, extras.meta)
    create_markdown_artifact(summary, key=key and f"{key}-summary", description="Summary")
    create_table_artifact(
        rejection_counts(run), key=key and f"{key}-rejections", description="Rejections by test"
    )


@contextmanager
def _without_credentials() -> Iterator[None]:
    """Prefect logs an error with all its causes, and a library's message may quote the URL."""
    try:
        yield
    except InputError as error:
        raise InputError(redact(str(error))) from None
    except Exception as error:
        raise RuntimeError(redact(f"{type(error).__name__}: {error}")) from None
