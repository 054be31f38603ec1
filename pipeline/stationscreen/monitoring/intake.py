"""Which rows of a file a monitor has yet to take in, and their returns."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import LONGEST_BRIDGE, TRAIL, MonitorState, Terms
from stationscreen_core.numerics.arrays import Floats

LOOK_BACK = 2 * (LONGEST_BRIDGE + 1)
"""The rows before the new ones in which a series' last value is sought."""
_LEAST_ARRIVED = 0.5  # of the series that had a value the date before
_MOST_OF_A_SESSION = 0.1  # the median log return from a partial bar to the close
_FROZEN_SHARE, _FEWEST_FROZEN = 0.8, 3
_LEAP_STEPS, _SHORTEST_LEAP = 10, timedelta(days=14)


def longest_step(usual: timedelta) -> timedelta:
    """More time than this between two dates is a leap."""
    return max(_LEAP_STEPS * usual, _SHORTEST_LEAP)


def rows_of_use(frame: pd.DataFrame, state: MonitorState) -> pd.DataFrame:
    """The new rows, the waiting one among them, and the old ones as far back as the trail goes."""
    frame = frame.iloc[max(seen_rows(frame, state) - TRAIL - LOOK_BACK, 0) :].dropna(how="all")
    if date := state.progress.waiting_date:
        frame = with_row(frame, date, pd.Series(state.waiting, state.names))
    return frame


def seen_rows(frame: pd.DataFrame, state: MonitorState) -> int:
    last = state.progress.last_date
    return 0 if last is None else int(frame.index.searchsorted(pd.Timestamp(last), "right"))


def with_row(frame: pd.DataFrame, date: datetime, row: "pd.Series[float]") -> pd.DataFrame:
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


def revises_last_date(frame: pd.DataFrame, state: MonitorState) -> bool:
    """Whether the file has other values, or more, for the last date that was taken in."""
    if state.progress.last_date not in frame.index:
        return False
    row, (value, absent) = _last_row(frame, state), state.latest
    return bool(np.any(~np.isnan(row + value) & ((absent > 0) | (row != value))))


def revised(frame: pd.DataFrame, state: MonitorState, earlier: MonitorState) -> pd.DataFrame:
    """The rows that take `earlier`, which is `state` before its last date, through that again.

    A file that begins on that date and goes on does not show whether a value is a final close or
    the past was readjusted. After a partial bar most prices differ, by little. Otherwise
    `earlier` is readjusted too.
    """
    last, kind = state.progress.last_date, state.terms.values
    assert last is not None
    taken = np.where(state.latest[1] == 0, state.latest[0], np.nan)
    if frame.index[0] == last < frame.index[-1] and kind in ("prices", "levels"):
        row, known = _last_row(frame, state), state.positions(earlier.names)
        if kind == "levels":
            earlier.latest[0] += np.nan_to_num(row - taken)[known]
        elif not _is_final_close(row / taken):
            earlier.latest[0] *= np.nan_to_num(row / taken, nan=1)[known]
    return with_row(frame, last, pd.Series(taken, state.names))


def _is_final_close(ratios: Floats) -> bool:
    moves = np.abs(np.log(ratios[~np.isnan(ratios)]))
    return bool(len(moves) and 0 < np.median(moves) < _MOST_OF_A_SESSION)


def _last_row(frame: pd.DataFrame, state: MonitorState) -> Floats:
    rows = frame.loc[[state.progress.last_date]].reindex(columns=state.names)
    return np.asarray(usable(rows, state.terms)[0])


def align_latest(old: pd.DataFrame, state: MonitorState) -> None:
    """A price is set against the one before it in the same file, wherever the file has that.

    So a vendor may readjust the whole past, or fill in a late price, and no return shows it.
    """
    previous, absent = state.latest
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
            row[(absent > LONGEST_BRIDGE) | is_leap] = np.nan
        elif _is_frozen(row, previous):
            row[row == previous] = 0
        absent += 1
        previous[present], absent[present] = values[present], 0
    if terms.values == "percent":
        return changes / 100
    changes[:, rows.columns.isin(terms.in_percent)] /= 100
    return changes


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
