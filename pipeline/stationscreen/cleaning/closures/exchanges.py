"""Match series to the exchanges on whose holidays they stand still. Matrices are series × dates."""

from collections.abc import Iterable
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.holiday import (
    EasterMonday,
    GoodFriday,
    Holiday,
    USFederalHolidayCalendar,
    USThanksgivingDay,
)
from scipy.ndimage import uniform_filter1d
from scipy.special import pdtrc, rel_entr

from stationscreen.cleaning.calendars import Dates, Mask

# ISO 10383 codes. Exchanges that share their holidays, such as Euronext's, stand here once.
_EXCHANGES = (
    "XNYS XTSE XMEX BVMF XLON XDUB XPAR XAMS XETR XSWX XMIL XMAD XWBO XSTO XCSE XOSL XHEL XWAR "
    "XPRA XBUD ASEX XMOS XIST XTAE XJSE XTKS XKRX XSHG XHKG XTAI XSES XBKK XKLS XIDX XPHS XBOM "
    "XASX XNZE XSGO XBUE"
)
_TARGET = (  # the days on which the euro is neither settled nor fixed
    GoodFriday,
    EasterMonday,
    Holiday("New Year's Day", month=1, day=1),
    Holiday("Labour Day", month=5, day=1),
    Holiday("Christmas Day", month=12, day=25),
    Holiday("Boxing Day", month=12, day=26),
)
_WIDELY_KEPT = (
    *_TARGET,
    USThanksgivingDay,
    *(  # of America, Japan, Korea, India and China
        Holiday(f"{month}-{day}", month=month, day=day)
        for month, day in ((7, 4), (1, 2), (5, 3), (5, 5), (11, 23), (8, 15), (10, 1), (10, 2))
    ),
)
_YEARS = (1900, 2200)  # beyond which no calendar is known
_LEAST_KEPT = 0.8  # of an exchange's holidays: its calendar has faults too, in early years
_MOST_FLAT = 1 / 3  # of its other days: a pegged rate stands still on the holidays of any calendar
_NEARBY_DATES = 61  # prices stand still more often in the years of coarse ticks
_FALSE_MATCHES = 0.01  # expected in a panel


def exchange_holidays(present: Mask, flat: Mask, days: Dates, explained: Mask) -> Mask | None:
    """The holidays of each series' exchange; None if no series is known to follow one.

    A series follows the calendar whose holidays its flat days are least likely to meet by chance.
    `explained` has the dates that are already known to be closures.
    """
    first, last = np.clip(days[[0, -1]].astype("datetime64[Y]").astype(int) + 1970, *_YEARS)
    if not _seems_filled(present, flat, days, explained, int(first), int(last)):
        return None
    holidays = np.array([np.isin(days, each) for each in _calendars(int(first), int(last))])
    seen, flats = np.count_nonzero(present, axis=1), np.count_nonzero(flat, axis=1)
    due, kept = (np.array([x[:, each].sum(axis=1) for each in holidays]) for x in (present, flat))
    usual = (flats - kept + 1) / (seen - due + 2)
    # The binomial log-likelihood ratio, as the chance itself underflows in a long series.
    evidence = rel_entr(kept, due * usual) + rel_entr(due - kept, due * (1 - usual))
    evidence[(kept < 2) | (kept < _LEAST_KEPT * due) | (usual > _MOST_FLAT)] = 0
    exchange = evidence.argmax(axis=0)
    exchange[evidence.max(axis=0) < np.log(evidence.size / _FALSE_MATCHES)] = -1
    if (exchange < 0).all():
        return None
    closed = np.zeros(flat.shape, bool)
    for each in np.unique(exchange[exchange >= 0]):
        members = exchange == each
        # Where most of its members moved, the calendar is wrong.
        closed[members] = holidays[each] & (
            2 * flat[members].sum(axis=0) >= present[members].sum(axis=0)
        )
    return closed


def _seems_filled(
    present: Mask, flat: Mask, days: Dates, explained: Mask, first: int, last: int
) -> bool:
    """Whether the calendars, which take two seconds to build, may explain any more flat days.

    They may if far too many series are flat together, or one is flat on well-known holidays.
    """
    flat_by_date = np.count_nonzero(flat, axis=0) * ~explained
    if flat_by_date.sum() < 2:
        return False
    listed = np.count_nonzero(present, axis=0) * ~explained
    nearby = uniform_filter1d(flat_by_date / np.maximum(listed, 1), _NEARBY_DATES)
    expected = listed * np.maximum(nearby, flat_by_date.sum() / listed.sum())
    is_crowded = (flat_by_date > 3 * expected) & (pdtrc(flat_by_date - 1, expected) < 1e-6)
    if is_crowded.any():
        return True
    usual = np.count_nonzero(flat, axis=1) / np.maximum(np.count_nonzero(present, axis=1), 1)
    times = np.zeros(len(flat), np.int64)
    for holiday in _widely_kept(first, last):
        rows = np.isin(days, holiday) & ~explained
        due, kept = present[:, rows].sum(axis=1), flat[:, rows].sum(axis=1)
        times += np.where(kept >= _LEAST_KEPT * due, kept, 0)
    return bool(((times > 1) & (usual <= _MOST_FLAT) & (usual**times < 0.1 / len(flat))).any())


@lru_cache(maxsize=8)
def _widely_kept(first: int, last: int) -> list[Dates]:
    period = pd.Timestamp(first, 1, 1), pd.Timestamp(last, 12, 31)
    return [_as_days(holiday.dates(*period)) for holiday in _WIDELY_KEPT]


@lru_cache(maxsize=8)
def _calendars(first: int, last: int) -> list[Dates]:
    """The holidays of each exchange, and those of American and European banks, in these years."""
    period = pd.Timestamp(first, 1, 1), pd.Timestamp(last, 12, 31)
    calendars = [_holidays_of(code, period) for code in _EXCHANGES.split()]
    target = np.concatenate(_widely_kept(first, last)[: len(_TARGET)])
    federal = _as_days(
        day for rule in USFederalHolidayCalendar.rules for day in rule.dates(*period)
    )
    return [target, *calendars, federal]


def _holidays_of(code: str, period: tuple[pd.Timestamp, pd.Timestamp]) -> Dates:
    def holidays(exchange: Any) -> Dates:
        rules = exchange.regular_holidays.rules if exchange.regular_holidays else []
        regular = [day for rule in rules for day in rule.dates(*period)]
        return _as_days([*regular, *exchange.adhoc_holidays])

    try:  # the constructor works out two centuries of sessions, and the rules need none of them
        module = import_module(f"exchange_calendars.exchange_calendar_{code.lower()}")
        return holidays(object.__new__(getattr(module, f"{code}ExchangeCalendar")))
    except Exception:  # the library promises no such shortcut, but it does promise this
        return holidays(import_module("exchange_calendars").get_calendar(code))


def _as_days(dates: Iterable[pd.Timestamp]) -> Dates:
    return np.array([pd.Timestamp(each).date() for each in dates], "datetime64[D]")
