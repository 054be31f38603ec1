"""Go from a series' own frequency to days, weeks or months."""

import numpy as np
from numpy.typing import NDArray

from stationscreen.cleaning.calendars import Calendar, period_numbers

Values = NDArray[np.float64]


def period_closes(
    calendar: Calendar, frequency: str, *, bridge: bool
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The position of each period's last value, and which steps between those span a gap."""
    assert calendar.dates is not None
    periods = period_numbers(calendar.dates, frequency)
    is_close = np.append(periods[1:] != periods[:-1], True)
    # A value that is last in its period only because a gap follows is no close.
    before_gap = np.flatnonzero(calendar.gaps)
    first_missed = period_numbers(calendar.gap_edges()[0], frequency)
    hides_close = is_close[before_gap] & (
        (first_missed == periods[before_gap]) | (first_missed < periods[before_gap + 1])
    )
    if not bridge:
        is_close[before_gap[first_missed == periods[before_gap]]] = False
    closes = np.flatnonzero(is_close)
    broken = np.zeros(len(periods), bool)
    broken[before_gap[hides_close] + 1] = True
    return closes, np.diff(np.cumsum(broken)[closes]) > 0


def compound(
    returns: Values, calendar: Calendar, frequency: str, *, bridge: bool
) -> tuple[NDArray[np.intp], Values]:
    """The position of each period's last return, and the return over the period."""
    assert calendar.dates is not None
    periods = period_numbers(calendar.dates, frequency)
    starts = np.flatnonzero(np.append(True, periods[1:] != periods[:-1]))
    closes = np.append(starts[1:], len(periods)) - 1
    with np.errstate(divide="ignore", over="ignore"):  # no more than everything can be lost
        totals = np.expm1(np.add.reduceat(np.log1p(np.maximum(returns, -1)), starts))
    if bridge:
        return closes, totals
    # Compounding what is left of a period would count its missing returns as zeros.
    touched = period_numbers(np.concatenate(calendar.gap_edges()), frequency)
    whole = ~np.isin(periods[starts], touched)
    return closes[whole], totals[whole]
