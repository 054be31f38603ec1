"""The dates on which a series is due, learnt from its own dates and from no other series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Dates = NDArray[np.datetime64]
Mask = NDArray[np.bool_]

# The usual step in days, finest first.
_STEPS = {
    "intraday": (0, 0.75),
    "daily": (0.75, 3.5),
    "weekly": (6, 8),
    "monthly": (27, 33),
    "quarterly": (88, 94),
    "annual": (360, 370),
}
_DAY = np.timedelta64(1, "D")
# Long enough for Christmas or September 2001, but not for a week's suspension.
_LONGEST_HOLIDAY = 4
_LONGEST_CLOSURE_DAYS = 15


def period_numbers(dates: Dates, frequency: str) -> NDArray[np.int64]:
    """The day, Monday-to-Sunday week or month of each date."""
    if frequency == "monthly":
        return dates.astype("datetime64[M]").astype(np.int64)
    days = dates.astype("datetime64[D]").astype(np.int64)
    return (days + 3) // 7 if frequency == "weekly" else days  # day 0 was a Thursday


def weekdays(days: Dates) -> NDArray[np.int64]:
    """From 0 for Monday."""
    return (days.astype(np.int64) + 3) % 7


def run_lengths(mask: Mask) -> NDArray[np.int64]:
    """For each place, the length of the run of True that it is in."""
    runs = np.cumsum(~mask)
    return np.asarray(np.bincount(runs, mask).astype(np.int64)[runs] * mask)


def lives(
    present: NDArray[np.bool_],
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Of series × rows: where each starts and stops, and how many are listed on each row.

    A series without a value is never listed.
    """
    length = present.shape[1]
    first = present.argmax(axis=1)
    stop = np.where(present.any(axis=1), length - present[:, ::-1].argmax(axis=1), first)
    born, gone = (np.bincount(ends, minlength=length + 1) for ends in (first, stop))
    return first, stop, np.cumsum(born - gone)[:-1]


@dataclass(frozen=True)
class Calendar:
    """The rows of a panel at which one series has values. Series with the same rows share one."""

    rows: NDArray[np.intp]
    dates: Dates | None
    open_rows: NDArray[np.int64]
    """For each row of the panel, how many up to it were no closures."""

    @cached_property
    def _steps(self) -> NDArray[np.float64]:
        return np.zeros(0) if self.dates is None else np.diff(self.dates) / _DAY

    @cached_property
    def step(self) -> float:
        """The usual number of days between values. Holes do not move a low quantile."""
        return float(np.quantile(self._steps, 0.4, method="lower")) if len(self._steps) else 0.0

    @cached_property
    def frequency(self) -> str:
        """One of intraday, daily, weekly, monthly, quarterly, annual, irregular and unknown."""
        if not self.step:
            return "unknown"
        fitting = (name for name, (low, high) in _STEPS.items() if low <= self.step < high)
        return next(fitting, "irregular")

    def is_finer_than(self, frequency: str) -> bool:
        """Whether sampling at `frequency` would leave fewer values."""
        return 0 < self.step < _STEPS[frequency][0]

    def is_coarser_than(self, frequency: str) -> bool:
        """Whether there are too few values for `frequency`."""
        return self.step >= _STEPS[frequency][1]

    @cached_property
    def _days(self) -> Dates:
        assert self.dates is not None
        return self.dates.astype("datetime64[D]")

    @cached_property
    def _week(self) -> np.busdaycalendar:
        counts = np.bincount(weekdays(self._days), minlength=7)
        return np.busdaycalendar(weekmask=(counts >= counts.max() / 2).tolist())

    def _trading_days(self, start: Dates, stop: Dates) -> NDArray[np.int64]:
        return np.asarray(np.busday_count(start, stop, busdaycal=self._week))

    @cached_property
    def _missed_days(self) -> NDArray[np.int64]:
        return self._trading_days(self._days[:-1] + 1, self._days[1:])

    @cached_property
    def _holiday(self) -> int:
        """The trading days that a daily series may miss in a row: none unless it often does."""
        absences = np.count_nonzero(self._missed_days)
        return _LONGEST_HOLIDAY if absences >= max(4, len(self.rows) / 200) else 0

    @cached_property
    def _blank(self) -> NDArray[np.bool_]:
        """For each step, whether it passes over an empty cell while the market was open."""
        if self.frequency != "daily" or self._week.weekmask.all():
            return np.diff(self.rows) > 1
        return np.asarray(self.open_rows[self.rows[1:] - 1] > self.open_rows[self.rows[:-1]])

    @cached_property
    def gaps(self) -> NDArray[np.bool_]:
        """For each step from one value to the next, whether values are missing in between."""
        blank = self._blank
        if self.frequency == "unknown":
            return blank
        late = self._steps > 1.75 * self.step
        if self.frequency == "irregular":
            return blank & late
        if self.frequency == "daily":
            late = self._missed_days > self._holiday
        elif self.frequency == "intraday":
            late &= self._days[1:] == self._days[:-1]
        else:
            return late
        # Where the file has no row at all the market was shut, unless the hole is very long.
        hole = self._steps > max(_LONGEST_CLOSURE_DAYS, 3.5 * self.step)
        return (blank & late) | hole

    @cached_property
    def holidays(self) -> NDArray[np.intp]:
        """The panel's rows on this daily series' trading days that were passed over as holidays."""
        if self.frequency != "daily":
            return np.zeros(0, np.intp)
        bridged = self._blank & (self._missed_days > 0) & ~self.gaps
        return np.asarray(self.rows[1:][bridged] - 1)

    def gap_edges(self) -> tuple[Dates, Dates]:
        """The first and the last date at which a value was due in each gap."""
        assert self.dates is not None
        if self.frequency == "daily":
            before, after = self._days[:-1][self.gaps], self._days[1:][self.gaps]
            return (
                np.busday_offset(before + 1, 0, "forward", busdaycal=self._week),
                np.busday_offset(after - 1, 0, "backward", busdaycal=self._week),
            )
        step = np.timedelta64(round(self.step * 86_400), "s")
        return self.dates[:-1][self.gaps] + step, self.dates[1:][self.gaps] - step

    def spans(self, whole: "Calendar") -> bool:
        """Whether the series starts and ends with the panel, as nearly as its calendar allows."""
        if len(self.rows) and (self.rows[[0, -1]] == whole.rows[[0, -1]]).all():
            return True
        if self.dates is None or whole.dates is None or not self.step:
            return False
        if self.frequency == "daily":
            ours, theirs = self._days[[0, -1]], whole._days[[0, -1]]
            starts, stops = np.array([theirs[0], ours[1] + 1]), np.array([ours[0], theirs[1] + 1])
            # A holiday can only explain the difference if the panel has other calendars.
            mixed = len(whole.rows) > 1.005 * (len(self.rows) + 2 * _LONGEST_HOLIDAY)
            return bool(self._trading_days(starts, stops).max() <= self._holiday * mixed)
        slack = max(self.dates[0] - whole.dates[0], whole.dates[-1] - self.dates[-1]) / _DAY
        return bool(slack < (0.75 if self.frequency == whole.frequency else 1.0) * self.step)


class Calendars:
    """Makes the calendars of one panel, so that equal ones and their dates are held once."""

    _MOST_KEPT = 256

    def __init__(self, dates: Dates | None, shut: NDArray[np.bool_]) -> None:
        self._dates, self._shut = dates, shut
        self._open_rows = np.cumsum(~shut, dtype=np.int64)
        self._kept: dict[bytes, Calendar] = {}

    def of(self, rows: NDArray[np.intp], closed: Mask | None = None) -> Calendar:
        """The calendar of a series with values at `rows`, whose market was `closed` on others."""
        present = np.zeros(len(self._open_rows), bool)
        present[rows] = True
        key, open_rows = np.packbits(present).tobytes(), self._open_rows
        if closed is not None and (closed & ~self._shut).any():
            key += np.packbits(closed).tobytes()
            open_rows = np.cumsum(~(closed | self._shut), dtype=np.int64)
        calendar = self._kept.pop(key, None) or Calendar(rows, self._dates_at(rows), open_rows)
        self._kept[key] = calendar
        if len(self._kept) > self._MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return calendar

    def _dates_at(self, rows: NDArray[np.intp]) -> Dates | None:
        if self._dates is None:
            return None
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            return self._dates[rows[0] : rows[-1] + 1]
        return self._dates[rows]

    def when(self, row: int) -> str:
        """A row's date, for a message."""
        if self._dates is None:
            return f"row {row + 1}"
        return str(self._dates[row].astype("datetime64[D]"))
