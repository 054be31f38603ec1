"""The market stage."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from stationscreen.market import history
from stationscreen.market.groups import Group, alike, eligible, gather_group
from stationscreen.model.market import Market
from stationscreen.model.series import CleanPanel, CleanSeries, Peers
from stationscreen.options.settings import Settings
from stationscreen_core.quorum import FEWEST_BY_DEFAULT, FEWEST_PEERS
from stationscreen_core.scanning.common_factor import market_factor, peer_benchmark
from stationscreen_core.scanning.constants import SCAN

# A group's pool must reach well below alpha / series, and be large enough to be steady there.
_POOL_DEPTH, _STEADY_POOL = 5, 150_000
_AFFORDABLE_REPLICATES, _MOST_REPLICATES = 1_024, 100_000


def analyse_market(
    clean: CleanPanel, settings: Settings, labels: Mapping[str, str] | None = None
) -> Market:
    """Describe the market and give each series its peers, within its label if it has one."""
    if settings.peers == "off":
        return Market(clean.series)
    if clean.values == "levels":
        return _without_peers(clean, settings, "levels have no common volatility to compare with")
    notes: dict[str, str] = {}
    candidates = eligible(clean.series, notes)
    fewest = FEWEST_PEERS if settings.peers == "on" else FEWEST_BY_DEFAULT
    everyone = max(alike(candidates, None, notes).values(), key=len, default=[])
    whole = gather_group(clean.matrix, everyone, fewest) if everyone else None
    if whole is None:
        together = f"trade together on {SCAN.min_length} dates"
        return _without_peers(clean, settings, f"fewer than {fewest} series {together}")

    by_name, groups = {one.name: one for one in clean.series}, {}
    for (label, frequency), names in alike(candidates, labels, notes).items():
        group = whole if names == everyone else gather_group(clean.matrix, names, FEWEST_PEERS)
        notes |= dict.fromkeys(names, f"too few peers: under {FEWEST_PEERS} on most of its dates")
        for one in _with_peers(group, by_name, clean, len(candidates) / settings.alpha):
            by_name[one.name], groups[one.name] = one, (label, frequency)
            assert one.peers is not None
            del notes[one.name]
            if missing := len(one.values) - len(one.peers.known):
                notes[one.name] = f"some dates left out: too few peers traded on {missing:,}"

    factor = market_factor(whole.centred, whole.present)
    return Market(
        list(by_name.values()),
        history.by_date(factor, whole, clean.matrix),
        history.regimes(factor, whole, clean.matrix),
        groups,
        notes,
        {
            "series": len(whole.names),
            "swing_observations": whole.max_duration,
            "swing_days": whole.step and whole.step * whole.max_duration,
            **history.test_for_change(factor, settings.seed),
        },
    )


def _without_peers(clean: CleanPanel, settings: Settings, reason: str) -> Market:
    is_expected = len(clean.series) == 1 and settings.peers == "auto"
    return Market(clean.series, summary={} if is_expected else {"skipped": reason})


def _with_peers(
    group: Group | None, by_name: Mapping[str, CleanSeries], clean: CleanPanel, depth: float
) -> list[CleanSeries]:
    """`depth` is one over the smallest p-value that the correction may ask for."""
    if group is None:
        return []
    expected, count = peer_benchmark(group.centred, group.present), len(group.names)
    replicates = max(_POOL_DEPTH * depth / count, min(_STEADY_POOL / count, _AFFORDABLE_REPLICATES))
    replicates, longest = min(math.ceil(replicates), _MOST_REPLICATES), group.max_duration
    values, is_index, found = clean.matrix.to_numpy().T, expected.is_index, []
    for at, column in enumerate(clean.matrix.columns.get_indexer(pd.Index(group.names))):
        volatility, market = expected.volatility[at], expected.market[at]
        if not np.array_equal(own := np.flatnonzero(~np.isnan(values[column])), group.rows):
            both = np.full((2, values.shape[1]), np.nan, np.float32)
            both[:, group.rows] = volatility, market
            volatility, market = both.take(own, axis=1)
        peers = Peers(volatility, market, longest, replicates, bool(is_index[at]))
        found.append(replace(by_name[group.names[at]], peers=peers))
    return found
