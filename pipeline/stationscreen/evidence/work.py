"""What a worker does with a batch of series."""

import contextlib
import hashlib
import logging
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationscreen.cluster.task import Task
from stationscreen.evidence.costs import estimated_seconds
from stationscreen.evidence.crosswise import joint_rows, peer_rows
from stationscreen.evidence.examination import examine
from stationscreen.evidence.rows import describe_data, rows_of
from stationscreen.evidence.stories import Case, StoryTask
from stationscreen.model.findings import Findings, Row
from stationscreen.model.schema import FAILED
from stationscreen.model.series import CleanSeries, Peers
from stationscreen.options.settings import Settings
from stationscreen_core.numerics.compiling import cache_root, source_fingerprint
from stationscreen_core.processes import autoregression

logger = logging.getLogger(__name__)

KILLER = "its worker died each time it was tested, perhaps for lack of memory"
_DECIDE_KERNELS = {"tests", "calibration", "peers"}
_warm: set[str] = set()
_warming = threading.Lock()


@dataclass(frozen=True)
class SeriesTask(Task[CleanSeries, Findings]):
    """Every test of each series: alone, and against its peers."""

    settings: Settings
    calendar: NDArray[Any] | None = None
    """The rows of the panel, if they are to be resampled jointly."""

    def run(self, batch: Sequence[CleanSeries]) -> Findings:
        return screen_batch(batch, self.settings, self.calendar)

    def seconds(self, item: CleanSeries) -> float:
        return estimated_seconds(item, self.settings)

    def size(self, item: CleanSeries) -> int:
        return len(item.values) * (2 if item.peers else 1)

    def warm_up(self) -> None:
        needs = self.settings.model_dump_json(include=_DECIDE_KERNELS)
        with _warming:
            if needs not in _warm:
                compile_kernels(self.settings)
                _warm.add(needs)


def screen_batch(
    batch: Sequence[CleanSeries], settings: Settings, calendar: NDArray[Any] | None = None
) -> Findings:
    """Test each series. A fault in one becomes its `failed` rows, and the rest go on."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for series in batch:
        try:
            found = _rows(series, settings, calendar)
        except Exception as error:
            logger.debug("series %r failed", series.name, exc_info=True)
            found = _failed_rows(series, settings, reason_of(error))
        for table, more in found.items():
            rows[table] += more
    return Findings.from_rows(rows)


def _rows(
    series: CleanSeries, settings: Settings, calendar: NDArray[Any] | None
) -> dict[str, list[Row]]:
    examination = examine(series, settings, settings.sampling)
    rows = rows_of(examination, settings) | peer_rows(series, settings.seed)
    if calendar is not None and not series.skip_reason:
        at = (
            np.arange(len(series.values))
            if series.dates is None
            else calendar.searchsorted(series.dates)
        )
        rows["joint"] = joint_rows(examination, np.asarray(at), len(calendar), settings.seed)
    return rows


def reason_of(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def failed_findings(series: CleanSeries, settings: Settings, reason: str) -> Findings:
    return Findings.from_rows(_failed_rows(series, settings, reason))


def _failed_rows(series: CleanSeries, settings: Settings, reason: str) -> dict[str, list[Row]]:
    failure = {"series": series.name, "status": "failed", "reason": reason, "n": len(series.values)}
    return {
        "results": [
            failure | {"test": test, "calibration": calibration}
            for test in settings.tests
            for calibration in settings.calibrations
        ],
        "series": [describe_data(series) | {"reason": FAILED + reason}],
    }


def compile_kernels(settings: Settings) -> None:
    """Compile, or load from the cache, what these settings need, by testing a made-up series."""
    values = autoregression(0.5)(np.random.default_rng(0), (1, 400))[0]
    values[200:] *= 3  # so that the diagnosis runs too
    tests = dict(settings.tests)
    if tests.get("perron"):
        tests["perron"] = {"index": 200}
    brief = settings.model_copy(update={"tests": tests, "reps": 32, "alpha": 0.5})
    series = CleanSeries("", values, None, 0.0)
    if settings.peers != "off":
        steady = np.ones(len(values), np.float32)
        series = replace(series, peers=Peers(steady, values[::-1].astype(np.float32), 25, 32))
    screen_batch([series], brief)
    StoryTask(brief).run([Case(series, "changed", frozenset({"scale"}), is_own=bool(series.peers))])
    if marker := _compiled_marker(settings):
        with contextlib.suppress(OSError):
            marker.touch()


def kernels_are_compiled(settings: Settings) -> bool:
    marker = _compiled_marker(settings)
    return marker is not None and marker.exists()


def _compiled_marker(settings: Settings) -> Path | None:
    needs = source_fingerprint() + settings.model_dump_json(include=_DECIDE_KERNELS)
    root = cache_root()
    return root and root / f"{hashlib.sha256(needs.encode()).hexdigest()[:16]}.compiled"
