"""What testing a series costs, in seconds of one core of the machine in docs/performance.md."""

import json
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Family
from stationscreen_core.inference.rounds import plain_rejection
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.resampling.joint import FEWEST_SERIES
from stationscreen_core.resampling.joint import REPLICATES as JOINT_REPLICATES

_REPLICATES_OF_A_TRUE_NULL = 130
# On a restless series a stationarity test draws so many more, or this share of what it may need.
_USUALLY_MORE, _SHARE_THAT_REJECT = 800, 0.3
_FEWEST_STRETCHES, _MOST_SAMPLED = 4, 100
_DECIDE_THE_COST = {"tests", "calibration", "reps", "max_reps", "peers", "alpha", "correction"}
_SECONDS_A_TEST = 6e-4
_SECONDS_AN_OBSERVED_WINDOW = 8e-10
_PEER_SECONDS, _PEER_SECONDS_A_VALUE = 3e-3, 1e-6


class Outlook(NamedTuple):
    """What the panel as a whole says of the work on each series."""

    restless: float = 0.5
    """The share of values that lie in series whose volatility moves."""
    series: int = 100


def estimated_seconds(
    series: CleanSeries, settings: Settings, outlook: Outlook | None = None
) -> float:
    if series.skip_reason:
        return 1e-4
    needs = settings.model_dump_json(include=_DECIDE_THE_COST)
    return _seconds(len(series.values), needs, outlook or Outlook())


def outlook_of(series: Sequence[CleanSeries]) -> Outlook:
    testable = [one.values for one in series if not one.skip_reason]
    sample = testable[:: len(testable) // _MOST_SAMPLED + 1]
    restless = sum(len(x) for x in sample if _is_restless(x)) / max(sum(map(len, sample)), 1)
    return Outlook(restless, len(testable))


def _is_restless(values: Floats) -> bool:
    """Whether the mean size differs between stretches, by three standard errors of a χ²."""
    stretches = math.isqrt(len(values))
    if stretches < _FEWEST_STRETCHES:
        return False
    with np.errstate(all="ignore"):
        sizes = np.abs(values - values.mean())[: stretches**2].reshape(stretches, stretches)
        ratio = stretches * sizes.mean(axis=1).var() / sizes.var()
    return bool(ratio > 1 + 3 * math.sqrt(2 / stretches))


@lru_cache(maxsize=16_384)
def _seconds(length: int, needs: str, outlook: Outlook) -> float:
    settings = Settings(**json.loads(needs))
    most = settings.max_reps or plain_rejection(outlook.series, settings.alpha, settings.correction)
    more = max(_USUALLY_MORE, _SHARE_THAT_REJECT * most)
    seconds = (_PEER_SECONDS + _PEER_SECONDS_A_VALUE * length) * (settings.peers != "off")
    for method in settings.methods():
        is_of_stationarity = method.family is Family.STATIONARITY
        usual = _REPLICATES_OF_A_TRUE_NULL + outlook.restless * more * is_of_stationarity
        replicates = settings.reps or min(usual, settings.max_reps or usual)
        if method.name == "gsadf":
            seconds += _SECONDS_AN_OBSERVED_WINDOW * length**2 / 2
        for calibration in settings.calibrations:
            drawn = 0 if method.has_table and calibration == "paper" else replicates
            drawn += JOINT_REPLICATES * (is_of_stationarity and outlook.series >= FEWEST_SERIES)
            seconds += _SECONDS_A_TEST + drawn * method.seconds(length)
    return seconds
