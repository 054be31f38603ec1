"""Writing and reading the run folder. docs/run-folder.md describes its format."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stationscreen import schema
from stationscreen.destination import MANIFEST, Destination, claim
from stationscreen.errors import InputError
from stationscreen.findings import to_frame
from stationscreen.run import Run
from stationscreen.spreadsheet import write_csv

FORMAT_VERSION = 1
RUN_FILES = (
    *(f"{name}.parquet" for name in (*schema.TABLES, "observations")),
    "series.csv",
    "p_values.csv",
    "report.html",
    "report.json",
    "summary.md",
    MANIFEST,
)


def write_run(run: Run, folder: Path, *, overwrite: bool = False) -> Path:
    """Store `run`, with its report. If this fails, the folder is left as it was."""
    from stationscreen.report import write_report

    with claim(folder, overwrite=overwrite) as destination:
        staging = destination.begin_staging()
        write_tables(run, staging)
        write_report(run, staging)
        finish(run, destination)
    return folder


def write_tables(run: Run, folder: Path) -> None:
    for name, columns in schema.TABLES.items():
        table = pa.Table.from_pandas(getattr(run, name), schema=columns, preserve_index=False)
        pq.write_table(table.replace_schema_metadata(), folder / f"{name}.parquet")
    run.observations.to_parquet(folder / "observations.parquet")
    write_csv(run.series, folder / "series.csv", index=False)
    write_csv(run.p_values, folder / "p_values.csv", index=True)


def finish(run: Run, destination: Destination) -> None:
    """Add the manifest to the staged files, and move them all into place."""
    manifest = {"format_version": FORMAT_VERSION, **run.manifest}
    text = json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False)
    (destination.staging / MANIFEST).write_text(text + "\n", encoding="utf-8")
    # Exhibits that were exported from an earlier run would pass for this one's.
    replaces_a_run = (destination.folder / "results.parquet").exists()
    destination.publish(obsolete=["exhibits"] if replaces_a_run else [])


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a run that was stored by `Run.write` or by the command line.

    Raises `InputError` if the folder does not hold a whole, finished run.
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    tables = {name: to_frame(read_table(folder, name)) for name in schema.TABLES}
    observations: pd.DataFrame = read_table(folder, "observations").to_pandas()
    return Run(**tables, observations=observations, manifest=manifest)


def read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    path = folder / MANIFEST
    if not path.is_file():
        unfinished = Destination(folder).unfinished.exists()
        advice = " Its command is still running, or will resume if repeated." if unfinished else ""
        raise InputError(f"{folder} holds no finished run: it has no {MANIFEST}.{advice}")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        is_newer = manifest["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} cannot be read as the manifest of a run") from None
    if is_newer:
        raise InputError(
            f"{folder} has format {manifest['format_version']}, and this release of stationscreen "
            f"reads formats up to {FORMAT_VERSION}: upgrade it"
        )
    return manifest


def read_table(folder: Path, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    try:
        with pq.ParquetFile(path) as file:
            table = file.read()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from None
    if name in schema.TABLES and "series" not in table.column_names:
        raise InputError(f"{path} is not a table of a run")
    for position, field in enumerate(schema.TABLES.get(name, ())):
        if field.name not in table.column_names:  # the run is older than this column
            table = table.add_column(position, field, pa.nulls(len(table), field.type))
    return table
