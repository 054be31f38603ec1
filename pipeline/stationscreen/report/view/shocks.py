"""A run's shocks in words, the most notable first."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stationscreen.model.changes import signed
from stationscreen.model.schema import SHOCK_FAULTS
from stationscreen.report.formatting import move_text
from stationscreen.report.view.ranking import recency
from stationscreen.report.view.run import View

_NEAR_TOTAL_LOSS = -0.999


class ShockLine(NamedTuple):
    series: str
    label: str
    kind: str
    move: str
    size: str
    when: str
    others: int
    """The series' further shocks."""


def events(view: View) -> list[ShockLine]:
    """The most notable crash, jump or burst of each series that had one.

    A move counts as much for being unusual as for being large, so pegs have a place too. Levels
    have no common unit, so only the first counts.
    """
    shocks = view.run.shocks[~view.run.shocks["kind"].isin(SHOCK_FAULTS)]
    if view.is_levels:
        weight = shocks["size"].abs()
    else:
        logs = np.abs(np.log1p(shocks["move"].clip(lower=_NEAR_TOTAL_LOSS)))
        weight = logs * np.sqrt((shocks["size"] / shocks["move"]).fillna(1))
    lately = recency(shocks["date" if view.is_dated else "index"], view.run.observations.index)
    ranked = shocks.assign(rank=-weight * lately).sort_values("rank")
    counts, labels = shocks["series"].value_counts(), view.series["label"]
    rows: Any = ranked.drop_duplicates("series").rename(columns={"index": "at"}).itertuples()
    return [
        ShockLine(
            row.series,
            labels[row.series],
            row.kind,
            move_of(view, row.move),
            "" if pd.isna(row.size) else f"{abs(row.size):,.0f}",
            _when(view, row),
            int(counts[row.series]) - 1,
        )
        for row in rows
    ]


def move_of(view: View, move: float) -> str:
    return signed(move) if view.is_levels else move_text(move)


def _when(view: View, row: Any) -> str:
    first = view.timeline.when(row.date, row.at)
    if (row.date == row.end_date) if view.is_dated else (row.at == row.end_index):
        return first
    return f"{first} to {view.timeline.when(row.end_date, row.end_index).removeprefix('obs. ')}"
