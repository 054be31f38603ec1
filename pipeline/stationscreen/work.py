"""What a worker does with a batch of series."""

import contextlib
import hashlib
import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stationscreen.examination import examine
from stationscreen.findings import Findings, Row
from stationscreen.rows import describe_data, rows_of
from stationscreen.series import CleanSeries
from stationscreen.settings import Settings
from stationscreen_core.compiling import cache_root, source_fingerprint
from stationscreen_core.processes import autoregression

logger = logging.getLogger(__name__)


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
