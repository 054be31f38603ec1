"""Each series' charts and results, compressed in chunks that the page opens on demand."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.cluster.dispatch import Mapper, run_here
from stationscreen.report.page.chart_chunks import (
    ChartChunk,
    Key,
    PackingTask,
    Resolution,
    texts_of,
)
from stationscreen.report.view.run import View
from stationscreen.support.errors import ClusterError

CHUNK_SIZE = 25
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
    "q_levels_text",
    "form",
)
_FINE = Resolution(observations=6000, moments=120, path=64, levels=200)
_COARSER = (
    Resolution(observations=800, moments=80, path=32, levels=100),
    Resolution(observations=300, moments=48, path=16, levels=60),
    Resolution(observations=160, moments=32, path=10, levels=40),
    Resolution(observations=80, moments=20, path=6, levels=30),
)


def detail_chunks(view: View, budget: int, mapper: Mapper) -> list[str]:
    """Pack every series, in the order of `view.series`, into about `budget` bytes or fewer.

    The most notable series come first, and as many are packed in full as leave room for the rest
    at a coarser resolution.
    """
    packer = _Packer(view, mapper)
    starts = range(0, len(view.series), CHUNK_SIZE)

    def typical(resolution: Resolution) -> float:
        samples = packer.pack(starts[:: max(1, len(starts) // 5)], resolution)
        return float(np.mean([len(chunk) for chunk in samples] or [0]))

    if typical(_FINE) * len(starts) <= budget:
        chunks = packer.pack(starts, _FINE)
        if sum(map(len, chunks)) <= budget:
            return chunks
    fitting = (each for each in _COARSER if typical(each) * len(starts) <= 0.85 * budget)
    coarse = next(fitting, _COARSER[-1])
    dearer = max(typical(_FINE) - typical(coarse), 1)
    fine = int(np.clip((budget - typical(coarse) * len(starts)) / dearer, 0, len(starts)))
    while True:
        chunks = packer.pack(starts[:fine], _FINE) + packer.pack(starts[fine:], coarse)
        excess = sum(map(len, chunks)) - budget
        if excess <= 0 or fine == 0:
            return chunks
        fine = max(fine - 1 - int(excess / dearer), 0)


class _Packer:
    """Cuts a run into chunks, has them packed, and remembers them."""

    def __init__(self, view: View, mapper: Mapper) -> None:
        self._view, self._mapper = view, mapper
        self._chunks: dict[tuple[int, Resolution], str] = {}
        run = view.run
        self._names: list[str] = view.series.index.tolist()
        self._texts = {column: texts_of(view.series[column]) for column in _SERIES_COLUMNS}
        columns = run.observations.to_numpy(float).T
        self._observations = dict(zip(run.observations.columns.tolist(), columns, strict=True))
        self._profiles: Any = run.profiles.set_index("series").to_dict("index")
        self._breaks = run.breaks.groupby("series")["break_index"].agg(list).to_dict()
        pieces = run.segments[["start_index", "end_index", "level", "slope"]].to_numpy(float)
        by_series = run.segments.groupby("series").indices
        self._segments = {name: pieces[rows].tolist() for name, rows in by_series.items()}
        self._tables = {"results": view.results, "paths": run.paths}
        self._rows_of = {
            name: table.groupby("series").indices for name, table in self._tables.items()
        }
        self._spells: dict[Any, dict[Key, list[list[Any]]]] = defaultdict(dict)
        for row in run.episodes.itertuples():
            ends = (row.start_date, row.start_index), (row.end_date, row.end_index)
            key = row.series, row.test, row.calibration
            self._spells[row.series].setdefault(key, []).append(
                [view.timeline.place(*x) for x in ends]
            )

    def pack(self, starts: Sequence[int], resolution: Resolution) -> list[str]:
        task = PackingTask(self._view.alpha, self._view.is_dated)
        pending = [
            self._chunk_data(x, resolution) for x in starts if (x, resolution) not in self._chunks
        ]
        try:
            for delivery in self._mapper(task, pending):
                for chunk_data, chunk in zip(
                    delivery.batch.items, delivery.result or (), strict=False
                ):
                    self._chunks[chunk_data.start, resolution] = chunk
        except ClusterError:  # the run is finished, and must not be lost for its charts
            self._mapper = run_here
        for chunk_data in pending:
            if (chunk_data.start, resolution) not in self._chunks:
                (self._chunks[chunk_data.start, resolution],) = task.run([chunk_data])
        return [self._chunks[start, resolution] for start in starts]

    def _chunk_data(self, start: int, resolution: Resolution) -> ChartChunk:
        part = slice(start, start + CHUNK_SIZE)
        names = self._names[part]
        return ChartChunk(
            start,
            resolution,
            names,
            {column: texts[part] for column, texts in self._texts.items()},
            [self._observations.get(name, np.empty(0)) for name in names],
            [self._profiles.get(name) for name in names],
            [self._breaks.get(name, []) for name in names],
            [self._segments.get(name, []) for name in names],
            self._rows("results", names),
            self._rows("paths", names),
            {key: own for name in names for key, own in self._spells.get(name, {}).items()},
        )

    def _rows(self, table: str, names: list[str]) -> pd.DataFrame:
        rows = [int(row) for name in names for row in self._rows_of[table].get(name, ())]
        return self._tables[table].iloc[rows]
