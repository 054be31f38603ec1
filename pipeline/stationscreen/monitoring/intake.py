"""The returns of the dates that a monitor has not yet seen."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import MonitorState
from stationscreen.support.errors import InputError
from stationscreen_core.numerics.arrays import Floats

_LONGEST_BRIDGE = 4  # dates without a value. A return across more is no single period's.
_LOOK_BACK = 2 * (_LONGEST_BRIDGE + 1)
_LEAST_ARRIVED = 0.5  # of the series that had a value the date before
_MOST_UNLIKE = 0.2  # of the new values may look like another kind


def new_rows(frame: pd.DataFrame, state: MonitorState) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last few rows that were seen, and those that were not, under the state's names.

    A last date whose values have mostly not arrived waits for the next run.
    """
    last = state.progress.last_date
    seen = 0 if last is None else int(frame.index.searchsorted(pd.Timestamp(last), "right"))
    old, new = (
        part.reindex(columns=state.names).dropna(how="all")
        for part in (frame.iloc[max(seen - _LOOK_BACK, 0) : seen], frame.iloc[seen:])
    )
    if len(new):
        before = new.iloc[-2].count() if len(new) > 1 else np.sum(state.latest[1] == 0)
        if new.iloc[-1].count() < _LEAST_ARRIVED * before:
            new = new.iloc[:-1]
    if last is not None:
        _require_the_same_kind(new.to_numpy(), state.terms.values)
    return old, new


def returns_by_date(old: pd.DataFrame, new: pd.DataFrame, state: MonitorState) -> Iterator[Floats]:
    """A row for each new date. `state.latest` follows along.

    A price is set against the one before it in the same file, wherever the file has that. So a
    vendor may readjust the whole past, or fill in a late price, and no return shows it.
    """
    kind, (previous, absent) = state.terms.values, state.latest
    if len(new) and len(old) and old.index[-1] == state.progress.last_date:
        for age, row in zip(range(len(old) - 1, -1, -1), _usable(old, kind), strict=True):
            is_newer = ~np.isnan(row) & (age <= absent)
            previous[is_newer], absent[is_newer] = row[is_newer], age
    for row in _usable(new, kind):
        if kind in ("prices", "levels"):
            changes = np.log(row / previous) if kind == "prices" else row - previous
            returns = np.where(absent <= _LONGEST_BRIDGE, changes, np.nan)
        else:
            returns = row / 100 if kind == "percent" else row
        present = ~np.isnan(row)
        absent += 1
        previous[present], absent[present] = row[present], 0
        yield np.ascontiguousarray(returns)


def _usable(rows: pd.DataFrame, kind: str) -> Floats:
    values = rows.to_numpy(np.float64)
    return np.where(np.isfinite(values) & ((values > 0) | (kind != "prices")), values, np.nan)


def _require_the_same_kind(values: Floats, kind: str) -> None:
    known = values[np.isfinite(values)]
    if kind == "prices" and np.sum(known < 0) > max(_MOST_UNLIKE * len(known), 2):
        raise InputError(
            "this monitor watches prices, but many of the new values are negative. Give it "
            "prices, or begin another state folder"
        )
