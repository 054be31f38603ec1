"""Days on which a market was shut, though the file has a row for them.

A vendor fills them with the last price, and the zero returns would pass for a change. Matrices
here are series × dates.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaln

from stationscreen.cleaning.calendars import Dates, lives, weekdays
from stationscreen.model.notes import Note
from stationscreen.support.wording import counted

Mask = NDArray[np.bool_]

_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
_LEAST_FLAT_SHARE = 0.02
# The chance that a weekday is flat through a series' life, or for any run of weeks in it.
_UNLIKELY_FOR_LIFE, _UNLIKELY_RUN = 1e-3, 1e-9
_MOST_MOVING = 0.2  # of the series that are listed on a closure
_FALSE_CLOSURES = 0.01  # expected in a panel
_LONGEST_HOLIDAY, _MOST_HOLIDAYS = 7, 0.1  # in days; and as a share of all days


@dataclass(frozen=True)
class Closures:
    filled: Mask | None
    """The values that only repeat the last one, on a day without trade. None if there are none."""
    shut: Mask
    """The rows on which a series that keeps weekends is not missed."""
    notes: list[Note]


def find_closures(values: NDArray[np.float64], dates: Dates | None, *, returns: bool) -> Closures:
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
    flat = values == 0 if returns else _repeats(values, present)
    flat[~is_daily] = False
    seen, flats = _by_weekday(present, weekday), _by_weekday(flat, weekday)

    filled = _weekends(flat, present, weekday, seen, flats)
    closed_weekdays = np.flatnonzero(np.bincount(weekday[filled.any(axis=0)], minlength=7))
    moves = seen - flats
    rests = is_daily & (2 * moves.min(axis=1) < moves.max(axis=1))
    members = slice(None) if rests.all() else rests
    shut = _idle_dates(present[members], flat[members])
    is_padded = rests & (filled.any(axis=1) | _pads_new_year(flat, present, days))
    filled[np.ix_(rests, shut)] = flat[np.ix_(rests, shut)]
    for at in np.flatnonzero(is_padded):
        rows = np.flatnonzero(np.isfinite(values[at]) & ~filled[at])
        changes = values[at, rows] if returns else np.diff(values[at, rows], prepend=np.nan)
        own = _own_holidays(changes)
        # Where the others bear witness to most of its holidays, the rest are its own zeros.
        filled[at, rows] = own & (
            own.sum() > np.sum(filled[at] & ~np.isin(weekday, closed_weekdays))
        )

    if rests.any():
        shut |= present.any(axis=0) & ~(present[members] & ~filled[members]).any(axis=0)
    if not filled.any():
        return Closures(None, shut, [])
    return Closures(filled, shut, [_note(filled, days, weekday, closed_weekdays)])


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
    shares = pd.DataFrame(flats / np.where(seen > 0, seen, np.nan))
    usual = shares.median(axis="columns").fillna(1).clip(_LEAST_FLAT_SHARE).to_numpy()[:, None]
    is_suspect = flats > seen * usual + 4 * np.sqrt(seen * usual * (1 - usual))
    for_life = (flats == seen) & (usual**seen < _UNLIKELY_FOR_LIFE)
    filled = np.zeros(flat.shape, bool)
    for at, day in np.argwhere(is_suspect | for_life):
        rows = np.flatnonzero(present[at] & (weekday == day))
        is_unlikely = usual[at] ** _run_lengths(flat[at, rows]) < _UNLIKELY_RUN
        filled[at, rows] = is_unlikely | for_life[at, day]
    return filled


def _idle_dates(present: Mask, flat: Mask) -> Mask:
    """Those on which almost no series moves, which their own habits cannot explain."""
    first, stop, listed = lives(present)
    moved = present & ~flat
    movers = np.count_nonzero(moved, axis=0)
    is_quiet: Mask = movers <= _MOST_MOVING * listed
    if not is_quiet.any():
        return is_quiet
    busy_before = np.concatenate([[0], np.cumsum(~is_quiet)])
    chances = busy_before[stop] - busy_before[first]
    quiet = np.flatnonzero(is_quiet)
    taken = np.count_nonzero(moved, axis=1) - np.count_nonzero(moved[:, quiet], axis=1)
    log_idle = np.log((chances - taken + 1) / (chances + 2))
    is_idle = (first[:, None] <= quiet) & (quiet < stop[:, None]) & ~moved[:, quiet]
    n, k = listed[quiet], movers[quiet]
    log_chance = log_idle @ is_idle + gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    # One series alone has no witness that the market was shut.
    is_quiet[quiet] = (n - k > 1) & (log_chance < np.log(_FALSE_CLOSURES / len(listed)))
    return is_quiet


def _pads_new_year(flat: Mask, present: Mask, days: Dates) -> Mask:
    """Nearly every market is shut on the first of January."""
    rows = np.flatnonzero(days == days.astype("datetime64[Y]"))
    count = flat[:, rows].sum(axis=1)
    return np.asarray((count >= 2) & (count == present[:, rows].sum(axis=1)))


def _own_holidays(changes: NDArray[np.float64]) -> Mask:
    """The short flat spells of a series that is known to be filled in, if ticks cannot be why.

    By chance, a price stands still half as often as it moves by one tick.
    """
    lengths, sizes = _run_lengths(changes == 0), np.abs(changes[np.abs(changes) > 0])
    short = (lengths > 0) & (lengths <= _LONGEST_HOLIDAY)
    one_tick = np.count_nonzero(sizes < 1.5 * sizes.min(initial=np.inf))
    return np.asarray(short & (4 * (one_tick + 1) <= short.sum() <= _MOST_HOLIDAYS * len(changes)))


def _run_lengths(mask: Mask) -> NDArray[np.int64]:
    """For each place, the length of the run of True that it is in."""
    runs = np.cumsum(~mask)
    return np.asarray(np.bincount(runs, mask).astype(np.int64)[runs] * mask)


def _note(filled: Mask, days: Dates, weekday: NDArray[np.int64], closed: NDArray[np.intp]) -> Note:
    rows = filled.any(axis=0)
    holidays = days[rows & ~np.isin(weekday, closed)]
    kinds = [_NAMES[day] for day in closed]
    if len(holidays):
        kinds.append(f"{counted(len(holidays), 'holiday')} (the first on {holidays[0]})")
    return Note(
        f"Dropped days without trade that were filled in, from "
        f"{np.count_nonzero(filled.any(axis=1)):,} series: {', '.join(kinds)}.",
        "omission",
    )
