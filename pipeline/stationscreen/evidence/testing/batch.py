"""What a worker does with a batch of series."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationscreen.evidence.failures import failed_rows, reason_of
from stationscreen.evidence.testing.outcomes import run_tests
from stationscreen.evidence.testing.panel_rows import joint_rows, peer_rows
from stationscreen.evidence.testing.rows import rows_of
from stationscreen.model.findings import Findings, Row
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings

logger = logging.getLogger(__name__)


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
            found = failed_rows(series, settings, reason_of(error))
        for table, more in found.items():
            rows[table] += more
    return Findings.from_rows(rows)


def _rows(
    series: CleanSeries, settings: Settings, calendar: NDArray[Any] | None
) -> dict[str, list[Row]]:
    tested = run_tests(series, settings, settings.sampling)
    rows = rows_of(tested, settings) | peer_rows(series, settings.seed)
    if calendar is not None and not series.skip_reason:
        at = (
            np.arange(len(series.values))
            if series.dates is None
            else calendar.searchsorted(series.dates)
        )
        rows["joint"] = joint_rows(tested, np.asarray(at), len(calendar), settings.seed)
    return rows
