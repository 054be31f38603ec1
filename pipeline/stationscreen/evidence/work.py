"""What a worker does with a batch of series."""

import contextlib
import hashlib
import logging
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stationscreen.cluster.task import Task
from stationscreen.evidence.examination import examine
from stationscreen.evidence.rows import describe_data, rows_of
from stationscreen.model.findings import Findings, Row
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.numerics.compiling import cache_root, source_fingerprint
from stationscreen_core.processes import autoregression

logger = logging.getLogger(__name__)


_warm: set[str] = set()
_warming = threading.Lock()


@dataclass(frozen=True)
class SeriesTask(Task[CleanSeries, Findings]):
    """The tests, on each series by itself."""

    settings: Settings

    def run(self, batch: Sequence[CleanSeries]) -> Findings:
        return screen_batch(batch, self.settings)

    def seconds(self, item: CleanSeries) -> float:
        return estimated_seconds(item, self.settings)

    def size(self, item: CleanSeries) -> int:
        return len(item.values)

    def warm_up(self) -> None:
        needs = self.settings.model_dump_json(include={"tests", "calibration"})
        with _warming:
            if needs not in _warm:
                compile_kernels(self.settings)
                _warm.add(needs)


def screen_batch(batch: Sequence[CleanSeries], settings: Settings) -> Findings:
    """Test each series. A fault in one becomes its `failed` rows, and the rest go on."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for series in batch:
        try:
            found = rows_of(examine(series, settings, settings.sampling))
        except Exception as error:
            logger.debug("series %r failed", series.name, exc_info=True)
            found = _failed_rows(series, settings, f"{type(error).__name__}: {error}")
        for table, more in found.items():
            rows[table] += more
    return Findings.from_rows(rows)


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
        "series": [describe_data(series) | {"reason": f"failed: {reason}"}],
    }


def estimated_seconds(series: CleanSeries, settings: Settings) -> float:
    """A rough cost if the null holds, for sizing batches. A series that rejects costs more."""
    if series.skip_reason:
        return 1e-4
    n = len(series.values)
    replicate = 1e-8 * n * len(settings.tests) + 1.5e-10 * n**2 * ("gsadf" in settings.tests)
    replicates = settings.reps or min(settings.max_reps, 250)
    return len(settings.calibrations) * (5e-4 * len(settings.tests) + replicates * replicate)


def compile_kernels(settings: Settings) -> None:
    """Compile, or load from the cache, what these settings need, by testing a made-up series."""
    values = autoregression(0.5)(np.random.default_rng(0), (1, 400))[0]
    values[200:] *= 3  # so that the diagnosis runs too
    tests = dict(settings.tests)
    if tests.get("perron"):
        tests["perron"] = {"index": 200}
    brief = settings.model_copy(update={"tests": tests, "reps": 32, "alpha": 0.5})
    screen_batch([CleanSeries("", values, None, 0.0)], brief)
    if marker := _compiled_marker(settings):
        with contextlib.suppress(OSError):
            marker.touch()


def kernels_are_compiled(settings: Settings) -> bool:
    marker = _compiled_marker(settings)
    return marker is not None and marker.exists()


def _compiled_marker(settings: Settings) -> Path | None:
    needs = source_fingerprint() + settings.model_dump_json(include={"tests", "calibration"})
    root = cache_root()
    return root and root / f"{hashlib.sha256(needs.encode()).hexdigest()[:16]}.compiled"
