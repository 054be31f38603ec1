"""Plant changes of volatility in a run's own series, and test those against their peers again.

The design is that of `replicate peers`: in each trial, 5% of the series change at
once, up or down, between a quarter and three quarters of the way. Their peers stay as they were.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stationscreen.cluster.dispatch import Mapper
from stationscreen.cluster.task import Task
from stationscreen.evidence.costs import peer_seconds
from stationscreen.evidence.testing.panel_rows import RelativeReturns, statistic_row
from stationscreen.model.findings import Row, Trial
from stationscreen.model.series import CleanSeries
from stationscreen_core.numerics.streams import stream

SIZES = (1.5, 2.0, 3.0, 5.0)
_SHARE_AT_ONCE, _MOST_AT_ONCE = 0.05, 100
_FEWEST_PLANTED = 60  # of each size, for a standard error of about 0.07
_ENOUGH_AT_ONCE = 50  # a second trial of so many would cost more than it tells
_REPLICATES = 128  # repeated to the series' weight in the pool, whose depth comes from the rest


@dataclass(frozen=True)
class PlantedChange:
    series: CleanSeries
    trial: int
    size: float
    rises: bool
    place: float
    """As a fraction of the dates on which the series has peers."""


@dataclass(frozen=True)
class PlantingTask(Task[PlantedChange, list[Row]]):
    seed: int

    def run(self, batch: Sequence[PlantedChange]) -> list[Row]:
        return [self._tested(change) for change in batch]

    def seconds(self, item: PlantedChange) -> float:
        return peer_seconds(len(item.series.values))

    def size(self, item: PlantedChange) -> int:
        return 2 * len(item.series.values)

    def _tested(self, change: PlantedChange) -> Row:
        peers = change.series.peers
        assert peers is not None
        known, values = peers.known, change.series.values.copy()
        ratio = change.size if change.rises else 1 / change.size
        values[known[int(change.place * len(known))] :] *= ratio
        series = replace(change.series, values=values, peers=replace(peers, replicates=_REPLICATES))
        rng = stream(self.seed, series.name, "planted", change.trial)
        row = statistic_row(series, RelativeReturns.of(series), rng)
        return row | {"replicates": np.resize(row["replicates"], peers.replicates)}


def run_trials(
    mapper: Mapper, hosts: Sequence[CleanSeries], compared: int, seed: int
) -> list[Trial]:
    """`hosts` are those of the `compared` series that may be given a change."""
    if not hosts:
        return []
    hosts = sorted(hosts, key=lambda one: one.name)  # so that the columns' order does not matter
    at_once = min(max(round(_SHARE_AT_ONCE * compared), 1), _MOST_AT_ONCE, len(hosts))
    count = at_once * (1 if at_once >= _ENOUGH_AT_ONCE else math.ceil(_FEWEST_PLANTED / at_once))
    # Every size meets the same series and dates, so that the shares found rise with the size.
    rng = stream(seed, "planted")
    chosen, places = np.resize(rng.permutation(len(hosts)), count), rng.uniform(0.25, 0.75, count)
    rises = rng.permutation(count) % 2 == 0
    changes = [
        PlantedChange(hosts[chosen[at]], at // at_once, size, rises[at], places[at])
        for size in SIZES
        for at in range(count)
    ]
    rows: dict[tuple[float, int], list[Row]] = defaultdict(list)
    for delivery in mapper(PlantingTask(seed), changes):
        for change, row in zip(delivery.batch.items, delivery.result or (), strict=False):
            rows[change.size, change.trial].append(row)
    return [Trial(size, own) for (size, _), own in sorted(rows.items())]
