"""What testing a series costs, in seconds of one core of the machine in docs/performance.md."""

import json
from functools import lru_cache

from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Family
from stationscreen_core.resampling.joint import REPLICATES as JOINT_REPLICATES

# A test draws about 130 if its null holds, and a thousand or more if not. Real panels have both.
_USUAL_REPLICATES = 450
_SHARE_REJECTING = 0.15  # they draw all that max_reps allows
_SECONDS_A_TEST = 6e-4
_SECONDS_AN_OBSERVED_WINDOW = 8e-10
_PEER_SECONDS, _PEER_SECONDS_A_VALUE = 3e-3, 1e-6


def estimated_seconds(series: CleanSeries, settings: Settings) -> float:
    if series.skip_reason:
        return 1e-4
    needs = settings.model_dump_json(include={"tests", "calibration", "reps", "max_reps", "peers"})
    return _seconds(len(series.values), needs)


@lru_cache(maxsize=16_384)
def _seconds(length: int, needs: str) -> float:
    settings = Settings(**json.loads(needs))
    replicates: float = settings.reps or _USUAL_REPLICATES
    if settings.max_reps and not settings.reps:
        replicates = min(settings.max_reps, 150 + _SHARE_REJECTING * settings.max_reps)
    seconds = (_PEER_SECONDS + _PEER_SECONDS_A_VALUE * length) * (settings.peers != "off")
    for method in settings.methods():
        if method.name == "gsadf":
            seconds += _SECONDS_AN_OBSERVED_WINDOW * length**2 / 2
        for calibration in settings.calibrations:
            drawn = 0 if method.has_table and calibration == "paper" else replicates
            drawn += JOINT_REPLICATES * (method.family is Family.STATIONARITY)
            seconds += _SECONDS_A_TEST + drawn * method.seconds(length)
    return seconds
