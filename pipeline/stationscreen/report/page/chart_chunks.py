"""Pack the charts and results of a few series into one compressed chunk. This runs on workers."""

import base64
import gzip
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.cluster.task import Task
from stationscreen.report.formatting import number, p_texts, place
from stationscreen.report.page.lines import Lines
from stationscreen.report.view.moments import recursive_moments
from stationscreen.report.view.timeline import observed

Key = tuple[Any, ...]
"""A series, a test and a calibration."""

_NONE = np.empty(0)


@dataclass(frozen=True)
class Resolution:
    """The most points kept of each kind of line, and the fewest distinct heights."""

    observations: int
    moments: int
    path: int
    levels: int


@dataclass(frozen=True, eq=False)
class ChartChunk:
    """What one chunk is made of. The lists have an item for each series."""

    start: int
    resolution: Resolution
    names: list[str]
    texts: dict[str, list[str]]
    observations: list[NDArray[np.float64]]
    """On every row of the panel."""
    profiles: list[dict[str, Any] | None]
    breaks: list[list[int]]
    segments: list[list[list[float]]]
    """The first and last index of each, its level and its slope."""
    results: pd.DataFrame
    paths: pd.DataFrame
    spells: dict[Key, list[list[Any]]]


@dataclass(frozen=True)
class PackingTask(Task[ChartChunk, list[str]]):
    alpha: float
    is_dated: bool

    def run(self, batch: Sequence[ChartChunk]) -> list[str]:
        return [self._pack(chunk_data) for chunk_data in batch]

    def seconds(self, item: ChartChunk) -> float:
        return 2e-7 * self.size(item) + 1e-4 * len(item.results)

    def size(self, item: ChartChunk) -> int:
        return sum(map(len, item.observations)) + 100 * len(item.paths)

    def _pack(self, chunk_data: ChartChunk) -> str:
        """Each series' lines are its observations, four moments and two profiles."""
        lines, places, regimes, resolution = Lines(), {}, [], chunk_data.resolution
        segments = []
        for name, column, profile, breaks, pieces in zip(
            chunk_data.names,
            chunk_data.observations,
            chunk_data.profiles,
            chunk_data.breaks,
            chunk_data.segments,
            strict=True,
        ):
            rows, values = observed(column, is_dated=self.is_dated)
            lines.add(rows, values, resolution.observations)
            indices, moments = recursive_moments(values, resolution.moments)
            for moment in moments:
                lines.add(rows[indices], moment, resolution.moments)
            for line in ("volatility", "peers"):
                x, y = (rows[profile["index"]], profile[line]) if profile else (_NONE, _NONE)
                lines.add(x, y, resolution.path)
            places[name] = rows
            # A box about a mean says nothing of a series that trends or wanders.
            regimes.append([] if pieces else _regimes(rows, values, breaks))
            segments.append(_segments(rows, pieces))
        keys = _keys(chunk_data.results)
        counts = Counter(key[0] for key in keys)
        chunk = {
            "series": chunk_data.texts | {"regimes": regimes, "segments": segments},
            "results": self._columns(chunk_data.results)
            | _add_paths(lines, chunk_data.paths, keys, places, resolution)
            | {"spells": [chunk_data.spells.get(key, 0) for key in keys]},
            "counts": [counts[name] for name in chunk_data.names],
            "lines": lines.pack(resolution.levels),
        }
        text = json.dumps(chunk, separators=(",", ":"), allow_nan=False)
        return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()

    def _columns(self, results: pd.DataFrame) -> dict[str, list[Any]]:
        """What the table of all series does not already hold."""
        breaks = zip(results["break_date"], results["break_index"], strict=True)
        return {
            "test": results["test"].tolist(),
            "calibration": results["calibration"].tolist(),
            "statistic": [number(value) for value in results["statistic"]],
            "critical": [number(value) for value in results["critical_value"]],
            "q": p_texts(results["q_value"], self.alpha, results["bound"]),
            "reps": results["reps"].fillna(0).astype(int).tolist(),
            "break": [place(date, index, is_dated=self.is_dated) for date, index in breaks],
            "remark": texts_of(results["note"].where(results["ok"], results["reason"])),
        }


def _add_paths(
    lines: Lines,
    paths: pd.DataFrame,
    keys: list[Key],
    places: dict[str, NDArray[np.intp]],
    resolution: Resolution,
) -> dict[str, list[int]]:
    """Add each result's statistic, then its critical values if they vary, and count them."""
    columns = (paths[name] for name in ("index", "statistic", "critical_value"))
    stored = dict(zip(_keys(paths), zip(*columns, strict=True), strict=True))
    counts = []
    for key in keys:
        index, *curves = stored.get(key, ([],))
        curves = [np.asarray(curve, float) for curve in curves if np.ndim(curve) and len(curve)]
        if len(curves) == 2 and np.ptp(curves[1]) == 0:
            del curves[1]  # the result's own critical value says as much
        # An episode lies between two crossings, which thinning would move.
        most = resolution.path if len(curves) == 1 else max(len(index), resolution.path)
        index = np.asarray(index, int)
        dated = index >= 0  # -1 is the price before the first return
        for curve in curves:
            lines.add(places[key[0]][index[dated]], curve[dated], most)
        counts.append(len(curves))
    return {"lineCount": counts}


def _regimes(rows: NDArray[np.intp], values: NDArray[np.float64], breaks: list[int]) -> list[Any]:
    """The first and last row, the mean and the standard deviation of each."""
    if not breaks:
        return []
    parts = [part for part in np.split(np.arange(len(values)), breaks) if len(part)]
    return [
        [
            *rows[part[[0, -1]]].tolist(),
            *(float(f"{x:.4g}") for x in (values[part].mean(), values[part].std())),
        ]
        for part in parts
    ]


def _segments(rows: NDArray[np.intp], pieces: list[list[float]]) -> list[Any]:
    """The first and last row of each, and the line's height at both."""
    return [
        [
            *rows[[int(start), int(end)]].tolist(),
            *(float(f"{x:.10g}") for x in (level, level + slope * (end - start))),
        ]
        for start, end, level, slope in pieces
    ]


def _keys(table: pd.DataFrame) -> list[Key]:
    return list(
        zip(*(table[key].tolist() for key in ("series", "test", "calibration")), strict=True)
    )


def texts_of(column: "pd.Series[Any]") -> list[str]:
    return [text if isinstance(text, str) else "" for text in column.tolist()]
