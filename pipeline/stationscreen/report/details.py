"""Each series' charts and results, compressed in chunks that the page opens on demand."""

import base64
import gzip
import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.report.lines import Lines
from stationscreen.report.moments import recursive_moments
from stationscreen.report.view import View
from stationscreen.report.wording import number

CHUNK_SIZE = 25
_NONE = np.empty(0)
_SERIES_COLUMNS = (
    "diagnosis",
    "reason",
    "unit_root",
    "integration_note",
    "bubble",
    "p_robust_text",
    "q_robust_text",
    "p_paper_text",
    "q_paper_text",
    "q_unit_root_text",
    "q_bubble_text",
    "q_own_text",
    "q_scan_text",
    "peer_note",
    "dynamics",
)


@dataclass(frozen=True)
class Resolution:
    """The most points kept of each kind of line, and the fewest distinct heights."""

    observations: int
    moments: int
    path: int
    levels: int


_FINE = Resolution(observations=6000, moments=120, path=64, levels=200)
_COARSER = (
    Resolution(observations=800, moments=80, path=32, levels=100),
    Resolution(observations=300, moments=48, path=16, levels=60),
    Resolution(observations=160, moments=32, path=10, levels=40),
    Resolution(observations=80, moments=20, path=6, levels=30),
)


def detail_chunks(view: View, budget: int) -> list[str]:
    """Pack every series, in the order of `view.series`, into about `budget` bytes or fewer.

    The most notable series come first, and are packed in full for as long as the rest can still
    be fitted at a coarser resolution.
    """
    packer = _Packer(view)
    starts = range(0, len(view.series), CHUNK_SIZE)
    samples = starts[:: max(1, len(starts) // 5)]
    for coarse in _COARSER:
        typical = 1.05 * np.mean([len(packer.pack(start, coarse)) for start in samples] or [0])
        if typical * len(starts) <= 0.9 * budget:
            break
    chunks: list[str] = []
    has_room = True
    for start in starts:
        if has_room:
            chunk = packer.pack(start, _FINE)
            has_room = len(chunk) + typical * (len(starts) - len(chunks) - 1) <= budget
        chunks.append(chunk if has_room else packer.pack(start, coarse))
        budget -= len(chunks[-1])
    return chunks


class _Packer:
    def __init__(self, view: View) -> None:
        self._view = view
        self._tables = {"results": view.results, "paths": view.run.paths}
        self._profiles: Any = view.run.profiles.set_index("series").to_dict("index")
        self._breaks = view.run.breaks.groupby("series")["break_index"].agg(list).to_dict()
        self._rows_of = {
            name: table.groupby("series").indices for name, table in self._tables.items()
        }
        self._spells: dict[tuple[Any, ...], list[list[Any]]] = {}
        for row in view.run.episodes.itertuples():
            self._spells.setdefault((row.series, row.test, row.calibration), []).append(
                [
                    view.place(row.start_date, row.start_index),
                    view.place(row.end_date, row.end_index),
                ]
            )

    def pack(self, start: int, resolution: Resolution) -> str:
        """One chunk. Each series' lines are its observations, four moments and two profiles."""
        series = self._view.series.iloc[start : start + CHUNK_SIZE]
        lines, places, regimes = Lines(), {}, []
        for name in series.index:
            places[name], values = self._view.observed(name)
            lines.add(places[name], values, resolution.observations)
            indices, moments = recursive_moments(values, resolution.moments)
            for moment in moments:
                lines.add(places[name][indices], moment, resolution.moments)
            profile = self._profiles.get(name)
            for column in ("volatility", "peers"):
                x, y = (
                    (places[name][profile["index"]], profile[column]) if profile else (_NONE, _NONE)
                )
                lines.add(x, y, resolution.path)
            regimes.append(_regimes(places[name], values, self._breaks.get(name, [])))
        results = self._rows("results", series.index)
        keys = _keys(results)
        chunk = {
            "series": {column: _texts(series[column]) for column in _SERIES_COLUMNS}
            | {"regimes": regimes},
            "results": self._columns(results)
            | self._add_paths(lines, keys, places, resolution)
            | {"spells": [self._spells.get(key, 0) for key in keys]},
            "counts": [len(self._rows_of["results"].get(name, ())) for name in series.index],
            "lines": lines.pack(resolution.levels),
        }
        text = json.dumps(chunk, separators=(",", ":"), allow_nan=False)
        return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()

    def _columns(self, results: pd.DataFrame) -> dict[str, list[Any]]:
        """What the table of all series does not already hold."""
        view = self._view
        breaks = zip(results["break_date"], results["break_index"], strict=True)
        return {
            "test": results["test"].tolist(),
            "calibration": results["calibration"].tolist(),
            "statistic": [number(value) for value in results["statistic"]],
            "critical": [number(value) for value in results["critical_value"]],
            "q": view.p_texts(results["q_value"], results["bound"]),
            "reps": results["reps"].fillna(0).astype(int).tolist(),
            "break": [view.place(date, index) for date, index in breaks],
            "remark": _texts(results["note"].where(results["ok"], results["reason"])),
        }

    def _add_paths(
        self,
        lines: Lines,
        keys: list[tuple[Any, ...]],
        places: dict[str, NDArray[np.intp]],
        resolution: Resolution,
    ) -> dict[str, list[int]]:
        """Add each result's statistic, then its critical values if they vary, and count them."""
        paths = self._rows("paths", places)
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

    def _rows(self, table: str, names: Iterable[str]) -> pd.DataFrame:
        rows = [int(row) for name in names for row in self._rows_of[table].get(name, ())]
        return self._tables[table].iloc[rows]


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


def _keys(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(
        zip(*(table[key].tolist() for key in ("series", "test", "calibration")), strict=True)
    )


def _texts(column: "pd.Series[Any]") -> list[str]:
    return [text if isinstance(text, str) else "" for text in column.tolist()]
