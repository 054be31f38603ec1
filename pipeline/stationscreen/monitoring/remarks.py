"""What a run says of the dates and values that it cannot use."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import LONGEST_BRIDGE, MonitorState
from stationscreen.monitoring.intake import longest_step, usable
from stationscreen.support.wording import counted, day, listing, quoted

_MISSED = 1.5  # times the longest usual step
_MOST_NAMED = 6


def remarks_on_input(old: pd.DataFrame, new: pd.DataFrame, state: MonitorState) -> Iterator[str]:
    """Called before `new` is taken in. The history before the start is left to cleaning's notes."""
    last, waiting = state.progress.last_date, state.progress.waiting_date
    if last and len(old):
        late = old.index[old.index > state.trail_dates[0]].difference(pd.Index(state.trail_dates))
        if len(late):
            yield (
                f"Not taken in, as later dates came first: {', '.join(map(day, late))}. "
                "--rewind goes back before them."
            )
        if new.empty and old.index[-1] < last:
            yield f"The input ends on {day(old.index[-1])}, before the last date taken in."
    if last and len(new):
        yield from _missed_dates(new.index, state, overlaps=not old.empty)
    if len(new) and new.index[-1] >= state.terms.start:
        yield from _lost_values(new, state)
    if waiting:
        count = counted(int(np.sum(~np.isnan(state.waiting))), "value")
        yield f"{day(waiting)} has only {count} so far. It waits for more, or for a later date."


def _missed_dates(new: pd.Index, state: MonitorState, *, overlaps: bool) -> Iterator[str]:
    """A weekday that a file skips is a holiday. One between two files may be a missed run."""
    dates = np.append(state.trail_dates[-1], new.to_numpy("datetime64[us]"))
    steps, usual = np.diff(dates), np.sort(np.diff(state.trail_dates))
    is_gap = steps > _MISSED * usual[len(usual) * 9 // 10]
    if not overlaps and usual[len(usual) // 2] <= np.timedelta64(1, "D"):
        before, after = dates[:2].astype("datetime64[D]")
        is_gap[0] |= np.busday_count(before + 1, after) > 0
    for at in np.flatnonzero(is_gap)[-_MOST_NAMED:]:
        is_leap = steps[at] > longest_step(state.terms.step)
        lost = is_leap and state.terms.values in ("prices", "levels")
        yield f"There is no date between {day(dates[at])} and {day(dates[at + 1])}" + (
            ", so the change across is left out." if lost else "."
        )


def _lost_values(new: pd.DataFrame, state: MonitorState) -> Iterator[str]:
    terms, values = state.terms, usable(new, state.terms)
    counts = np.asarray(new.index >= terms.start)
    is_lost = (new.notna().to_numpy() & np.isnan(values))[counts].any(axis=0)
    if names := [name for name in new.columns[is_lost] if name not in terms.skipped]:
        why = "infinite, zero or negative" if terms.values == "prices" else "infinite"
        yield f"Values that are {why} were taken as missing: {listing(names)}."
    if terms.values not in ("prices", "levels"):
        return
    (previous, absent), back = state.latest.copy(), list[tuple[float, str]]()
    for date, row, is_counted in zip(new.index, values, counts, strict=True):
        present = ~np.isnan(row)
        for at in np.flatnonzero(present & (absent > LONGEST_BRIDGE) & ~np.isnan(previous)):
            if is_counted:
                change = f"from {previous[at]:.4g} to {row[at]:.4g} on {day(date)}"
                size = abs(row[at] - previous[at]) / (max(abs(row[at]), abs(previous[at])) or 1)
                back.append((size, f"{quoted(state.names[at])} {change}"))
        absent += 1
        previous[present], absent[present] = row[present], 0
    if back:
        largest = "; ".join(text for _, text in sorted(back, reverse=True)[:_MOST_NAMED])
        more = f"; and {len(back) - _MOST_NAMED:,} more" * (len(back) > _MOST_NAMED)
        yield f"Changes across over {LONGEST_BRIDGE} missing dates are left out: {largest}{more}."
