"""The last stages of a screen: store the tables, write the report, and move both into place."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stationscreen.cluster.dispatch import Mapper, run_here
from stationscreen.jobs.runner import Runner
from stationscreen.model.tables import RunTables
from stationscreen.report import write_report
from stationscreen.storage.destination import Destination, claim
from stationscreen.storage.folder import finish, write_tables


@dataclass(frozen=True)
class Extras:
    """What a job reads beside its panel."""

    meta: pd.DataFrame | None = None
    previous: RunTables | None = None
    peer_labels: dict[str, str] | None = None
    """The group of each series, if peers are to be found within groups."""


def publish(
    runner: Runner,
    run: RunTables,
    destination: Destination,
    extras: Extras,
    mapper: Mapper = run_here,
) -> None:
    def store() -> Path:
        staging = destination.begin_staging()
        write_tables(run, staging)
        return staging

    staging = runner.run("store", store, lambda _: f"Stored {len(run.results)} results.")
    runner.run(
        "report",
        lambda: write_report(
            run, staging, meta=extras.meta, previous=extras.previous, mapper=mapper
        ),
        lambda _: f"Made the report for {destination.folder}.",
    )
    finish(run, destination)


def write_run(run: RunTables, folder: Path, *, overwrite: bool = False) -> Path:
    """Store `run`, with its report. If this fails, the folder is left as it was."""
    with claim(folder, overwrite=overwrite) as destination:
        publish(Runner(), run, destination, Extras())
    return folder
