"""A monitor's state, in one file that is replaced whole. See docs/appendix/formats.md."""

import errno
import io
import json
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stationscreen.model.findings import to_frame
from stationscreen.model.monitor_state import ALARM_LOG, MonitorState, PeerGroup, Progress, Terms
from stationscreen.storage.folder import with_later_columns
from stationscreen.support.errors import InputError
from stationscreen.support.files import write_atomically
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.state import Memory

STATE_FILE, EARLIER = "state.zip", "earlier"
STATE_VERSION = 2
_OF_A_GROUP, _OF_STATE = ("common_noise", "pooled"), ("latest", "waiting", "trail", "trail_dates")
_STAMP = "%Y-%m-%dT%H%M%S.%f"
_KEPT_LATEST, _KEPT_MONTHS = 7, 3


def write_state(state: MonitorState, folder: Path) -> None:
    """The alarms are in the same file, so a crash cannot lose one or raise it twice."""
    write_atomically(folder / STATE_FILE, _packed(state))


def read_state(folder: Path) -> MonitorState | None:
    """None if the folder has none."""
    path = folder / STATE_FILE
    return read_state_file(path) if path.exists() else None


def write_earlier_state(state: MonitorState, folder: Path) -> None:
    (folder / EARLIER).mkdir(exist_ok=True)
    write_atomically(folder / EARLIER / f"{state.progress.last_date:{_STAMP}}.zip", _packed(state))


def earlier_states(folder: Path) -> dict[datetime, Path]:
    """By the last date that each had taken in, oldest first."""
    found = {}
    for path in sorted((folder / EARLIER).glob("*.zip")):
        try:
            found[datetime.strptime(path.stem, _STAMP)] = path
        except ValueError:  # a file of the user's
            continue
    return found


def prune_earlier_states(folder: Path, last: datetime | None) -> None:
    """Of those up to `last`, keep the latest few, and the first of each of the latest months."""
    paths = earlier_states(folder)
    dates = [date for date in paths if last and date <= last]
    firsts = {(date.year, date.month): date for date in reversed(dates)}
    for date in paths.keys() - {*dates[-_KEPT_LATEST:], *[*firsts.values()][:_KEPT_MONTHS]}:
        paths[date].unlink()


def read_state_file(path: Path) -> MonitorState:
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile has many ways to fail, depending on which byte is wrong
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the machine's fault, and not the file's
        raise DamagedStateError(
            f"{path} is damaged ({error}). Restore it, or go on from an earlier state with "
            "--rewind and the last date that was taken in"
        ) from None


class DamagedStateError(InputError):
    pass


def _packed(state: MonitorState) -> bytes:
    groups = state.groups
    header = {
        "state_version": STATE_VERSION,
        "terms": state.terms.model_dump(mode="json"),
        "progress": state.progress.model_dump(mode="json"),
        "series": state.names,
        "groups": [
            {"label": each.label, "has_peers": each.has_peers, "members": each.members}
            for each in groups
        ],
    }
    arrays = {name: getattr(state, name) for name in _OF_STATE}
    arrays |= {name: np.stack([getattr(x.monitor, name) for x in groups]) for name in _OF_A_GROUP}
    for name, of_series in state.memory._asdict().items():
        arrays[f"series_{name}"] = of_series
        arrays[f"market_{name}"] = np.concatenate([getattr(x.monitor.market, name) for x in groups])
    content, alarms = io.BytesIO(), io.BytesIO()
    pq.write_table(pa.Table.from_pandas(state.log, ALARM_LOG).replace_schema_metadata(), alarms)
    with zipfile.ZipFile(content, "w") as archive:  # for its checksums
        archive.writestr("state.json", json.dumps(header, indent=1))
        archive.writestr("alarms.parquet", alarms.getvalue())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array)
    return content.getvalue()


def _read(archive: zipfile.ZipFile, path: Path) -> MonitorState:
    header = json.loads(archive.read("state.json"))
    if header["state_version"] > STATE_VERSION:
        raise InputError(
            f"{path} has version {header['state_version']}, and this release of stationscreen "
            f"reads versions up to {STATE_VERSION}: upgrade it"
        )
    arrays = {
        name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    if header["state_version"] == 1:
        _from_version_1(header, arrays)
    alarms = pq.read_table(pa.BufferReader(archive.read("alarms.parquet")))
    log = to_frame(with_later_columns(alarms, ALARM_LOG))
    state = MonitorState(
        Terms(**header["terms"]),
        Progress(**header["progress"]),
        header["series"],
        groups=[],
        **{name: arrays[name] for name in _OF_STATE},
        log=log.fillna({"is_step": False, "is_withdrawn": False}),
    )
    for at, group in enumerate(header["groups"]):
        series, market = (
            Memory(*(arrays[f"{whose}_{name}"][rows] for name in Memory._fields))
            for whose, rows in (("series", state.positions(group["members"])), ("market", [at]))
        )
        monitor = Monitor(series, market, *(arrays[name][at] for name in _OF_A_GROUP))
        state.groups.append(PeerGroup(**group, monitor=monitor))
    return state


def _from_version_1(header: dict[str, Any], arrays: dict[str, Any]) -> None:
    """It had one group, and kept no waiting date."""
    names = header["series"]
    header["groups"] = [{"label": "", "has_peers": header["terms"]["has_peers"], "members": names}]
    arrays |= {name: arrays[name][None] for name in _OF_A_GROUP}
    arrays["waiting"] = np.full(len(names), np.nan)
