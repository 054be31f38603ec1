"""Where each series stands: watched, learning, waiting, or not watched, and why."""

import math

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import LONGEST_BRIDGE, MonitorState, PeerGroup
from stationscreen.support.wording import counted
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.state import (
    COUNT,
    FILLED,
    FLAT_RUN,
    IS_STALE,
    RECENT,
    SEEN,
)
from stationscreen_core.quorum import FEWEST_MOVING, FEWEST_PEERS

WATCHED, LEARNING, WAITING, NOT_WATCHED = "watched", "learning", "waiting", "not watched"
ALONE = "alone"
_NOTABLE_RUN = 3  # zero returns. Fewer are common in any market.


def series_table(state: MonitorState) -> pd.DataFrame:
    """A row for each series that was ever in an input: series, status, reason and peer_group."""
    rows = []
    for group in state.groups:
        members = state.positions(group.members)
        today = state.trail[-1, members]
        moved, known = np.count_nonzero(np.abs(today) > 0), np.count_nonzero(~np.isnan(today))
        is_shut, memory = bool(moved < FEWEST_MOVING * known), group.monitor.series
        company = _company(state, group, is_short=is_shut or bool(moved < FEWEST_PEERS))
        changes = np.sum(~np.isnan(state.trail[-2 * LONGEST_BRIDGE :, members]), axis=0)
        columns = (state.latest[1, members], changes, memory.counters, memory.learned[:, COUNT])
        for name, absent, count, counters, learned in zip(
            group.members, *(column.tolist() for column in columns), strict=True
        ):
            status = (
                _without_values(state.terms.skipped.get(name), absent)
                or _without_moves(counters, is_shut=is_shut, has_changes=count > 0)
                or _learning(learned, counters)
                or (WATCHED, company)
            )
            rows.append((name, *status, group.label))
    return pd.DataFrame(sorted(rows), columns=["series", "status", "reason", "peer_group"])


def _company(state: MonitorState, group: PeerGroup, *, is_short: bool) -> str:
    if group.has_peers:
        return f"{ALONE}, as too few of its peers moved" if is_short else "against its peers"
    return f"{ALONE}, as it is in no group of {FEWEST_PEERS}" if state.terms.has_groups else ALONE


def _without_values(skipped: str | None, absent: float) -> tuple[str, str] | None:
    if skipped or math.isinf(absent):
        return NOT_WATCHED, skipped or "no usable value so far"
    if absent:
        status = NOT_WATCHED if absent > LONGEST_BRIDGE else WAITING
        return status, f"no value for {counted(int(absent), 'date')}"
    return None


def _without_moves(
    counters: list[float], *, is_shut: bool, has_changes: bool
) -> tuple[str, str] | None:
    run = int(counters[FLAT_RUN])
    if counters[IS_STALE]:
        return NOT_WATCHED, f"stale: no move for {counted(run, 'date')}"
    if run >= _NOTABLE_RUN and run == counters[SEEN]:
        return NOT_WATCHED, "no move so far"
    if run >= _NOTABLE_RUN or (run and is_shut):
        return WAITING, f"no move for {counted(run, 'date')}"
    if not has_changes:
        return WAITING, f"no two values within {LONGEST_BRIDGE + 1} dates of each other"
    return None


def _learning(learned: float, counters: list[float]) -> tuple[str, str] | None:
    if learned >= MONITOR.min_baseline:
        return None
    left = int(MONITOR.min_baseline - learned + RECENT - counters[FILLED])
    return LEARNING, f"{counted(left, 'more move')} to learn from"
