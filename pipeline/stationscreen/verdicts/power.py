"""What a run could see: the share of planted changes that pass its own pool and correction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from stationscreen.model import schema
from stationscreen.model.findings import Trial, to_frame, to_table
from stationscreen.model.market import Market
from stationscreen.model.routes import routes
from stationscreen.options.settings import Settings
from stationscreen.verdicts.pooling import pools_of
from stationscreen_core.inference.corrections import adjust


def power_table(
    trials: Sequence[Trial], peer_statistics: pa.Table, market: Market, settings: Settings
) -> pd.DataFrame:
    """In each trial, the changed series take the place of the true ones among all the rest."""
    route, pools = routes(settings)["own"], pools_of(peer_statistics, market)
    unplanted = [pool.p_values() for pool in pools]
    places = {name: at for at, name in enumerate(name for pool in pools for name in pool.names)}
    outcomes: dict[float, list[tuple[bool, bool]]] = {trial.size: [] for trial in trials}
    for trial in trials:
        p_values = np.concatenate(
            [
                planted.p_values() if (planted := pool.replacing(trial.rows)) else as_before
                for pool, as_before in zip(pools, unplanted, strict=True)
            ]
        )
        series = {"p_own": p_values, "q_own": adjust(p_values, settings.correction)}
        at = [places[row["series"]] for row in trial.rows]
        outcomes[trial.size] += zip(
            route.rejects(series)[at], route.shortlists(series)[at], strict=True
        )
    rows = [
        dict(zip(schema.POWER.names, (size, *np.mean(own, axis=0), len(own)), strict=True))
        for size, own in outcomes.items()
    ]
    return to_frame(to_table(rows, schema.POWER))
