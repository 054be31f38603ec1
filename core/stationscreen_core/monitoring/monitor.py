"""The charts of a universe: its series, against their peers or alone, and the market itself."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.monitoring.baseline import baseline_root
from stationscreen_core.monitoring.common_factor import relative_to_peers
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.control_chart import Rule, update_charts
from stationscreen_core.monitoring.stale import NO_HOLIDAYS, Holidays, mark_stale
from stationscreen_core.monitoring.state import (
    BETA,
    FILLED,
    FLAT_RUN,
    FLAT_SINCE,
    IS_STALE,
    LOCATION,
    MARKET_POSITION,
    MEAN_PRODUCT,
    MEAN_ROOT,
    MEAN_VALUE,
    ROOT,
    STALE,
    VALUE,
    Memory,
    blank_memory,
)
from stationscreen_core.monitoring.threshold import (
    NOISE_ALONE,
    NOISE_OF_A_MARKET,
    NOISE_WITH_PEERS,
    rule_alone,
    rule_for_a_market,
    rule_short_of_peers,
    rule_with_peers,
)
from stationscreen_core.numerics.arrays import Floats

_NO_ALARMS = 1e-15  # a rate


class Alarm(NamedTuple):
    series: int
    """Its position, or `MARKET_POSITION`."""
    aspect: int
    since: float
    size: float


@dataclass(eq=False)
class Monitor:
    series: Memory
    market: Memory
    common_noise: Floats
    pooled: Floats
    """The weight of the observations behind `common_noise`, and the share of high scores."""

    @classmethod
    def blank(cls, series: int) -> "Monitor":
        pooled = np.array([MONITOR.pooled_prior, MONITOR.usual_high_share])
        return cls(blank_memory(series), blank_memory(1), NOISE_WITH_PEERS.copy(), pooled)

    def alone(
        self, returns: Floats, stamp: float, rate: float, holidays: Holidays = NO_HOLIDAYS
    ) -> tuple[list[Alarm], int]:
        """Take in a date. Returns its alarms, and how many series could have raised one.

        `rate` is the false alarms allowed for each observation.
        """
        found, compared, _ = _update(
            returns, np.zeros(len(returns)), stamp, self.series, NOISE_ALONE, rule_alone(rate)
        )
        return _alarms(found) + self._stale(returns, stamp, rate, holidays), compared

    def with_peers(
        self,
        returns: Floats,
        stamp: float,
        rate: float,
        dates_a_year: float,
        holidays: Holidays = NO_HOLIDAYS,
    ) -> tuple[list[Alarm], int]:
        """As `alone`, with the common volatility and return taken out where they can be known."""
        values, markets = np.empty((2, len(returns)))
        volatility = relative_to_peers(returns, *self.series[:3], values, markets)
        if math.isnan(volatility):
            alarms, compared = self._short_of_peers(returns, stamp, rate)
        else:
            rule = rule_with_peers(rate, self.pooled[1])
            found, compared, sums = _update(
                values, markets, stamp, self.series, self.common_noise, rule
            )
            self._pool(found, compared, sums)
            alarms = [self._in_returns(alarm) for alarm in _alarms(found)]
            alarms += self._of_the_market(volatility, stamp, rate, compared, dates_a_year)
        return alarms + self._stale(returns, stamp, rate, holidays), compared

    def adopt(self, other: "Monitor", is_new: NDArray[np.bool_], *, has_peers: bool) -> None:
        """Take the memory of some series from a monitor that has seen the same latest dates.

        Each measures the common volatility in a unit of its own, which the other series reveal.
        """
        ours, theirs = (each.series.recent[~is_new, ROOT, 0] for each in (self, other))
        is_shared = (ours > 0) & (theirs > 0)
        unit = np.median(ours[is_shared] / theirs[is_shared]) if is_shared.any() else 1.0
        for own, given in zip(self.series, other.series, strict=True):
            own[is_new] = given[is_new]
        if has_peers:
            recent, learned = self.series[:2]
            recent[is_new, ROOT] *= unit
            recent[is_new, VALUE] *= unit**2
            for mean, power in ((MEAN_ROOT, 1), (MEAN_VALUE, 2), (MEAN_PRODUCT, 2)):
                learned[is_new, mean] *= unit**power

    def _short_of_peers(
        self, returns: Floats, stamp: float, rate: float
    ) -> tuple[list[Alarm], int]:
        """Each series alone. The usual common volatility keeps it in its baseline's unit."""
        usual = baseline_root(*(part[0] for part in self.market[:3])) ** 2 or 1.0
        noise = self.common_noise * NOISE_ALONE / NOISE_WITH_PEERS
        rule = rule_short_of_peers(rate, self.pooled[1])
        found, compared, _ = _update(
            returns / usual, np.zeros(len(returns)), stamp, self.series, noise, rule
        )
        return [
            alarm._replace(size=alarm.size * usual) if alarm.aspect == LOCATION else alarm
            for alarm in _alarms(found)
        ], compared

    def _pool(self, found: Floats, compared: int, sums: Floats) -> None:
        if compared:
            weight = self.pooled[0] = self.pooled[0] * (1 - 1 / MONITOR.pooled_span) + compared
            self.common_noise += (sums - compared * self.common_noise) / weight
            high = np.count_nonzero(found[:, 3] > MONITOR.high_score)
            self.pooled[1] += (high - compared * self.pooled[1]) / weight

    def _of_the_market(
        self, volatility: float, stamp: float, rate: float, compared: int, dates_a_year: float
    ) -> list[Alarm]:
        share = MONITOR.market_budget_share * compared * rate
        rule = rule_for_a_market(max(min(share, MONITOR.max_market_alarms / dates_a_year), rate))
        found, _, _ = _update(
            np.array([volatility]), np.zeros(1), stamp, self.market, NOISE_OF_A_MARKET, rule
        )
        return [alarm._replace(series=MARKET_POSITION) for alarm in _alarms(found)]

    def _stale(self, returns: Floats, stamp: float, rate: float, holidays: Holidays) -> list[Alarm]:
        counters = self.series.counters
        return [
            Alarm(at, STALE, counters[at, FLAT_SINCE], counters[at, FLAT_RUN])
            for at in mark_stale(returns, stamp, counters, rate, holidays)
        ]

    def _in_returns(self, alarm: Alarm) -> Alarm:
        """Sizes are measured over the common volatility, and on a market of unit size."""
        if alarm.aspect == LOCATION:
            filled = max(int(self.market.counters[0, FILLED]), 1)
            return alarm._replace(size=alarm.size * self.market.recent[0, VALUE, :filled].mean())
        if alarm.aspect == BETA:
            roots = self.series.learned[:, MEAN_ROOT]
            return alarm._replace(size=alarm.size / np.median(roots[roots > 0]) ** 2)
        return alarm


def learned_from(returns: Floats, stamps: Floats, *, has_peers: bool) -> Monitor:
    """A monitor that has seen dates × series in silence, so a change in progress is still news."""
    monitor = Monitor.blank(returns.shape[1])
    for row, stamp in zip(np.ascontiguousarray(returns), stamps.tolist(), strict=True):
        if has_peers:
            monitor.with_peers(row, stamp, _NO_ALARMS, dates_a_year=1)
        else:
            monitor.alone(row, stamp, _NO_ALARMS)
    monitor.series.counters[:, IS_STALE] = 0
    return monitor


def _update(
    values: Floats, markets: Floats, stamp: float, memory: Memory, noise: Floats, rule: Rule
) -> tuple[Floats, int, Floats]:
    found, sums = np.empty((len(values), 4)), np.empty_like(noise)
    return found, update_charts(values, markets, stamp, *memory, noise, rule, found, sums), sums


def _alarms(found: Floats) -> list[Alarm]:
    raised = np.flatnonzero(~np.isnan(found[:, 0]))
    return [Alarm(int(at), int(found[at, 0]), found[at, 1], found[at, 2]) for at in raised]
