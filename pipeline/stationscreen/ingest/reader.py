"""Read a panel from files."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stationscreen.errors import InputError
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.panel import Panel, as_panel

Source = str | PathLike[str]


def read_panel(source: Source | Sequence[Source], **options: Any) -> Panel:
    """Read wide CSV or Parquet files."""
    ReadOptions.checked(**options)
    frames, inputs = [], []
    for path in map(Path, [source] if isinstance(source, str | PathLike) else source):
        try:
            content = path.read_bytes()
            if path.suffix == ".parquet":
                frame = pd.read_parquet(path)
                if not isinstance(frame.index, pd.DatetimeIndex):
                    frame = frame.set_index(frame.columns[0])
            else:
                frame = pd.read_csv(path, index_col=0, float_precision="round_trip")
            frame.index = pd.to_datetime(frame.index.astype(str), format="ISO8601")
            frames.append(frame.astype(float))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: {error}") from None
        digest = hashlib.sha256(content).hexdigest()
        inputs.append({"path": str(path), "sha256": digest, "bytes": len(content)})
    return Panel(as_panel(pd.concat(frames, axis=1, sort=True)).frame, inputs)
