"""Clean one series: its own life, its own calendar, and no invented zero."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationscreen.cleaning.alerts import flatness_alerts, jump_alerts, padding
from stationscreen.cleaning.calendars import Calendar, Calendars, Mask
from stationscreen.cleaning.sampling import Values, compound, period_closes
from stationscreen.model.series import CleanSeries
from stationscreen.support.wording import counted

Rows = NDArray[np.intp]

_MOST_NEGATIVE_PRICES = 0.05


@dataclass(frozen=True)
class Cleaner:
    """The rules for the series of one panel."""

    kind: str
    """prices, returns or levels."""
    frequency: str | None
    gaps: str
    complete_only: bool
    calendars: Calendars
    whole: Calendar
    """The rows at which any series has a value."""
    busy: NDArray[np.bool_]
    """The rows at which most of the series then alive have one."""

    def clean(
        self, name: str, column: Values, closed: Mask | None = None
    ) -> tuple[CleanSeries, Calendar]:
        """The series to test, and its calendar before any sampling. It is not due when `closed`."""
        rows = np.flatnonzero(~np.isnan(column))
        if reason := self._unusable(column[rows], rows):
            return self.skipped(name, reason), self.calendars.of(rows)
        alerts: list[str] = []
        if self.kind == "prices":
            rows = self._positive(column, rows, alerts)
        if self.kind != "levels":
            rows = self._unpadded(column, rows, alerts)
        calendar = self.calendars.of(rows, closed)
        observed = column[rows]
        alerts += self._alerts(observed, calendar)
        values, dated_at, origin = self._transform(observed, calendar)
        reason = self._excluded(calendar) or _untestable(values)
        dates = self.calendars.of(dated_at).dates
        dropped = self._across_gaps(observed, calendar)
        series = CleanSeries(name, values, dates, origin, tuple(alerts), reason, None, dropped)
        return series, calendar

    def skipped(self, name: str, reason: str) -> CleanSeries:
        """A series that is left out before it has any values to test."""
        dates = self.calendars.of(np.zeros(0, np.intp)).dates
        origin = None if self.kind == "levels" else 0.0
        return CleanSeries(name, np.zeros(0), dates, origin, (), reason)

    def _unusable(self, values: Values, rows: Rows) -> str | None:
        if not len(values):
            return "no values in the period"
        if (infinite := np.isinf(values)).any():
            return f"not finite: infinite on {self.calendars.when(rows[np.argmax(infinite)])}"
        if self.kind != "prices":
            return None
        if (share := np.mean(values < 0)) > _MOST_NEGATIVE_PRICES and np.sum(values < 0) > 2:
            return f"not prices: {share:.0%} of the values are negative (see --values)"
        return None if (values > 0).any() else "constant: no price is above zero"

    def _positive(self, column: Values, rows: Rows, alerts: list[str]) -> Rows:
        positive = column[rows] > 0
        if not positive.all():
            first = self.calendars.when(rows[np.argmin(positive)])
            count = np.count_nonzero(~positive)
            alerts.append(f"non-positive prices: {count} taken as missing, the first on {first}")
        return rows[positive]

    def _flat(self, values: Values) -> NDArray[np.bool_]:
        return np.asarray(values == 0 if self.kind == "returns" else values[1:] == values[:-1])

    def _unpadded(self, column: Values, rows: Rows, alerts: list[str]) -> Rows:
        leading, trailing = padding(self._flat(column[rows]))
        kept = rows[leading : len(rows) - trailing]
        for count, side, row in ((leading, "before", kept[0]), (trailing, "after", kept[-1])):
            if count:
                alerts.append(
                    f"padding: trimmed {count} zero returns {side} {self.calendars.when(row)}"
                )
        return kept

    def _alerts(self, observed: Values, calendar: Calendar) -> Iterator[str]:
        first = int(self.kind != "returns")  # a change is dated by its later value

        def when(position: int) -> str:
            return self.calendars.when(calendar.rows[position + first])

        if calendar.gaps.any():
            since = self.calendars.when(calendar.rows[np.argmax(calendar.gaps)])
            yield f"gaps: {np.count_nonzero(calendar.gaps)}, the first after {since}"
        if len(lonely := self._lonely_holidays(calendar)):
            yield (
                f"missing days: {counted(len(lonely), 'short absence')} bridged though most "
                f"series traded, the first on {self.calendars.when(lonely[0])}"
            )
        if self.frequency and calendar.is_coarser_than(self.frequency):
            yield f"frequency: {calendar.frequency}, so it was not sampled {self.frequency}"
        daily = calendar.step < 6
        yield from flatness_alerts(self._flat(observed), when, daily=daily)
        if self.kind == "prices":
            yield from jump_alerts(np.diff(np.log(observed)), when, may_split=True)
        elif self.kind == "returns":
            ruin = observed <= -1
            if ruin.any():
                count, day = counted(int(ruin.sum()), "return"), when(int(np.argmax(ruin)))
                yield f"total loss: {count} of −100% or less, the first on {day}"
            # Returns come adjusted for splits, and a portfolio can halve or double.
            yield from jump_alerts(np.log1p(np.where(ruin, 0, observed)), when, may_split=False)

    def _lonely_holidays(self, calendar: Calendar) -> Rows:
        return calendar.holidays[self.busy[calendar.holidays]]

    def _transform(self, observed: Values, calendar: Calendar) -> tuple[Values, Rows, float | None]:
        """The values to test, the row that dates each, and the log price before the first."""
        rows, broken, bridge = calendar.rows, calendar.gaps, self.gaps == "bridge"
        if self.frequency and calendar.is_finer_than(self.frequency):
            if self.kind == "returns":
                closes, observed = compound(observed, calendar, self.frequency, bridge=bridge)
            else:
                closes, broken = period_closes(calendar, self.frequency, bridge=bridge)
                observed = observed[closes]
            rows = rows[closes]
        if self.kind != "prices":
            return observed, rows, None if self.kind == "levels" else 0.0
        logs = np.log(observed)
        kept = np.flatnonzero(bridge | ~broken)
        return np.diff(logs)[kept], rows[1:][kept], float(logs[kept[0]]) if len(kept) else 0.0

    def _across_gaps(self, observed: Values, calendar: Calendar) -> dict[np.datetime64, float]:
        """They are not tested, but a price that reopens far lower has had a shock."""
        if self.kind != "prices" or self.gaps != "drop" or calendar.dates is None:
            return {}
        at = np.flatnonzero(calendar.gaps)
        returns = np.log(observed[at + 1] / observed[at]).tolist()
        return dict(zip(calendar.dates[at + 1], returns, strict=True))

    def _excluded(self, calendar: Calendar) -> str | None:
        has_gaps = calendar.gaps.any()
        if self.complete_only and (
            has_gaps or len(self._lonely_holidays(calendar)) or not calendar.spans(self.whole)
        ):
            return "not complete over the period"
        return "has gaps (--gaps skip)" if has_gaps and self.gaps == "skip" else None


def _untestable(values: Values) -> str | None:
    if len(values) < 2:
        return f"too short: {counted(len(values), 'observation')}"
    if not np.isfinite(values).all():
        return "not finite: compounding overflows"
    low, high = values.min(), values.max()
    # A price that grows at a fixed rate has returns that differ only by rounding.
    return "constant" if high / 2 - low / 2 <= 1e-11 * max(abs(low), abs(high)) else None
