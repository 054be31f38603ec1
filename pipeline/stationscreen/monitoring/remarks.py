"""What a run says of the dates and values that it cannot use."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import LONGEST_BRIDGE, LONGEST_HALT, MonitorState, Notice
from stationscreen.monitoring.intake import longest_step, usable
from stationscreen.monitoring.revisions import largest
from stationscreen.support.wording import counted, day, listing, quoted

_MISSED = 1.5  # times the longest usual step
_MOST_NAMED = 6
_LONG_WEEKEND = timedelta(days=4)


def remarks_on_input(old: pd.DataFrame, new: pd.DataFrame, state: MonitorState) -> Iterator[str]:
    """Called before `new` is taken in. The history before the start is left to cleaning's notes."""
    last, waiting = state.progress.last_date, state.progress.waiting_date
    if last and len(old) and new.empty and old.index[-1] < last:
        kind = str if old.index[-1] in pd.Index(state.trail_dates) else Notice
        yield kind(f"The input ends on {day(old.index[-1])}, before the last date taken in.")
    if last and len(new):
        yield from _missed_dates(new.index, state, overlaps=not old.empty)
    if len(new) and new.index[-1] >= state.terms.start:
        yield from _lost_values(new, state)
    if waiting:
        count = counted(int(np.sum(~np.isnan(state.waiting))), "value")
        yield f"{day(waiting)} has only {count} so far. It waits for more, or for a later date."


def remarks_on_standstill(state: MonitorState) -> Iterator[str]:
    if state.trail_dates[-1].item() - state.last_move > _LONG_WEEKEND:
        yield Notice(f"No series has moved since {day(state.last_move)}, so none is watched.")


def _missed_dates(new: pd.Index, state: MonitorState, *, overlaps: bool) -> Iterator[str]:
    """A weekday that a file skips is a holiday. One between two files may be a missed run."""
    dates = np.append(state.trail_dates[-1], new.to_numpy("datetime64[us]"))
    steps, usual = np.diff(dates), np.sort(np.diff(state.trail_dates))
    is_gap = steps > _MISSED * usual[len(usual) * 9 // 10]
    if not overlaps and usual[len(usual) // 2] <= np.timedelta64(1, "D"):
        before, after = dates[:2].astype("datetime64[D]")
        is_gap[0] |= np.busday_count(before + 1, after) > 0
    for at in np.flatnonzero(is_gap)[-_MOST_NAMED:]:
        text = f"There is no date between {day(dates[at])} and {day(dates[at + 1])}"
        if state.terms.values not in ("prices", "levels"):  # no later return makes up for it
            yield (str if overlaps or at else Notice)(f"{text}.")
        elif steps[at] > longest_step(state.terms.step):
            yield Notice(f"{text}, so the change across is left out.")
        else:
            yield f"{text}."


def _lost_values(new: pd.DataFrame, state: MonitorState) -> Iterator[str]:
    terms, values = state.terms, usable(new, state.terms)
    counts = np.asarray(new.index >= terms.start)
    is_lost = (new.notna().to_numpy() & np.isnan(values))[counts].any(axis=0)
    if names := [name for name in new.columns[is_lost] if name not in terms.skipped]:
        why = "infinite, zero or negative" if terms.values == "prices" else "infinite"
        yield Notice(f"Values that are {why} were taken as missing: {listing(names)}.")
    if terms.values not in ("prices", "levels"):
        return
    (previous, absent), last = state.latest.copy(), state.progress.last_date or new.index[0]
    halted, left_out = dict[str, float](), dict[str, float]()
    for date, row, is_counted in zip(new.index, values, counts, strict=True):
        present, is_leap = ~np.isnan(row), date - last > longest_step(terms.step)
        is_back = present & ((absent > LONGEST_BRIDGE) | is_leap) & ~np.isnan(previous)
        for at in np.flatnonzero(is_back & is_counted):
            change = f"from {previous[at]:.4g} to {row[at]:.4g} on {day(date)}"
            size = abs(row[at] - previous[at]) / (max(abs(row[at]), abs(previous[at])) or 1)
            found = left_out if is_leap or absent[at] > LONGEST_HALT else halted
            found[f"{quoted(state.names[at])} {change}"] = size
        absent += 1
        previous[present], absent[present], last = row[present], 0, date
    if halted:
        yield Notice(f"Back after a halt, whose move counts only for shocks: {largest(halted)}.")
    if left_out:
        yield Notice(f"Changes across too long a gap are left out: {largest(left_out)}.")
