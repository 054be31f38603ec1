"""Which rows of a file a monitor has yet to take in, and their returns."""

import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.monitor_state import (
    LONGEST_BRIDGE,
    LONGEST_HALT,
    TRAIL,
    MonitorState,
    Terms,
)
from stationscreen_core.numerics.arrays import Floats, Reals

LOOK_BACK = 2 * (LONGEST_BRIDGE + 1)
"""The rows before the new ones that count as recent."""
OTHER_PRICES = math.log(5)
"""A move of the median series, in one period, that only a change of unit explains."""
_LEAST_ARRIVED = 0.5  # of the series that had a value the date before
_FROZEN_SHARE, _FEWEST_FROZEN = 0.8, 3
_LEAP_STEPS, _SHORTEST_LEAP = 10, timedelta(days=14)


def longest_step(usual: timedelta) -> timedelta:
    """More time than this between two dates is a leap."""
    return max(_LEAP_STEPS * usual, _SHORTEST_LEAP)


def no_values(count: int) -> Floats:
    """`latest`, for series that have had none."""
    return np.array([np.full(count, np.nan), np.full(count, np.inf)])


def rows_of_use(frame: pd.DataFrame, state: MonitorState) -> pd.DataFrame:
    """The new rows, and the old ones as far back as the trail goes."""
    return frame.iloc[max(seen_rows(frame, state) - TRAIL - LOOK_BACK, 0) :].dropna(how="all")


def with_waiting_row(frame: pd.DataFrame, state: MonitorState) -> pd.DataFrame:
    date = state.progress.waiting_date
    return _with_row(frame, date, pd.Series(state.waiting, state.names)) if date else frame


def seen_rows(frame: pd.DataFrame, state: MonitorState) -> int:
    last = state.progress.last_date
    return 0 if last is None else int(frame.index.searchsorted(pd.Timestamp(last), "right"))


def _with_row(frame: pd.DataFrame, date: datetime, row: "pd.Series[float]") -> pd.DataFrame:
    """Fill in what an earlier file said of `date`, unless this one spans that date without it."""
    row = row.dropna()
    frame = frame.reindex(
        index=frame.index.union(pd.DatetimeIndex([date])), columns=frame.columns.union(row.index)
    )
    values, at = frame.to_numpy(np.float64, copy=True), frame.index.searchsorted(date)
    is_known = ~np.isnan(values)
    is_open = ~is_known[at] & ~(is_known[:at].any(axis=0) & is_known[at + 1 :].any(axis=0))
    values[at, is_open] = row.reindex(frame.columns).to_numpy()[is_open]
    return pd.DataFrame(values, frame.index, frame.columns).dropna(how="all")


def split_rows(frame: pd.DataFrame, state: MonitorState) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last few rows that were seen, and those that were not, under the state's names."""
    seen = seen_rows(frame, state)
    old, new = frame.iloc[max(seen - LOOK_BACK, 0) : seen], frame.iloc[seen:]
    return old.reindex(columns=state.names), new.reindex(columns=state.names)


def hold_back(new: pd.DataFrame, state: MonitorState) -> pd.DataFrame:
    """A last date whose values have mostly not arrived waits in the state, for more or a later."""
    state.progress.waiting_date, state.waiting = None, np.full(len(state.names), np.nan)
    before = new.iloc[-2].count() if len(new) > 1 else np.sum(state.latest[1] == 0)
    if new.empty or new.iloc[-1].count() >= _LEAST_ARRIVED * before:
        return new
    state.progress.waiting_date = new.index[-1].to_pydatetime()
    state.waiting = new.iloc[-1].to_numpy(np.float64)
    return new.iloc[:-1]


def align_latest(frame: pd.DataFrame, state: MonitorState) -> None:
    """A price is set against the one before it in the same file, wherever the file has that.

    So a vendor may readjust the whole past, or fill in a late price, and no return shows it.
    """
    previous, absent = state.latest
    old = frame.iloc[: seen_rows(frame, state)].tail(LONGEST_HALT + 1).reindex(columns=state.names)
    if len(old) and old.index[-1] == state.progress.last_date:
        for age, row in zip(range(len(old) - 1, -1, -1), usable(old, state.terms), strict=True):
            is_newer = ~np.isnan(row) & (age <= absent)
            previous[is_newer], absent[is_newer] = row[is_newer], age


def changes_of(rows: pd.DataFrame, latest: Floats, terms: Terms, last: datetime | None) -> Floats:
    """The returns, or a level's changes, of the rows after `last`. `latest` follows along."""
    (previous, absent), changes = latest, usable(rows, terms)
    dates = rows.index.to_numpy("datetime64[us]")
    steps = np.diff(dates, prepend=dates[:1] if last is None else np.datetime64(last, "us"))
    for row, is_leap in zip(changes, steps > longest_step(terms.step), strict=True):
        values, present = row.copy(), ~np.isnan(row)
        if terms.values in ("prices", "levels"):
            row[:] = np.log(row) - np.log(previous) if terms.values == "prices" else row - previous
            row[(absent > LONGEST_HALT) | is_leap] = np.nan
        elif _is_frozen(row, previous):
            row[row == previous] = 0
        absent += 1
        previous[present], absent[present] = values[present], 0
    if terms.values == "percent":
        return changes / 100
    changes[:, rows.columns.isin(terms.in_percent)] /= 100
    return changes


def halts(changes: Reals, terms: Terms) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The changes across a halt, which count only for shocks; and the dates that those missed."""
    ends, missed = np.zeros((2, *changes.shape), bool)
    if terms.values in ("prices", "levels"):
        is_known = ~np.isnan(changes)
        for column in np.flatnonzero(np.any(is_known[1:] & ~is_known[:-1], axis=0)):
            rows = np.flatnonzero(is_known[:, column])
            gaps = np.diff(rows) - 1
            for at in np.flatnonzero((gaps > LONGEST_BRIDGE) & (gaps <= LONGEST_HALT)):
                ends[rows[at + 1], column] = missed[rows[at] + 1 : rows[at + 1], column] = True
    return ends, missed


def _is_frozen(returns: Floats, previous: Floats) -> bool:
    """A feed of returns that has stopped, or fills a holiday, may repeat its last row."""
    moved = np.abs(returns) > 0
    repeated = np.count_nonzero(moved & (returns == previous))
    return bool(repeated >= max(_FROZEN_SHARE * np.count_nonzero(moved), _FEWEST_FROZEN))


def usable(rows: pd.DataFrame, terms: Terms) -> Floats:
    """A copy, with NaN for what cannot be a value of this kind."""
    values = np.array(rows.to_numpy(np.float64), order="C")
    values[~np.isfinite(values) | ((values <= 0) & (terms.values == "prices"))] = np.nan
    values[:, rows.columns.isin(list(terms.skipped))] = np.nan
    return values
