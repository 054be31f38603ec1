"""The flow that `stationscreen serve` and work pools run for a universe."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.deployments.runner import RunnerDeployment
from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from prefect.schedules import Cron
from prefect.states import Completed, Failed
from prefect.types.entrypoint import EntrypointType

from stationscreen.api.comparison import compare
from stationscreen.jobs import history
from stationscreen.jobs.crew import muster
from stationscreen.jobs.stages import analyse_and_publish, read_and_prepare
from stationscreen.jobs.universes import StaleInputError, Universe, read_universes
from stationscreen.model.panel import Panel
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen.storage.destination import claim
from stationscreen.support.errors import InputError
from stationscreen.support.files import locked
from stationscreen.support.versions import code_version
from stationscreen_flows.screening import TaskRunner, publish_artifacts

_MOST_NAMES = 1000  # an event has a limit of size
# Marks a run until its event has been sent, so that a crash in between cannot lose the alert.
_UNANNOUNCED = ".unannounced"


@flow(name="stationscreen-universe", persist_result=False)
def screen_universe(config: str, universe: str, scheduler: str | None = None) -> State[Any]:
    """Screen one universe into a dated folder, and compare it with its previous run.

    Args:
        config: The path of the TOML file that describes the universes.
        universe: The name of one of its [universes.NAME] tables.
        scheduler: The address of a Dask cluster, to use whatever the file says.
    """
    universes = read_universes(Path(config), scheduler)
    if universe not in universes:
        raise InputError(f"{config} has no universe {universe!r}, only {', '.join(universes)}")
    chosen = universes[universe]
    with locked(chosen.folder, wait=True):
        state = _screen(chosen)
        _announce_new_flags(chosen)
        history.update_history(chosen)
    return state


def deployment_of(universe: Universe, config: Path, scheduler: str | None) -> RunnerDeployment:
    cron, timezone = universe.schedule.cron, universe.schedule.timezone
    return RunnerDeployment.from_flow(
        screen_universe,
        name=universe.name,
        schedule=Cron(cron, timezone=timezone) if cron else None,
        parameters={"config": str(config), "universe": universe.name, "scheduler": scheduler},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


class _UnchangedError(Exception):
    """The input, the settings and the code are those of the previous run."""


def _screen(universe: Universe) -> State[Any]:
    now = datetime.now(UTC)
    previous = next(reversed(history.finished_runs(universe)), None)
    job = replace(universe.job, out=history.next_folder(universe, now), previous=previous)
    notes: list[str] = []

    def settings_for(panel: Panel) -> Settings:
        notes.extend(universe.schedule.check_freshness(panel.frame, now))
        settings = job.settings
        if start := universe.schedule.window_start(panel.frame):
            settings = settings.model_copy(update={"start": start})
        if extras.previous and _repeats(extras.previous, panel, settings):
            raise _UnchangedError
        return settings

    with claim(job.out, overwrite=False) as destination:
        extras = job.read_extras()
        # A download may fail for a moment; a local file that is missing will stay so.
        runner = TaskRunner(ingest=[5, 30] if any("://" in each for each in job.inputs) else [])
        try:
            prepared = read_and_prepare(runner, job.read_panel, settings_for)
        except StaleInputError as error:
            return _refuse(universe, "stale", error)
        except InputError as error:
            if runner.stage != "ingest":
                raise
            return _refuse(universe, "unreadable", error)
        except _UnchangedError:
            assert previous is not None
            return Completed(name="Unchanged", message=f"The input is that of {previous.name}.")
        prepared = prepared.with_provenance(
            universe=universe.name, window=universe.schedule.window, notes=notes
        )
        (job.out / _UNANNOUNCED).touch()
        with runner.timing("compile"):
            crew = muster(job.cluster, prepared.clean.series, prepared.settings)
        run = analyse_and_publish(runner, prepared, crew, destination, extras)
        publish_artifacts(run, extras, _artifact_key(universe))
    return Completed(message=f"Wrote {job.out}.")


def _repeats(previous: RunTables, panel: Panel, settings: Settings) -> bool:
    before = previous.manifest
    return bool(
        all(before.get(key) == value for key, value in panel.provenance().items())
        and before["settings"] == settings.model_dump(mode="json")
        and before.get("code") == code_version()
        and not (previous.results["status"] == "failed").any()
    )


def _refuse(universe: Universe, problem: str, error: InputError) -> State[Any]:
    message = f"Not screened: {error}"
    get_run_logger().error("%s", message)
    as_code = "\n".join(f"    {line}" for line in message.splitlines())  # it may quote the file
    create_markdown_artifact(as_code, key=f"{_artifact_key(universe)}-summary")
    _emit(f"input.{problem}", universe, {"message": str(error)})
    return Failed(name=problem.capitalize(), message=message)


def _announce_new_flags(universe: Universe) -> None:
    runs = history.finished_runs(universe)
    for previous, folder in zip([None, *runs], runs, strict=False):
        marker = folder / _UNANNOUNCED
        if marker.exists() and previous and (names := compare(previous, folder).newly_flagged):
            payload = {
                "count": len(names),
                "series": names[:_MOST_NAMES],
                "folder": str(folder),
                "previous": str(previous),
            }
            _emit("series.flagged", universe, payload)
        marker.unlink(missing_ok=True)


def _emit(event: str, universe: Universe, payload: dict[str, Any]) -> None:
    resource = {
        "prefect.resource.id": f"stationscreen.universe.{universe.name}",
        "prefect.resource.name": universe.name,
    }
    emit_event(f"stationscreen.{event}", resource, payload=payload)
    EventsWorker.drain_all()


def _artifact_key(universe: Universe) -> str:
    return re.sub(r"[^a-z0-9]", "-", universe.name.lower())
