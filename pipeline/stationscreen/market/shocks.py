"""The shocks of a panel's series."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.market.groups import alike
from stationscreen.model import schema
from stationscreen.model.findings import Row, empty_frame, to_frame, to_table
from stationscreen.model.series import CleanPanel, CleanSeries
from stationscreen_core.numerics.arrays import Reals
from stationscreen_core.shocks.detection import ShockDates, shock_dates
from stationscreen_core.shocks.events import shocks_of

_TOTAL_LOSS = -0.9999  # stands for −100%, whose logarithm is not finite
_LARGEST_LOG = 50  # so that a move stays finite, whatever was passed as a return


@dataclass(frozen=True, eq=False)
class Shocks:
    table: pd.DataFrame
    summary: dict[str, Any]
    """For the manifest: how many series were searched, or why none was."""


def find_shocks(clean: CleanPanel) -> Shocks:
    """Each frequency is searched apart, as its series share their dates and their storms."""
    if clean.values == "levels":
        return Shocks(empty_frame(schema.SHOCKS), {"skipped": "levels have no returns"})
    usable = {one.name: one for one in clean.series if not one.skip_reason}
    rows: dict[str, list[Row]] = {}
    for names in alike([*usable.values()], None, {}).values():
        frame = clean.matrix[names].dropna(how="all")
        returns = _log_returns(frame.to_numpy(np.float32), clean.values)
        found = shock_dates(returns, backfill=True)
        for column in np.flatnonzero((found.usual > 0).any(axis=0)).tolist():
            one, may_split = usable[names[column]], clean.values == "prices"
            rows[one.name] = [*_of_series(one, returns, found, column, may_split=may_split)]
    table = to_table([row for name in usable for row in rows.get(name, [])], schema.SHOCKS)
    return Shocks(to_frame(table), {"searched": len(rows)})


def _log_returns(values: Reals, kind: str) -> Reals:
    """Returns that were given are taken as simple ones, unless a loss beyond −100% says not."""
    if kind == "prices":
        return values
    are_logs = (values < -1).any(axis=0)
    return np.where(are_logs, values, np.log1p(np.maximum(values, _TOTAL_LOSS)))


def _of_series(
    series: CleanSeries, returns: Reals, found: ShockDates, column: int, *, may_split: bool
) -> Iterator[Row]:
    if not found.is_shock[:, column].any():
        return
    own = ~np.isnan(returns[:, column])
    values, usual = returns[own, column].astype(float), found.usual[own, column]
    sizes, is_shock = found.sizes[own, column].astype(float), found.is_shock[own, column]
    for shock in shocks_of(values, sizes, is_shock, may_split=may_split):
        move, deviation = _simple(shock.log_return), usual[shock.first]
        yield {
            "series": series.name,
            "date": series.date(shock.first),
            "move": move,
            "size": move / deviation if deviation > 0 else None,
            "kind": shock.kind,
            "end_date": series.date(shock.last),
            "index": shock.first,
            "end_index": shock.last,
        }


def _simple(log_return: float) -> float:
    return math.expm1(min(log_return, _LARGEST_LOG))
