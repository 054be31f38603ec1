"""Filled weekends and holidays, for a whole panel. Matrices are series × dates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.cleaning.calendars import Dates, Mask, run_lengths, weekdays
from stationscreen.cleaning.closures.holidays import find_holidays, unwitnessed_holidays
from stationscreen.model.notes import Note
from stationscreen.support.wording import counted

_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
_LEAST_FLAT_SHARE = 0.02
# The chance that a weekday is flat through a series' life, or for any run of weeks in it.
_UNLIKELY_FOR_LIFE, _UNLIKELY_RUN = 1e-3, 1e-9
_UNLIKELY_THEN = 1e-6  # of that run again, by how flat the series was in those weeks


@dataclass(frozen=True)
class Closures:
    filled: Mask | None
    """The values that only repeat the last one, on a day without trade. None if there are none."""
    shut: Mask
    """The rows on which a series that keeps weekends is not missed."""
    notes: list[Note]


def find_closures(
    values: NDArray[np.float64],
    dates: Dates | None,
    *,
    returns: bool | Mask,
    levels: bool | Mask = False,
    period: slice = slice(None),
) -> Closures:
    """`returns` and `levels` say which series are of those kinds: all, none, or each.

    All rows are evidence, but the note tells only of those in `period`.
    """
    returns, levels = (np.broadcast_to(each, len(values)) for each in (returns, levels))
    nothing = Closures(None, np.zeros(values.shape[1], bool), [])
    if dates is None or len(dates) < 3:
        return nothing
    days = dates.astype("datetime64[D]")
    steps = np.diff(days).astype(np.int64)
    if steps.min() == 0 or np.median(steps) > 1:
        return nothing
    present, weekday = ~np.isnan(values), weekdays(days)
    is_daily = 2 * np.count_nonzero(present[:, 1:] & present[:, :-1] & (steps == 1), axis=1) > (
        np.count_nonzero(present, axis=1)
    )
    flat = _repeats(values, present)  # a vendor may repeat the last return, too
    flat[returns] |= values[returns] == 0
    flat[~is_daily] = False
    seen, flats = _by_weekday(present, weekday), _by_weekday(flat, weekday)

    filled = _weekends(flat, present, weekday, seen, flats)
    closed_weekdays = np.unique(weekday[period][filled[:, period].any(axis=0)])
    moves = seen - flats
    rests = is_daily & (2 * moves.min(axis=1) < moves.max(axis=1))
    shut = np.zeros(len(days), bool)
    if rests.any():
        members = slice(None) if rests.all() else rests
        values, present, flat = values[members], present[members], flat[members]
        weekends = filled[members]
        holidays, shut, follows = find_holidays(present, flat, weekends, days, levels[members])
        closed = weekends | holidays
        if (alone := _without_witness(present, flat, closed)) is not None:
            is_padded = follows | weekends.any(axis=1) | _pads_new_year(flat, present, days)
            for at in np.flatnonzero(is_padded & alone.any(axis=1)):
                rows = np.flatnonzero(np.isfinite(values[at]) & ~closed[at])
                own = unwitnessed_holidays(
                    values[at, rows], days[rows], returns=returns[members][at]
                )
                closed[at, rows] = own & alone[at, rows]
        filled[members] = closed
        shut |= present.any(axis=0) & ~(present & ~closed).any(axis=0)
    if not filled.any():
        return Closures(None, shut, [])
    return Closures(filled, shut, _notes(filled[:, period], days[period], closed_weekdays))


def _repeats(values: NDArray[np.float64], present: Mask) -> Mask:
    flat = np.zeros(values.shape, bool)
    np.equal(values[:, 1:], values[:, :-1], out=flat[:, 1:])
    for at in np.flatnonzero(np.count_nonzero(present[:, 1:] > present[:, :-1], axis=1)):
        rows = np.flatnonzero(present[at])  # across its empty cells
        flat[at, rows[1:]] = values[at, rows[1:]] == values[at, rows[:-1]]
    return flat


def _by_weekday(mask: Mask, weekday: NDArray[np.int64]) -> NDArray[np.int64]:
    packed = np.packbits(mask, axis=1)
    counts = [
        np.bitwise_count(packed & np.packbits(weekday == day)).sum(axis=1) for day in range(7)
    ]
    return np.transpose(counts).astype(np.int64)


def _weekends(
    flat: Mask,
    present: Mask,
    weekday: NDArray[np.int64],
    seen: NDArray[np.int64],
    flats: NDArray[np.int64],
) -> Mask:
    """Whichever weekdays a series is flat on, week after week, while it moves on the others."""
    usual = _usual_share(seen, flats)[:, None]
    is_suspect = flats > seen * usual + 4 * np.sqrt(seen * usual * (1 - usual))
    for_life = (flats == seen) & (usual**seen < _UNLIKELY_FOR_LIFE)
    filled = np.zeros(flat.shape, bool)
    for at, day in np.argwhere(is_suspect | for_life):
        rows = np.flatnonzero(present[at] & (weekday == day))
        if for_life[at, day]:
            filled[at, rows] = True
            continue
        is_unlikely = usual[at] ** run_lengths(flat[at, rows]) < _UNLIKELY_RUN
        for start, stop in np.flatnonzero(np.diff(is_unlikely, prepend=0, append=0)).reshape(-1, 2):
            weeks = slice(rows[start], rows[stop - 1] + 1)
            # In a stale spell it is flat on the other days, too.
            then = _usual_share(
                *(_by_weekday(x[[at], weeks], weekday[weeks]) for x in (present, flat))
            )
            filled[at, rows[start:stop]] = then ** (stop - start) < _UNLIKELY_THEN
    return filled


def _usual_share(seen: NDArray[np.int64], flats: NDArray[np.int64]) -> NDArray[np.float64]:
    """How often each series is flat on its median weekday."""
    shares = pd.DataFrame(flats / np.where(seen > 0, seen, np.nan))
    return shares.median(axis="columns").fillna(1).clip(_LEAST_FLAT_SHARE).to_numpy()


def _without_witness(present: Mask, flat: Mask, closed: Mask) -> Mask | None:
    """The flat values still unexplained, on dates when no other series has one. None if none."""
    is_alone = np.count_nonzero(present, axis=0) == 1
    return flat & ~closed & is_alone if is_alone.any() else None


def _pads_new_year(flat: Mask, present: Mask, days: Dates) -> Mask:
    """Nearly every market is shut on the first of January."""
    rows = np.flatnonzero(days == days.astype("datetime64[Y]"))
    count = flat[:, rows].sum(axis=1)
    return np.asarray((count >= 2) & (count == present[:, rows].sum(axis=1)))


def _notes(filled: Mask, days: Dates, closed: NDArray[np.int64]) -> list[Note]:
    rows = filled.any(axis=0)
    if not rows.any():
        return []
    holidays = days[rows & ~np.isin(weekdays(days), closed)]
    kinds = [_NAMES[day] for day in closed]
    if len(holidays):
        kinds.append(f"{counted(len(holidays), 'holiday')} (the first on {holidays[0]})")
    count = np.count_nonzero(filled.any(axis=1))
    text = f"Dropped days without trade that were filled in, from {count:,} series"
    return [Note(f"{text}: {', '.join(kinds)}.", "omission")]
