"""What the market did: date by date, in regimes, and whether that is more than clustering."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from stationscreen.market.groups import Group
from stationscreen.model import schema
from stationscreen.model.findings import to_frame, to_table
from stationscreen_core.diagnosis.dating import regimes_of
from stationscreen_core.diagnosis.regimes import find_regimes
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.scanning.common_factor import MarketFactor
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.without_peers import Scan

_REPLICATES = 1_999


def by_date(factor: MarketFactor, group: Group, matrix: pd.DataFrame) -> pd.DataFrame:
    """A row for each row of `matrix`. Where too few series traded there is only their count."""
    covariance, variance = (
        uniform_filter1d(x, SCAN.correlation_window) for x in (factor.covariance, factor.variance)
    )
    measured = {
        "return": factor.centred_return + group.mean,
        "volatility": factor.volatility,
        "correlation": covariance / variance,
    }
    table = pd.DataFrame(measured, group.rows).reindex(range(len(matrix)))
    table.insert(0, "date", _dates(matrix))
    return table.assign(count=matrix[group.names].count(axis="columns").astype("Int64").array)


def regimes(factor: MarketFactor, group: Group, matrix: pd.DataFrame) -> pd.DataFrame:
    dates, rows = _dates(matrix), []
    for part in regimes_of(find_regimes(factor.volatility), len(group.rows)):
        start, end = group.rows[part][[0, -1]]
        rows.append(
            {
                "start_date": dates[start],
                "end_date": dates[end],
                "volatility": np.sqrt(np.mean(factor.volatility[part] ** 2)),
                "correlation": factor.covariance[part].sum() / factor.variance[part].sum(),
                "start_index": start,
                "end_index": end,
            }
        )
    return to_frame(to_table(rows, schema.REGIMES))


def test_for_change(factor: MarketFactor, seed: int) -> dict[str, Any]:
    """The scan of the common return, under the robust calibration."""
    sampling = Sampling(_REPLICATES, seed=seed, levels=())
    sample = Sample(factor.centred_return, origin=0.0)
    (outcome,) = evaluate(sample, "the market", [(Scan(), "robust")], sampling).outcomes
    if outcome.skip_reason:
        return {"p_value": None, "p_is_bound": False}
    return {"p_value": outcome.p.value, "p_is_bound": outcome.p.is_bound}


def _dates(matrix: pd.DataFrame) -> pd.DatetimeIndex:
    if isinstance(matrix.index, pd.DatetimeIndex):
        return matrix.index
    return pd.DatetimeIndex(np.full(len(matrix), "NaT", "datetime64[us]"))
