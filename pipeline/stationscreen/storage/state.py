"""A monitor's state, in one file that is replaced whole. docs/monitoring.md has its format."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stationscreen.model import schema
from stationscreen.model.findings import to_frame
from stationscreen.model.monitor_state import MonitorState, Progress, Terms
from stationscreen.storage.folder import with_later_columns
from stationscreen.support.errors import InputError
from stationscreen.support.files import write_atomically
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.state import Memory

STATE_FILE = "state.zip"
STATE_VERSION = 1
_OF_WATCHER, _OF_STATE = ("common_noise", "pooled"), ("latest", "trail", "trail_dates")


def write_state(state: MonitorState, folder: Path) -> None:
    """The alarms are in the same file, so a crash cannot lose one or raise it twice."""
    header = {
        "state_version": STATE_VERSION,
        "terms": state.terms.model_dump(mode="json"),
        "progress": state.progress.model_dump(mode="json"),
        "series": state.names,
    }
    arrays = {name: getattr(state, name) for name in _OF_STATE}
    arrays |= {name: getattr(state.monitor, name) for name in _OF_WATCHER}
    for whose in ("series", "market"):
        arrays |= {
            f"{whose}_{name}": x for name, x in getattr(state.monitor, whose)._asdict().items()
        }
    content, alarms = io.BytesIO(), io.BytesIO()
    pq.write_table(
        pa.Table.from_pandas(state.alarms, schema.ALARMS).replace_schema_metadata(), alarms
    )
    with zipfile.ZipFile(content, "w") as archive:  # for its checksums
        archive.writestr("state.json", json.dumps(header, indent=1))
        archive.writestr("alarms.parquet", alarms.getvalue())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array)
    write_atomically(folder / STATE_FILE, content.getvalue())


def read_state(folder: Path) -> MonitorState | None:
    """None if the folder has none yet."""
    path = folder / STATE_FILE
    if not path.exists():
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # zipfile has many ways to fail, depending on which byte is wrong
        raise InputError(
            f"{path} is damaged ({error}). Restore it, or remove it and run again with the first "
            "--start, which raises the same alarms from the same data"
        ) from None


def _read(archive: zipfile.ZipFile, path: Path) -> MonitorState:
    header = json.loads(archive.read("state.json"))
    if header["state_version"] > STATE_VERSION:
        raise InputError(
            f"{path} has version {header['state_version']}, and this release of stationscreen "
            f"reads versions up to {STATE_VERSION}: upgrade it"
        )

    def array(name: str) -> Any:
        return np.load(io.BytesIO(archive.read(f"{name}.npy")))

    series, market = (
        Memory(*(array(f"{whose}_{name}") for name in Memory._fields))
        for whose in ("series", "market")
    )
    alarms = pq.read_table(pa.BufferReader(archive.read("alarms.parquet")))
    return MonitorState(
        Terms(**header["terms"]),
        Progress(**header["progress"]),
        header["series"],
        Monitor(series, market, *map(array, _OF_WATCHER)),
        **{name: array(name) for name in _OF_STATE},
        alarms=to_frame(with_later_columns(alarms, schema.ALARMS)),
    )
