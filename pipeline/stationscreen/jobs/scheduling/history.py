"""The dated runs of a universe, and the Parquet datasets that gather them."""

import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stationscreen.jobs.scheduling.universes import HISTORY, Universe
from stationscreen.model import schema
from stationscreen.model.findings import to_frame
from stationscreen.storage.destination import MANIFEST, Destination
from stationscreen.storage.folder import (
    read_manifest,
    read_table,
    stored_tables,
    with_later_columns,
)
from stationscreen.support.files import write_atomically
from stationscreen.verdicts.novelty import changes_in

_STAMP = "%Y-%m-%dT%H%M%SZ"  # UTC, so that names sort in time even when the clocks go back
_STAMPED = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z")
_DATASETS = ("results", "series", "breaks")
_LABELS = pa.schema([("universe", pa.string()), ("run", pa.timestamp("us", "UTC"))])


def finished_runs(universe: Universe) -> list[Path]:
    """Oldest first."""
    return [folder for folder in _dated_folders(universe) if (folder / MANIFEST).is_file()]


def next_folder(universe: Universe, now: datetime) -> Path:
    """The folder for a run that starts now. It inherits the checkpoints of one that crashed.

    The caller holds the lock of the universe's folder.
    """
    folder = universe.folder / now.astimezone(UTC).strftime(_STAMP)
    for earlier in _dated_folders(universe)[-1:]:
        began = Destination(earlier).unfinished.exists() or not any(earlier.glob("[!.]*"))
        if began and not (earlier / MANIFEST).exists():
            earlier.rename(folder)
    return folder


def update_history(universe: Universe) -> None:
    """Add each finished run that the history lacks, which also mends it after a crash."""
    _widen_older_parts(universe)
    for folder in finished_runs(universe):
        started = datetime.strptime(folder.name, _STAMP).replace(tzinfo=UTC)
        labels = {
            "universe": pa.scalar(universe.name),
            "run": pa.scalar(started, pa.timestamp("us", "UTC")),
        }
        for name in _DATASETS:
            path = universe.job.out / HISTORY / name / f"{universe.name}-{folder.name}.parquet"
            if not path.exists() and name in stored_tables(read_manifest(folder)):
                _write_part(read_table(folder, name), labels, path)


def changes_before(universe: Universe, folder: Path) -> Iterator[pd.DataFrame]:
    """What each earlier run found, whether its folder is left or only its history."""
    kept = {run.name: run for run in finished_runs(universe) if run.name < folder.name}
    for run in kept.values():
        stored = stored_tables(read_manifest(run))
        breaks = read_table(run, "breaks") if "breaks" in stored else schema.BREAKS.empty_table()
        yield changes_in(to_frame(read_table(run, "series")), to_frame(breaks))
    for stamp, path in _parts(universe, "series").items():
        if stamp < folder.name and stamp not in kept:
            yield changes_in(_read_part(path, "series"), _read_part(path, "breaks"))


def _parts(universe: Universe, name: str) -> dict[str, Path]:
    """By the names of their runs' folders."""
    paths = (universe.job.out / HISTORY / name).glob(f"{universe.name}-*.parquet")
    stamped = {path.stem.removeprefix(f"{universe.name}-"): path for path in paths}
    return {stamp: path for stamp, path in stamped.items() if _STAMPED.fullmatch(stamp)}


def _read_part(sibling: Path, name: str) -> pd.DataFrame:
    """Of the same run. Runs of format 1 have no breaks."""
    path, columns = sibling.parent.with_name(name) / sibling.name, schema.TABLES[name]
    table = pq.read_table(path) if path.exists() else columns.empty_table()
    return to_frame(with_later_columns(table, columns))


def _widen_older_parts(universe: Universe) -> None:
    """Readers take a data set's columns from its first part, which would hide the newer ones."""
    for name in _DATASETS:
        fields = [*_LABELS, *schema.TABLES[name]]
        for path in _parts(universe, name).values():
            if len(pq.read_schema(path)) < len(fields):
                _write_part(with_later_columns(pq.read_table(path), fields), {}, path)


def _write_part(table: pa.Table, labels: dict[str, pa.Scalar], path: Path) -> None:
    for position, (column, label) in enumerate(labels.items()):
        table = table.add_column(position, column, pa.repeat(label, len(table)))
    buffer = io.BytesIO()
    pq.write_table(table, buffer)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, buffer.getvalue())


def _dated_folders(universe: Universe) -> list[Path]:
    return sorted(path for path in universe.folder.glob("*") if _STAMPED.fullmatch(path.name))
