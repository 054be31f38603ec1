"""Holidays, on the evidence of the other series or of a calendar.

The method is our own, and docs/appendix/input-rules.md has its rules.
Matrices are series × dates.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, gammaln, pdtrc

from stationscreen.cleaning.calendars import Dates, Mask, lives, run_lengths
from stationscreen.cleaning.closures.exchanges import exchange_holidays

_MOST_MOVING = 0.2  # of the series that are listed on a quiet date
_MOST_STRAYS = 0.1  # of them, that may move on a holiday by a misprint or a dividend
_FALSE_CLOSURES = 0.01  # expected in a panel
_FEWEST_FOR_A_HABIT = 3
_LONGEST_HOLIDAY = 7
_UNLIKELY_RECURRENCE = 1e-3


def find_holidays(
    present: Mask, flat: Mask, weekends: Mask, days: Dates, levels: Mask
) -> tuple[Mask, Mask, Mask]:
    """The values that fill in a holiday, the quiet dates, and the series that follow a calendar.

    `levels` marks the series that are often at rest together, as the yields of one curve are.
    """
    quiet = _quiet_dates(present, flat)
    if weekends.any():
        present, flat = present & ~weekends, flat & ~weekends
    moved = present & ~flat
    listed = lives(present)[2]
    idle = quiet & ~moved.any(axis=0)
    candidates = quiet & flat.any(axis=0)
    is_foreign = _trade_through(present, moved, candidates & ~idle) & ~levels
    at_home = ~is_foreign if is_foreign.any() else slice(None)
    strays = np.count_nonzero(moved[at_home], axis=0)
    witnessed = candidates & (strays < (1 if levels.all() else _MOST_STRAYS * listed))
    if witnessed.any() and _rest_together(present[at_home], flat[at_home], quiet):
        # If chance stilled them all, it would about as often leave one to move.
        witnessed &= idle
        witnessed &= np.count_nonzero(witnessed) > 3 * np.count_nonzero(strays == 1) + 2

    closed = exchange_holidays(present, flat, days, witnessed)
    filled = np.zeros(flat.shape, bool) if closed is None else flat & closed
    follows = np.asarray(filled.any(axis=1))
    most_are_shut = np.zeros_like(quiet) if closed is None else 2 * closed.sum(axis=0) > listed
    if witnessed.any():
        # The holidays of the main market say nothing of a series with a calendar of its own.
        is_apart = is_foreign[:, None] | (follows[:, None] & most_are_shut)
        filled |= flat & witnessed & (idle | ~is_apart)
    if closed is not None:  # a series too short to show its calendar has that of most others
        filled |= flat & candidates & most_are_shut & ~follows[:, None]
    return filled, quiet, follows


def _quiet_dates(present: Mask, flat: Mask) -> Mask:
    """Those on which few series move, which their own habits cannot explain."""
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


def _trade_through(present: Mask, moved: Mask, dates: Mask) -> Mask:
    """The series that move on most of these dates, and so belong to another market."""
    moves = moved[:, dates].sum(axis=1)
    return np.asarray((moves >= _FEWEST_FOR_A_HABIT) & (2 * moves > present[:, dates].sum(axis=1)))


def _rest_together(present: Mask, flat: Mask, quiet: Mask) -> bool:
    """Whether most series are so often flat together that all of them may be by chance.

    Coarse prices that share a factor are, and `_quiet_dates` takes them to be independent.
    """
    listed, flats = (np.count_nonzero(each, axis=0)[~quiet] for each in (present, flat))
    movers_in_a_minority = (listed[listed > 0] - 1) // 2
    moving = 1 - flats.sum() / max(listed.sum(), 1)
    expected = bdtr(movers_in_a_minority, listed[listed > 0], moving).sum()
    found = np.count_nonzero(2 * flats > listed)
    return bool(found > max(3 * expected + 2, np.count_nonzero(quiet & flat.any(axis=0))))


def unwitnessed_holidays(values: NDArray[np.float64], days: Dates, *, returns: bool) -> Mask:
    """The short flat spells of a lone series, if they keep a calendar that we do not have.

    Most must come back on the same day of the year, and they must be too many for the tick: by
    chance, a price stands still half as often as it moves by one. The tick alone is no evidence,
    as adjusted prices hide it.
    """
    changes = values if returns else np.diff(values, prepend=np.nan)
    lengths, sizes = run_lengths(changes == 0), np.abs(changes[np.abs(changes) > 0])
    short = (lengths > 0) & (lengths <= _LONGEST_HOLIDAY)
    months = days[short].astype("datetime64[M]")
    in_year = 31 * (months.astype(np.int64) % 12) + (days[short] - months).astype(np.int64)
    years = np.bincount(in_year)
    # By chance a day of the year is flat so many times, which a true holiday must far exceed.
    recurs = pdtrc(years - 1, short.sum() / 365) < _UNLIKELY_RECURRENCE
    is_yearly = 2 * years[recurs & (years >= _FEWEST_FOR_A_HABIT)].sum() > short.sum()
    one_tick = np.count_nonzero(sizes < 1.5 * sizes.min(initial=np.inf))
    return np.asarray(short & is_yearly & (4 * (one_tick + 1) <= short.sum()))
