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
from stationscreen_core.inference.rounds import few_rejections, plain_rejection
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.resampling.joint import FEWEST_SERIES
from stationscreen_core.resampling.joint import REPLICATES as JOINT_REPLICATES

_REPLICATES_OF_A_TRUE_NULL = 130
# Where volatility moves, a stationarity test draws so many more, or this share of what it may need.
_USUALLY_MORE, _SHARE_THAT_REJECT = 450, 0.3
_FEWEST_BLOCKS, _HETEROSKEDASTIC, _UNMISTAKABLE = 4, 3, 8
_DECIDE_THE_COST = {"tests", "calibration", "reps", "max_reps", "peers", "alpha", "correction"}
_SECONDS_A_TEST = 6e-4
_SECONDS_AN_OBSERVED_WINDOW = 8e-10
_LEVEL_SECONDS, _LEVEL_SECONDS_A_VALUE = 0.02, 6e-5
_PEER_SECONDS, _PEER_SECONDS_A_VALUE = 2e-3, 6e-7


class Workload(NamedTuple):
    """What the panel as a whole says of the work on each series."""

    heteroskedastic: float = 0.5
    """The share of values that lie in series whose volatility moves."""
    series: int = 100
    unmistakable: int = 0
    """The series whose volatility moves so much that their tests will go through every round."""


def estimated_seconds(
    series: CleanSeries, settings: Settings, workload: Workload | None = None
) -> float:
    if series.skip_reason:
        return 1e-4
    needs = settings.model_dump_json(include=_DECIDE_THE_COST)
    length = len(series.values)
    as_levels = level_seconds(length) if series.origin is None else 0
    return _seconds(length, needs, workload or Workload()) + as_levels


def level_seconds(length: int) -> float:
    """To classify a series of levels. Dating its breaks takes up to as long again."""
    return _LEVEL_SECONDS + _LEVEL_SECONDS_A_VALUE * length


def peer_seconds(length: int) -> float:
    return _PEER_SECONDS + _PEER_SECONDS_A_VALUE * length


def workload_of(series: Sequence[CleanSeries]) -> Workload:
    testable = [one.values for one in series if not one.skip_reason]
    scores, lengths = (
        np.array([*map(_heteroskedasticity, testable)]),
        np.array([*map(len, testable)]),
    )
    heteroskedastic = lengths[scores > _HETEROSKEDASTIC].sum() / max(lengths.sum(), 1)
    return Workload(float(heteroskedastic), len(testable), int(np.sum(scores > _UNMISTAKABLE)))


def _heteroskedasticity(values: Floats) -> float:
    """How much the mean size differs between blocks, in standard errors of a χ²."""
    blocks = math.isqrt(len(values))
    if blocks < _FEWEST_BLOCKS:
        return 0
    with np.errstate(all="ignore"):
        sizes = np.abs(values - values.mean())[: blocks**2].reshape(blocks, blocks)
        ratio = blocks * sizes.mean(axis=1).var() / sizes.var()
    return float((ratio - 1) / math.sqrt(2 / blocks))


@lru_cache(maxsize=16_384)
def _seconds(length: int, needs: str, workload: Workload) -> float:
    settings = Settings(**json.loads(needs))
    most = settings.max_reps or plain_rejection(
        workload.series, settings.alpha, settings.correction
    )
    more = workload.heteroskedastic * max(_USUALLY_MORE, _SHARE_THAT_REJECT * most)
    if workload.unmistakable and not settings.max_reps:
        in_all = few_rejections(
            workload.unmistakable, workload.series, settings.alpha, settings.correction
        )
        more = max(more, in_all / workload.series)
    seconds = peer_seconds(length) * (settings.peers != "off")
    for method in settings.methods():
        is_of_stationarity = method.family is Family.STATIONARITY
        usual = _REPLICATES_OF_A_TRUE_NULL + more * is_of_stationarity
        replicates = settings.reps or min(usual, settings.max_reps or usual)
        if method.name == "gsadf":
            seconds += _SECONDS_AN_OBSERVED_WINDOW * length**2 / 2
        for calibration in settings.calibrations:
            drawn = 0 if method.has_table and calibration == "paper" else replicates
            drawn += JOINT_REPLICATES * (is_of_stationarity and workload.series >= FEWEST_SERIES)
            seconds += _SECONDS_A_TEST + drawn * method.seconds(length)
    return seconds
