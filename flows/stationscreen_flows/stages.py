"""The stages of an `Execution` as Prefect tasks.

They are few and coarse: a task costs Prefect about 0.2 s, so `test` fans out on Dask by itself,
and no worker ever talks to Prefect.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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

from stationscreen.errors import InputError
from stationscreen.execution import Execution
from stationscreen.ingest import redact
from stationscreen.report import markdown_summary
from stationscreen.screening import Advance
from stationscreen_flows.summary import rejection_counts

_PROGRESS_SECONDS = 5
_OUTAGE_SECONDS = 600  # Prefect retries a call at length, and meanwhile no batch is sent
_RECORDING_SECONDS = 3

stage = partial(task, cache_policy=NO_CACHE, persist_result=False)


@stage()
def ingest(execution: Execution) -> str:
    with _without_credentials():
        return _logged(execution.ingest())


@stage()
def prepare(execution: Execution) -> str:
    return _logged(execution.prepare())


@stage()
def test(execution: Execution, on_advance: Callable[[Advance], None]) -> str:
    progress = _ProgressArtifact()

    def advance(state: Advance) -> None:
        on_advance(state)
        progress.update(state)

    return _logged(execution.test(advance))


@stage(retries=2, retry_delay_seconds=1)
def store(execution: Execution) -> str:
    return _logged(execution.store())


@stage()
def report(execution: Execution, artifact_key: str | None) -> str:
    sentence = execution.report()
    _publish_artifacts(execution, artifact_key)
    return _logged(sentence)


def run_later_stages(
    execution: Execution,
    ingested: object,
    *,
    on_advance: Callable[[Advance], None] = lambda state: None,
    artifact_key: str | None = None,
) -> None:
    prepared = prepare(execution, wait_for=[ingested])
    tested = test(execution, on_advance, wait_for=[prepared])
    stored = store(execution, wait_for=[tested])
    report(execution, artifact_key, wait_for=[stored])


def run_as_flow(
    execution: Execution, on_advance: Callable[[Advance], None], *, server_will_stop: bool
) -> None:
    """One flow run. Its parameters are a record: the data, and any password, stay out of them."""
    started: list[UUID] = []

    @flow(name="stationscreen-screen", persist_result=False)
    def screen(inputs: list[str], out: str, settings: dict[str, Any]) -> None:
        """Screen a panel for non-stationarity."""
        started.append(UUID(flow_run.id))
        run_later_stages(execution, ingest(execution), on_advance=on_advance)

    job = execution.job
    inputs = [redact(source) for source in job.inputs[:100]]  # parameters have a limit of size
    try:
        screen(inputs, str(job.out.absolute()), job.settings.model_dump(mode="json"))
    finally:
        if started and server_will_stop:
            _wait_until_recorded(started[0])


def _wait_until_recorded(flow_run_id: UUID) -> None:
    """The server writes down the states of tasks a moment after it has heard of them."""
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client, suppress(httpx.HTTPError):
        while time.monotonic() < deadline:
            for task_run in client.read_task_runs(flow_run_filter=ours):
                state, is_last = task_run.state, task_run.name.startswith(report.name)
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


def _publish_artifacts(execution: Execution, key: str | None) -> None:
    run = execution.run
    summary = markdown_summary(run, execution.previous, execution.meta)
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


def _logged(sentence: str) -> str:
    get_run_logger().info("%s", sentence)
    return sentence
