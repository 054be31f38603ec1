"""The rows of a series that a fault kept from being tested."""

from stationscreen.model.findings import Findings, Row
from stationscreen.model.schema import FAILED
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings

WORKER_DIED = "its worker died each time it was tested, perhaps for lack of memory"


def reason_of(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def failed_findings(series: CleanSeries, settings: Settings, reason: str) -> Findings:
    return Findings.from_rows(failed_rows(series, settings, reason))


def failed_rows(series: CleanSeries, settings: Settings, reason: str) -> dict[str, list[Row]]:
    failure = {"series": series.name, "status": "failed", "reason": reason, "n": len(series.values)}
    return {
        "results": [
            failure | {"test": test, "calibration": calibration}
            for test in settings.tests
            for calibration in settings.calibrations
        ],
        "series": [series.describe() | {"reason": FAILED + reason}],
    }
