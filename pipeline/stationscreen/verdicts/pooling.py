"""The p-values that need the findings on all the series at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model import schema
from stationscreen.model.findings import Row, to_frame, to_table
from stationscreen.model.market import Market
from stationscreen_core.inference.stopping import rank_of_critical_value
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.scanning.pooled_null import pooled_p_values

_BOUND_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Pool:
    """The statistics of one group of peers, and the replicates that they are all judged by."""

    names: dict[str, int]
    """With the row of each."""
    statistics: Floats
    replicates: Reals

    def p_values(self) -> Floats:
        return pooled_p_values(self.statistics, self.replicates)[0]

    def replacing(self, rows: Sequence[Row]) -> "Pool | None":
        """With these rows of peer statistics in place of its own. None if none is a member's."""
        if not (own := [row for row in rows if row["series"] in self.names]):
            return None
        statistics, replicates = self.statistics.copy(), self.replicates.copy()
        for row in own:
            at = self.names[row["series"]]
            statistics[at], replicates[at] = row["statistic"], row["replicates"]
        return Pool(self.names, statistics, replicates)


def pools_of(peer_statistics: pa.Table, market: Market) -> list[Pool]:
    labels = [market.groups[name] for name in peer_statistics["series"].to_pylist()]
    groups, pools = pd.factorize(pd.Series(labels, dtype=object))[0], []
    for group in np.unique(groups):
        members = peer_statistics.filter(groups == group)
        names = {name: at for at, name in enumerate(members["series"].to_pylist())}
        replicates = pc.list_flatten(members["replicates"]).to_numpy().reshape(len(members), -1)
        pools.append(Pool(names, members["statistic"].to_numpy(), replicates))
    return pools


def own_p_values(peer_statistics: pa.Table, market: Market) -> pd.DataFrame:
    """The columns p_own and p_own_is_bound, by name."""
    rows = [
        {"series": name, "p_own": p, "p_own_is_bound": bool(is_bound)}
        for pool in pools_of(peer_statistics, market)
        for name, p, is_bound in zip(
            pool.names, *pooled_p_values(pool.statistics, pool.replicates), strict=True
        )
    ]
    columns = pa.schema(map(schema.SERIES.field, ("series", "p_own", "p_own_is_bound")))
    return to_frame(to_table(rows, columns)).set_index("series")


def chance_counts(joint: pa.Table, results: pd.DataFrame) -> pd.DataFrame:
    """For each test, its rejections beside those in the jointly resampled panels."""
    rows = []
    for (test, calibration), tested in results.groupby(["test", "calibration"], sort=False):
        own = joint.filter((pc.field("test") == test) & (pc.field("calibration") == calibration))
        if len(own):
            counts = pc.list_flatten(own["rejects"]).to_numpy().reshape(len(own), -1).sum(axis=0)
            rejected = int(tested["reject"].sum())
            rows.append(
                {
                    "test": test,
                    "calibration": calibration,
                    "rejected": rejected,
                    "expected": counts.mean(),
                    "bound": np.sort(counts)[-rank_of_critical_value(len(counts), _BOUND_LEVEL)],
                    "p_value": (np.sum(counts >= rejected) + 1) / (len(counts) + 1),
                    "p_is_bound": bool(counts.max() < rejected),
                }
            )
    return to_frame(to_table(rows, schema.CHANCE))
