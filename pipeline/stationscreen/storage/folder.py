"""Writing and reading the run folder. docs/run-folder.md describes its format."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stationscreen.model import schema
from stationscreen.model.findings import to_frame
from stationscreen.model.schema import FORMAT_VERSION
from stationscreen.model.tables import RunTables
from stationscreen.storage.destination import MANIFEST, Destination
from stationscreen.support.errors import InputError
from stationscreen.support.spreadsheet import write_csv

# Those of a run whose manifest does not list its tables.
_FIRST_TABLES = ("results", "series", "paths", "episodes")
# In runs whose manifest has no `note_kinds`, these wordings mark the notes that left something out.
_OLD_OMISSIONS = re.compile(r"(^|: )(Ignored |Dropped days|Read only|Took ('|column).*, not )")
RUN_FILES = (
    *(f"{name}.parquet" for name in (*schema.TABLES, "observations")),
    "series.csv",
    "breaks.csv",
    "shocks.csv",
    "p_values.csv",
    "report.html",
    "report.json",
    "summary.md",
    MANIFEST,
)


def write_tables(run: RunTables, folder: Path) -> None:
    for name, columns in schema.TABLES.items():
        table = pa.Table.from_pandas(getattr(run, name), schema=columns, preserve_index=False)
        pq.write_table(table.replace_schema_metadata(), folder / f"{name}.parquet")
    # Returns do not repeat, and to look for that would take most of the time.
    run.observations.to_parquet(folder / "observations.parquet", use_dictionary=False)
    write_csv(run.series, folder / "series.csv", index=False)
    write_csv(run.breaks, folder / "breaks.csv", index=False)
    write_csv(run.shocks, folder / "shocks.csv", index=False)
    # A mark is True or empty: False would pass for a p-value of 0 with whoever reads every column.
    marks = run.p_is_bound.where(run.p_is_bound).add_suffix("_is_bound")
    write_csv(run.p_values.join(marks), folder / "p_values.csv", index=True)


def finish(run: RunTables, destination: Destination) -> None:
    """Add the manifest to the staged files, and move them all into place."""
    manifest = run.manifest | {"format_version": FORMAT_VERSION, "tables": list(schema.TABLES)}
    text = json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False)
    (destination.staging / MANIFEST).write_text(text + "\n", encoding="utf-8")
    # Exhibits that were exported from an earlier run would pass for this one's.
    replaces_a_run = (destination.folder / "results.parquet").exists()
    destination.publish(obsolete=["exhibits"] if replaces_a_run else [])


def read_run(folder: Path) -> RunTables:
    """Raises `InputError` if the folder does not hold a whole, finished run."""
    manifest = read_manifest(folder)
    tables = read_tables(folder, manifest)
    observations: pd.DataFrame = read_table(folder, "observations").to_pandas()
    return RunTables(**tables, observations=observations, manifest=manifest)


def stored_tables(manifest: dict[str, Any]) -> list[str]:
    return list(manifest.get("tables", _FIRST_TABLES))


def read_tables(folder: Path, manifest: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """Every table of the schema. One that is younger than the run is empty."""
    stored = stored_tables(manifest)
    return {
        name: to_frame(read_table(folder, name) if name in stored else columns.empty_table())
        for name, columns in schema.TABLES.items()
    }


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
    return _with_note_kinds(manifest)


def _with_note_kinds(manifest: dict[str, Any]) -> dict[str, Any]:
    if "note_kinds" in manifest or "notes" not in manifest:
        return manifest
    kinds = ["omission" if _OLD_OMISSIONS.search(note) else "remark" for note in manifest["notes"]]
    return manifest | {"note_kinds": kinds}


def read_table(folder: Path, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    try:
        with pq.ParquetFile(path) as file:
            table = file.read()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from None
    if name in schema.TABLES and schema.TABLES[name].names[0] not in table.column_names:
        raise InputError(f"{path} is not a table of a run")
    return with_later_columns(table, schema.TABLES.get(name, ()))


def with_later_columns(table: pa.Table, fields: Iterable[pa.Field]) -> pa.Table:
    """Add as null the columns that are younger than the table."""
    for position, field in enumerate(fields):
        if field.name not in table.column_names:
            table = table.add_column(position, field, pa.nulls(len(table), field.type))
    return table
