"""The flows that `stationscreen serve` and work pools run for a universe."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import Flow, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import FlowRun, State
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.states import Completed, Failed
from prefect.types.entrypoint import EntrypointType

from stationscreen.delivery.outbox import Message
from stationscreen.jobs.config import Job
from stationscreen.jobs.monitoring import continue_monitor, printing, show_failure, with_meta
from stationscreen.jobs.scheduling import history, previous_runs
from stationscreen.jobs.scheduling.universes import StaleInputError, Universe, read_universes
from stationscreen.jobs.stages import analyse_and_publish, ingest, read_and_prepare
from stationscreen.jobs.worker_pool import start_workers
from stationscreen.model.panel import Panel
from stationscreen.options.settings import Settings
from stationscreen.recipes.summary import summary_lines
from stationscreen.report.monitor import text as monitor_text
from stationscreen.storage.destination import claim
from stationscreen.support.credentials import redact
from stationscreen.support.errors import FaultError, InputError
from stationscreen.support.files import locked
from stationscreen.support.wording import listing
from stationscreen_flows.events import deliver, emit_as_failed
from stationscreen_flows.screening import TaskRunner, publish_artifacts

_MOST_NAMES = 1000  # an event has a limit of size
# Marks a run until its message is in the outbox, so that a crash in between cannot lose it.
_UNANNOUNCED = ".unannounced"


def _tell_of_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A killed run can say nothing itself. Whatever started it calls this."""
    universe = _find(**flow_run.parameters)
    _post_failure(universe, f"It crashed: {state.message}")
    deliver(universe)


_HOOKS: dict[str, Any] = {"on_crashed": [_tell_of_crash], "on_failure": [emit_as_failed]}


@flow(name="stationscreen-universe", persist_result=False, **_HOOKS)
def screen_universe(config: str, universe: str, scheduler: str | None = None) -> State[Any]:
    """Screen one universe into a dated folder, and compare it with its previous run.

    Args:
        config: The path of the TOML file that describes the universes.
        universe: The name of one of its [universes.NAME] tables.
        scheduler: The address of a Dask cluster, to use whatever the file says.
    """
    chosen = _find(config, universe, scheduler)
    with _delivering(chosen), locked(chosen.folder, wait=True):
        try:
            return _screen(chosen)
        finally:  # a run that faults have failed is written too
            _announce_new_flags(chosen)
            history.update_history(chosen)


@flow(name="stationscreen-monitor", persist_result=False, **_HOOKS)
def monitor_universe(config: str, universe: str) -> State[Any]:
    """Take in the new dates of one universe, and raise its alarms.

    Args:
        config: The path of the TOML file that describes the universes.
        universe: The name of one of its [universes.NAME] tables, which has monitor = true.
    """
    chosen = _find(config, universe)
    with _delivering(chosen):
        return _monitor(chosen)


def deployment_of(universe: Universe, config: Path, scheduler: str | None) -> RunnerDeployment:
    cron, timezone = universe.schedule.cron, universe.schedule.timezone
    parameters = {"config": str(config), "universe": universe.name}
    return RunnerDeployment.from_flow(
        monitor_universe if universe.monitor else screen_universe,
        name=universe.name,
        schedule=Cron(cron, timezone=timezone) if cron else None,
        parameters=parameters if universe.monitor else parameters | {"scheduler": scheduler},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _find(config: str, universe: str, scheduler: str | None = None) -> Universe:
    universes = read_universes(Path(config), scheduler)
    if universe not in universes:
        raise InputError(f"{config} has no universe {universe!r}, only {', '.join(universes)}")
    return universes[universe]


@contextmanager
def _delivering(universe: Universe) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        with suppress(OSError, InputError):  # the fault may be the disk's
            _post_failure(universe, f"{type(error).__name__}: {error}")
        raise
    finally:
        if waiting := deliver(universe):
            outbox = universe.outbox
            why = "; ".join(outbox.reasons())
            get_run_logger().warning("%d messages wait in %s: %s.", waiting, outbox.folder, why)


def _runner_for(job: Job) -> TaskRunner:
    # A download may fail for a moment; a local file that is missing will stay so.
    return TaskRunner(ingest=[5, 30] if any("://" in each for each in job.inputs) else [])


def _monitor(universe: Universe) -> State[Any]:
    if (options := universe.monitor) is None:
        raise InputError(f"universe {universe.name} has no monitor = true")
    runner, now = _runner_for(universe.job), datetime.now(UTC)
    try:
        panel = ingest(runner, universe.job.read_panel)
        universe.schedule.check_freshness(panel.frame, now)
    except InputError as error:
        return _refuse(universe, error)
    options = with_meta(options, panel, universe.job.meta, universe.job.settings.peer_group)
    update = runner.run(
        "watch",
        lambda: continue_monitor(panel, options, universe.folder, universe.outbox),
        lambda found: f"Took in {found.taken} dates.",
    )
    state = update.state
    with printing(state, universe.folder) as alarms:
        if update.taken or len(alarms):
            summary = monitor_text.summary(state, alarms, update.taken, update.remarks)
            _publish_text("\n".join(summary), universe)
            outcome: State[Any] = Completed(message=summary[0])
        else:
            remarks = " ".join(["The input has no new date.", *update.remarks])
            outcome = Completed(name="Unchanged", message=remarks)
    try:
        universe.schedule.check_movement(state.last_move, state.trail_dates[-1].item(), now)
    except StaleInputError as error:
        return _refuse(universe, error)
    return outcome


def _screen(universe: Universe) -> State[Any]:
    now = datetime.now(UTC)
    previous = next(reversed(history.finished_runs(universe)), None)
    job = replace(universe.job, out=history.next_folder(universe, now), previous=previous)
    notes: list[str] = []
    panels: list[Panel] = []  # kept only for what follows the screen

    def settings_for(panel: Panel) -> Settings:
        notes.extend(universe.schedule.check_freshness(panel.frame, now))
        if universe.stationarizing:
            panels.append(panel)
        settings = job.settings
        if start := universe.schedule.window_start(panel.frame):
            settings = settings.model_copy(update={"start": start})
        return settings

    with claim(job.out, overwrite=False) as destination:
        extras = job.read_extras()
        runner = _runner_for(job)
        try:
            prepared = read_and_prepare(runner, job.read_with_kinds, settings_for)
        except InputError as error:
            if runner.stage != "ingest":
                raise
            return _refuse(universe, error)
        extras = job.with_meta(extras, prepared.clean)
        prepared = prepared.with_provenance(meta_sha256=previous_runs.digest_of(extras.meta))
        if previous and extras.previous and previous_runs.repeats(extras.previous, prepared):
            _stationarize(universe, runner, panels, prepared.settings, previous)
            return Completed(name="Unchanged", message=f"The input is that of {previous.name}.")
        prepared = prepared.with_provenance(
            universe=universe.name, window=universe.schedule.window, notes=notes
        )
        (job.out / _UNANNOUNCED).touch()
        with runner.timing("compile"):
            pool = start_workers(job.cluster, prepared.clean.series, prepared.settings)
        run = analyse_and_publish(runner, prepared, pool, destination, extras)
        publish_artifacts(run, extras, _artifact_key(universe))
    job.refuse_faults(run)
    _stationarize(universe, runner, panels, prepared.settings, job.out)
    return Completed(message=f"Wrote {job.out}.")


def _stationarize(
    universe: Universe, runner: TaskRunner, panels: list[Panel], settings: Settings, folder: Path
) -> None:
    if not (wanted := universe.stationarizing) or wanted.is_done_in(folder):
        return
    made = runner.run(
        "stationarize",
        lambda: wanted.write(panels.pop(), settings, universe.job.cluster, folder),
        lambda made: summary_lines(made.table, made.notes)[0],
    )
    if made.fault:
        raise FaultError(made.fault)


def _refuse(universe: Universe, error: InputError) -> State[Any]:
    problem = "stale" if isinstance(error, StaleInputError) else "unreadable"
    text = f"Not {'monitored' if universe.monitor else 'screened'}: {error}"
    message = Message(
        title=f"stationscreen: the input of {universe.name} is {problem}",
        body=text,
        event=f"input.{problem}",
        payload={"message": str(error)},
    )
    universe.outbox.post(f"input-{message.id}", message)
    show_failure(universe.folder, text)
    get_run_logger().error("%s", text)
    _publish_text(text, universe)
    return Failed(name=problem.capitalize(), message=text)


def _post_failure(universe: Universe, reason: str) -> None:
    """Prefect has its own events for this."""
    message = Message(title=f"stationscreen: a run of {universe.name} failed", body=redact(reason))
    universe.outbox.post(f"failure-{message.id}", message)
    show_failure(universe.folder, reason)


def _publish_text(text: str, universe: Universe) -> None:
    as_code = "\n".join(f"    {line}" for line in text.splitlines())  # it may quote the file
    create_markdown_artifact(as_code, key=f"{_artifact_key(universe)}-summary")


def _announce_new_flags(universe: Universe) -> None:
    runs = history.finished_runs(universe)
    for at, folder in enumerate(runs):
        marker = folder / _UNANNOUNCED
        known = history.changes_before(universe, folder)
        if marker.exists() and (names := previous_runs.newly_flagged(runs[:at], folder, known)):
            message = Message(
                title=f"stationscreen: {len(names):,} newly flagged in {universe.name}",
                body=f"{listing(names, 50)}\nReport: {folder / 'report.html'}",
                event="series.flagged",
                payload={
                    "count": len(names),
                    "series": names[:_MOST_NAMES],
                    "folder": str(folder),
                    "previous": str(runs[at - 1]),
                },
            )
            universe.outbox.post(f"flagged-{folder.name}", message)
        marker.unlink(missing_ok=True)


def _artifact_key(universe: Universe) -> str:
    return re.sub(r"[^a-z0-9]", "-", universe.name.lower())
