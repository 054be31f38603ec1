"""Columns that date the same rows twice: in two spellings, on two clocks, or by both ends."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.ingest import headings
from stationscreen.ingest.cells.date_order import Dates
from stationscreen.ingest.cells.date_spelling import Shape
from stationscreen.ingest.cells.dates import Stamps, from_numbers, read_dates
from stationscreen.ingest.cells.numbers import NumberReader
from stationscreen.ingest.table import Table, UnsettledError
from stationscreen.ingest.vocabulary import has_word, is_date_name
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(1, "h")
_WIDEST_OFFSET, _FINEST_OFFSET = 14 * _HOUR, np.timedelta64(15, "m")
_QUARTER = 92 * _DAY
_EPOCH = np.datetime64("1970-01-01")
# One for each hour and date at which clocks are commonly put back, with its standard offset.
_ZONES = {
    "Europe/Berlin": 1,
    "Europe/London": 0,
    "Europe/Helsinki": 2,
    "America/New_York": -5,
    "Australia/Sydney": 10,
}
# What a count of time is in 1970, and its units in a day: decimal years, Excel's days, Unix time.
_COUNTS = ((1970, 1 / 365.2425), (25_569, 1), (0, 86_400), (0, 86_400_000))
_ROUNDED_DAYS = 4  # a year to two decimals


def one_of_several(table: Table, rivals: list[int], options: ReadOptions) -> tuple[int, Stamps]:
    """The column that says most exactly what all the `rivals` say; a refusal if they disagree."""
    read = {at: _readings(table, at, options) for at in rivals}
    sure = {at: stamps[0] for at, stamps in read.items() if len(stamps) == 1}
    ends = [at for at in rivals if has_word(table.title(at), headings.INTERVAL_ENDS)]
    starts = [at for at in sure if at not in ends]
    if not sure:
        read_dates(table, rivals[0], options)  # raises what is wrong with it
    for at in sorted(starts, key=lambda at: _coarseness(table, at, sure[at])):
        ours = sure[at]
        if all(
            any(
                _ends(ours, theirs)
                if other in ends
                else _contains(theirs, ours)
                or (_is_utc(table, other) != _is_utc(table, at) and _is_shifted(ours, theirs))
                for theirs in read[other]
            )
            for other in rivals
            if other != at
        ):
            return at, ours
    raise InputError(
        f"several columns hold dates: {listing(map(table.title, rivals))}. "
        "Choose one with --date-column"
    )


def _readings(table: Table, position: int, options: ReadOptions) -> list[Stamps]:
    """Each way in which a column can be read."""
    try:
        return [read_dates(table, position, options)]
    except UnsettledError:
        found = []
        for order in ("dmy", "mdy", "ymd"):
            with suppress(InputError):
                told = options.model_copy(update={"date_order": order})
                found.append(read_dates(table, position, told))
        return found
    except InputError:
        return []


def _is_utc(table: Table, position: int) -> bool:
    return has_word(table.title(position), headings.UTC)


def _has_times(stamps: Stamps) -> bool:
    return bool((stamps.local > stamps.local.astype("datetime64[D]")).any())


def _coarseness(table: Table, position: int, stamps: Stamps) -> tuple[bool, bool, bool]:
    """Local time goes first, as it is what ends a market's day."""
    return _is_utc(table, position), not _has_times(stamps), stamps.spelling == Shape.MONTH.value


def _lags(later: Dates, earlier: Dates) -> NDArray[np.timedelta64]:
    """Empty, and so no evidence, unless both date the same rows."""
    dated = ~np.isnat(later)
    return np.asarray((later - earlier)[dated & (dated == ~np.isnat(earlier)).all()])


def _contains(coarse: Stamps, fine: Stamps) -> bool:
    """Whether each date of `fine` is that of `coarse`, or lies in its day, month or quarter."""
    if len(lags := _lags(fine.utc, coarse.utc)) and not lags.any():
        return True
    lags = _lags(fine.local, coarse.local)
    span = _QUARTER if coarse.spelling == Shape.MONTH.value else _DAY
    return len(lags) > 0 and not _has_times(coarse) and lags.min() >= 0 * _DAY and lags.max() < span


def _is_shifted(local: Stamps, utc: Stamps) -> bool:
    """Whether they differ by what can be the offsets of zones."""
    lags = _lags(local.local, utc.local)
    are_offsets = (np.abs(lags) <= _WIDEST_OFFSET) & ~(lags % _FINEST_OFFSET).astype(bool)
    return len(lags) > 0 and bool(are_offsets.all())


def _ends(start: Stamps, end: Stamps) -> bool:
    """Whether intervals are as long as the steps between their starts, on any clock."""
    lags, steps = (
        _lags(end.local, start.local),
        np.diff(np.unique(start.local[~np.isnat(start.local)])),
    )
    if not len(lags) or not len(steps):
        return False
    is_even = lags.max() - lags.min() <= max(2 * _HOUR, np.median(steps) / 4)
    return bool(is_even and np.abs(lags).max() <= 1.25 * np.median(steps) + _WIDEST_OFFSET)


def with_utc(table: Table, stamps: Stamps, others: list[int], options: ReadOptions) -> Stamps:
    """Local times with their offsets, if one of the `others` has the same moments in UTC."""
    for at in others:
        if _is_utc(table, at) and not has_word(table.title(at), headings.INTERVAL_ENDS):
            for utc in _readings(table, at, options):
                if _is_shifted(stamps, utc):
                    return replace(stamps, utc=utc.utc)
    return stamps


def without_summer_time(stamps: Stamps) -> Stamps:
    """Where the hour in which clocks go back comes twice, standard time keeps the two apart."""
    times = pd.DatetimeIndex(stamps.local)
    repeated = times[times.duplicated() & times.notna()]
    if repeated.empty or not _has_times(stamps) or _lags(stamps.local, stamps.utc).any():
        return stamps
    is_first = ~times.duplicated(keep="last" if times[0] > times[-1] else "first")
    for zone, hours in _ZONES.items():
        if repeated.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna().all():
            zoned = times.tz_localize(zone, ambiguous=is_first, nonexistent="NaT")
            standard = zoned.tz_convert(None).to_numpy("datetime64[us]") + hours * _HOUR
            guess = "An hour comes twice as summer time ends, so the times are in standard time."
            local = np.where(np.isnat(standard), standard, stamps.local)
            return Stamps(local, standard, stamps.spelling, f"{stamps.guess or ''} {guess}".strip())
    return stamps


def dates_as_numbers(
    table: Table, positions: list[int], stamps: Stamps, options: ReadOptions
) -> list[int]:
    """The columns that only count the dates again, such as 2001.0417 beside January 2001."""
    rows = np.flatnonzero(~np.isnat(stamps.utc))
    days = (stamps.utc[rows] - _EPOCH) / _DAY
    once, first = np.unique(days, return_index=True)
    if len(once) < 3:
        return []
    slack = max(1.1 * float(np.median(np.diff(once))), _ROUNDED_DAYS)
    numbers = NumberReader(table, options)

    def counts(position: int) -> Iterator[NDArray[np.float64]]:
        """The days since 1970 that a column may stand for."""
        if is_date_name(table.title(position)) and (
            spelled := from_numbers(numbers.peek(position)[rows])
        ):
            yield (spelled.utc - _EPOCH) / _DAY
        with suppress(ValueError):  # one cell rules out nearly every column
            cell = float(str(table.columns[position][rows[0]].as_py()).replace(",", "."))
            for origin, units in _COUNTS:
                if abs((cell - origin) / units - days[0]) <= slack:
                    yield (numbers.peek(position)[rows] - origin) / units

    def keeps_pace(counted: NDArray[np.float64]) -> bool:
        steps = np.diff(counted[first])
        return bool((np.abs(counted - days) <= slack).all() and steps.min() >= 0 < steps.max())

    return [at for at in positions if any(map(keeps_pace, counts(at)))]
