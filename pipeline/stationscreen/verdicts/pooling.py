"""The p-values that need the findings on all the series at once."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model import schema
from stationscreen.model.findings import to_frame, to_table
from stationscreen.model.market import Market
from stationscreen_core.inference.stopping import rank_of_critical_value
from stationscreen_core.scanning.pooled_null import pooled_p_values

_BOUND_LEVEL = 0.05


def own_p_values(peer_statistics: pa.Table, market: Market) -> "pd.Series[float]":
    """By name. Each group of peers has a pool of its own."""
    names = pd.Index(peer_statistics["series"].to_pylist(), dtype="str")
    p_values = pd.Series(np.nan, names)
    groups = pd.factorize(pd.Series([market.groups[name] for name in names], dtype=object))[0]
    for group in np.unique(groups):
        members = peer_statistics.filter(groups == group)
        replicates = pc.list_flatten(members["replicates"]).to_numpy().reshape(len(members), -1)
        p_values[groups == group] = pooled_p_values(members["statistic"].to_numpy(), replicates)
    return p_values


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
                }
            )
    return to_frame(to_table(rows, schema.CHANCE))
