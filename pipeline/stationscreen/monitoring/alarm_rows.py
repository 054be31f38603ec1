"""What the charts, the shocks and the steps find on new dates, as rows of alarms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen.model.findings import Row
from stationscreen.model.monitor_state import THE_MARKET, TRAIL, MonitorState, PeerGroup
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.level_steps import level_steps
from stationscreen_core.monitoring.monitor import Alarm
from stationscreen_core.monitoring.shock_alarms import shock_alarms
from stationscreen_core.monitoring.state import BETA, LOCATION, MARKET_POSITION, SCALE, STALE
from stationscreen_core.monitoring.threshold import step_threshold

_KINDS = {SCALE: "scale", BETA: "beta", LOCATION: "location", STALE: "stale"}
_NEARLY_ALL = -0.9999  # a total loss has no logarithm


@dataclass(frozen=True, eq=False)
class Span:
    """The trail with the new dates after it."""

    changes: NDArray[np.float32]
    """Without those across a halt."""
    with_halts: NDArray[np.float32]
    """With them, each after a zero for every date missed."""
    dates: NDArray[np.datetime64]
    first: int
    """The first row that may raise an alarm."""


def chart_row(alarm: Alarm, at: int, group: PeerGroup, span: Span, state: MonitorState) -> Row:
    since, is_market = np.datetime64(int(alarm.since), "us"), alarm.series == MARKET_POSITION
    name = group.market_name if is_market else group.members[alarm.series]
    raw_size = alarm.size
    if group.has_peers and not is_market and alarm.aspect in (SCALE, LOCATION):
        rows = slice(max(at + 1 - TRAIL, 0), at + 1)
        own, is_after = span.changes[rows, state.names.index(name)], span.dates[rows] >= since
        raw_size = _raw_size(own[~is_after], own[is_after], alarm.aspect)
    return {
        "series": name,
        "date": span.dates[at].item(),
        "since": since.item(),
        "change": "market" if is_market else _KINDS[alarm.aspect],
        "size": alarm.size,
        "raw_size": raw_size,
    }


def _raw_size(before: NDArray[np.float32], after: NDArray[np.float32], aspect: int) -> float:
    """As the charts measure it, but with nothing of the peers taken out."""
    early, late = (part[np.abs(part) > 0].astype(float) for part in (before, after))
    if not len(early) or not len(late):
        return math.nan
    if aspect == LOCATION:
        return float(late.mean() - early.mean())
    return float((np.sqrt(np.abs(late)).mean() / np.sqrt(np.abs(early)).mean()) ** 2)


def shock_rows(span: Span, state: MonitorState) -> Iterator[Row]:
    kind, skipped = state.terms.values, max(span.first - TRAIL, 0)
    changes, dates = span.with_halts[skipped:], span.dates[skipped:]
    are_returns = kind != "levels" and state.terms.is_bounded
    if are_returns and kind != "prices":
        changes = np.log1p(np.maximum(changes, _NEARLY_ALL))
    for shock in shock_alarms(changes, span.first - skipped, are_returns=are_returns):
        yield {
            "series": THE_MARKET if shock.series == MARKET_POSITION else state.names[shock.series],
            "date": dates[shock.at].item(),
            "since": dates[shock.since].item(),
            "change": "shock",
            "size": shock.size,
            "raw_size": shock.move,
        }


def step_rows(span: Span, state: MonitorState, rate: float) -> Iterator[Row]:
    threshold = step_threshold(rate)
    for name, changes in zip(state.names, span.changes.T, strict=True):
        for at, size in level_steps(changes.astype(float), span.first, threshold):
            yield {
                "series": name,
                "date": span.dates[at].item(),
                "since": span.dates[at + 1 - MONITOR.step_after].item(),
                "change": "location",
                "size": size,
                "raw_size": size,
                "is_step": True,
            }
