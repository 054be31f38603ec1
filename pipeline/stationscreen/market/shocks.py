"""The shocks of a panel's series."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.market.groups import alike
from stationscreen.model import schema
from stationscreen.model.changes import signed
from stationscreen.model.findings import Row, as_text, to_frame, to_table
from stationscreen.model.series import CleanPanel, CleanSeries
from stationscreen.support.wording import counted
from stationscreen_core.levels.irregularities import level_shocks
from stationscreen_core.numerics.arrays import Reals
from stationscreen_core.shocks.constants import SHOCKS
from stationscreen_core.shocks.detection import ShockDates, shock_dates
from stationscreen_core.shocks.events import Shock, shocks_of

_TOTAL_LOSS = -0.9999  # stands for −100%, whose logarithm is not finite
_LARGEST_LOG = 50  # so that a move stays finite, whatever was passed as a return


@dataclass(frozen=True, eq=False)
class Shocks:
    table: pd.DataFrame
    summary: dict[str, Any]
    """For the manifest: how many series were searched."""


def find_shocks(clean: CleanPanel) -> Shocks:
    """Each frequency is searched apart, as its series share their dates and their storms."""
    if clean.values == "levels":
        return _of_levels(clean)
    usable = {one.name: one for one in clean.series if not one.skip_reason}
    rows: dict[str, list[Row]] = {}
    for names in alike([*usable.values()], None, {}).values():
        members = [usable[name] for name in names]
        values, dates = _with_gaps(clean.matrix[names], members)
        returns = _log_returns(values, clean.values)
        found = shock_dates(returns, backfill=True)
        for at in np.flatnonzero((found.usual > 0).any(axis=0)).tolist():
            shocks = _of_column(returns, found, at, may_split=clean.values == "prices")
            rows[names[at]] = [_row(members[at], dates, *each) for each in shocks]
    table = to_table([row for name in usable for row in rows.get(name, [])], schema.SHOCKS)
    return Shocks(to_frame(table), {"searched": len(rows)})


def with_alerts(
    series: pd.DataFrame, shocks: pd.DataFrame, *, is_levels: bool = False
) -> pd.DataFrame:
    """A likely fault in the data can pass for a change, so its series is marked."""
    alerts = dict(zip(series["series"], series["alerts"].fillna(""), strict=True))
    for kind, title in schema.SHOCK_FAULTS.items():
        for name, own in shocks[shocks["kind"] == kind].groupby("series"):
            if f"{title}:" not in alerts[name]:
                first = own.iloc[0]
                when = first["index"] if pd.isna(first["date"]) else first["date"].date()
                others = f" and {counted(len(own) - 1, 'other')}" if len(own) > 1 else ""
                move = signed(first["move"]) if is_levels else f"×{1 + first['move']:.3g}"
                alert = f"{title}: {move} on {when}{others}"
                alerts[name] = "; ".join(filter(None, [alerts[name], alert]))
    return series.assign(alerts=as_text(pd.Series([*alerts.values()])).array)


def _of_levels(clean: CleanPanel) -> Shocks:
    found = [
        (one, level_shocks(one.values, one.dates)) for one in clean.series if not one.skip_reason
    ]
    rows: list[Row] = [
        {"series": one.name, "move": each.move, "size": each.size, "kind": each.kind}
        | {"index": each.first, "date": one.date(each.first)}
        | {"end_index": each.last, "end_date": one.date(each.last)}
        for one, shocks in found
        for each in shocks or []
    ]
    searched = sum(shocks is not None for _, shocks in found)
    return Shocks(to_frame(to_table(rows, schema.SHOCKS)), {"searched": searched})


def _with_gaps(frame: pd.DataFrame, members: list[CleanSeries]) -> tuple[Reals, pd.Index]:
    """With the returns across trading halts put back, each after a zero for every date missed."""
    ends = pd.Index([date for one in members for date in one.across_gaps]).unique()
    frame = frame.dropna(how="all")
    frame = frame.reindex(frame.index.union(ends)) if len(ends) else frame
    values = frame.to_numpy(np.float32, copy=True)
    for column, one in zip(values.T, members, strict=True):
        for date, move in one.across_gaps.items():
            end = int(frame.index.searchsorted(date))
            recent = np.flatnonzero(~np.isnan(column[:end][-SHOCKS.window :]))
            if len(recent) and np.isnan(column[end]):  # after a longer gap, no move is a surprise
                column[max(end - SHOCKS.window, 0) + recent[-1] + 1 : end], column[end] = 0, move
    return values, frame.index


def _log_returns(values: Reals, kind: str) -> Reals:
    """Returns that were given are taken as simple ones, unless a loss beyond −100% says not."""
    if kind == "prices":
        return values
    are_logs = (values < -1).any(axis=0)
    return np.where(are_logs, values, np.log1p(np.maximum(values, _TOTAL_LOSS)))


def _of_column(
    returns: Reals, found: ShockDates, column: int, *, may_split: bool
) -> Iterator[tuple[Shock, float]]:
    """Each shock, placed by the rows of `returns`, and the usual deviation before it."""
    if not found.is_shock[:, column].any():
        return
    own = np.flatnonzero(~np.isnan(returns[:, column]))
    values, sizes = (each[own, column].astype(float) for each in (returns, found.sizes))
    for shock in shocks_of(values, sizes, found.is_shock[own, column], may_split=may_split):
        placed = replace(shock, first=int(own[shock.first]), last=int(own[shock.last]))
        yield placed, float(found.usual[placed.first, column])


def _row(series: CleanSeries, dates: pd.Index, shock: Shock, usual: float) -> Row:
    move, ends = _simple(shock.log_return), [shock.first, shock.last]
    row: Row = {"series": series.name, "move": move, "kind": shock.kind}
    if series.dates is not None:
        row["date"], row["end_date"] = dates[ends]
        ends = np.searchsorted(series.dates, dates[ends].to_numpy()).tolist()
    row["index"], row["end_index"] = (min(end, len(series.values) - 1) for end in ends)
    return row | {"size": move / usual if usual > 0 else None}


def _simple(log_return: float) -> float:
    return math.expm1(min(log_return, _LARGEST_LOG))
