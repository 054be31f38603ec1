"""Finished batches and later rounds, kept on disk so that a run can resume after a crash."""

import hashlib
import io
import uuid
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from stationscreen.model import schema
from stationscreen.model.findings import Findings, to_table
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.support.files import write_atomically
from stationscreen.support.versions import library_versions, worker_version
from stationscreen_core.engine.evaluation import Exceedances


class Span(NamedTuple):
    """Some replicates of one test."""

    series: str
    test: str
    calibration: str
    start: int
    stop: int


class Checkpoints:
    """The batches of one run: other data, settings or code have another subfolder of `root`."""

    def __init__(self, root: Path, series: Sequence[CleanSeries], settings: Settings) -> None:
        self._folder = root / _run_key(series, settings)

    def save(self, findings: Findings) -> None:
        _write(self._folder, findings.tables)

    def restore(self) -> list[Findings]:
        """Every intact batch. A damaged one is dropped, so its series are tested again."""
        batches = []
        seen: set[str] = set()
        for path in sorted(self._folder.glob("*.zip")):
            tables = _read(path, schema.FINDINGS)
            if tables and seen.isdisjoint(names := names_in(Findings(tables))):
                batches.append(Findings(tables))
                seen |= names
            else:
                path.unlink()
        return batches

    def save_spans(self, spans: Mapping[Span, Exceedances]) -> None:
        rows = [span._asdict() | found._asdict() for span, found in spans.items()]
        _write(self._folder / "rounds", {"spans": to_table(rows, schema.SPANS)})

    def restore_spans(self) -> dict[Span, Exceedances]:
        """What later rounds have found. A damaged file is passed over, and drawn again."""
        files = (_read(path, ["spans"]) for path in (self._folder / "rounds").glob("*.zip"))
        rows = (row for tables in files if tables for row in tables["spans"].to_pylist())
        return {
            Span(*(row[name] for name in Span._fields)): Exceedances(row["numbers"], row["end"])
            for row in rows
        }


def names_in(findings: Findings) -> set[str]:
    return set(findings.tables["series"]["series"].to_pylist())


def _write(folder: Path, tables: Mapping[str, pa.Table]) -> None:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:  # for its checksums, which catch any damage
        for name, table in tables.items():
            with archive.open(name, "w") as file, pa.ipc.new_stream(file, table.schema) as out:
                out.write_table(table)
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / f"{uuid.uuid4().hex}.zip", buffer.getvalue(), durably=False)


def _read(path: Path, names: Iterable[str]) -> dict[str, pa.Table] | None:
    try:
        with zipfile.ZipFile(path) as archive:
            streams = {name: archive.read(name) for name in names}
        return {name: pa.ipc.open_stream(stream).read_all() for name, stream in streams.items()}
    except Exception:  # zipfile has many ways to fail, depending on which byte is wrong
        return None


def _run_key(series: Sequence[CleanSeries], settings: Settings) -> str:
    digest = hashlib.sha256(
        repr((worker_version(), library_versions(), settings.model_dump_json())).encode()
    )
    for one in series:
        dating = None if one.dates is None else one.dates.dtype.str
        header = (one.name, len(one.values), dating, one.origin, one.alerts, one.skip_reason)
        digest.update(repr(header).encode())
        digest.update(one.values.tobytes())
        if one.peers:
            digest.update(one.peers.volatility.tobytes() + one.peers.market.tobytes())
            digest.update(repr((one.peers.max_duration, one.peers.replicates)).encode())
        if one.dates is not None:
            digest.update(one.dates.tobytes())
    return digest.hexdigest()[:32]
