"""Finished batches, kept on disk so that a run can resume after a crash."""

import hashlib
import io
import uuid
import zipfile
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from stationscreen.model import schema
from stationscreen.model.findings import Findings
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.support.files import write_atomically
from stationscreen.support.versions import library_versions, worker_version


class Checkpoints:
    """The batches of one run: other data, settings or code have another subfolder of `root`."""

    def __init__(self, root: Path, series: Sequence[CleanSeries], settings: Settings) -> None:
        self._folder = root / _run_key(series, settings)

    def save(self, findings: Findings) -> None:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:  # for its checksums
            for name, table in findings.tables.items():
                with archive.open(name, "w") as file, pa.ipc.new_stream(file, table.schema) as out:
                    out.write_table(table)
        self._folder.mkdir(parents=True, exist_ok=True)
        write_atomically(self._folder / f"{uuid.uuid4().hex}.zip", buffer.getvalue())

    def restore(self) -> list[Findings]:
        """Every intact batch. A damaged one is dropped, so its series are tested again."""
        batches = []
        seen: set[str] = set()
        for path in sorted(self._folder.glob("*.zip")):
            findings = _read(path)
            if findings is not None and seen.isdisjoint(names := names_in(findings)):
                batches.append(findings)
                seen |= names
            else:
                path.unlink()
        return batches


def names_in(findings: Findings) -> set[str]:
    return set(findings.tables["series"]["series"].to_pylist())


def _read(path: Path) -> Findings | None:
    try:
        with zipfile.ZipFile(path) as archive:
            streams = {name: archive.read(name) for name in schema.FINDINGS}
        return Findings({name: pa.ipc.open_stream(s).read_all() for name, s in streams.items()})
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
