"""The charts of a universe: its series, against their peers or alone, and the market itself."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stationscreen_core.monitoring.common_factor import relative_to_peers
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.control_chart import Rule, update_charts
from stationscreen_core.monitoring.state import (
    BETA,
    FILLED,
    LOCATION,
    MEAN_ROOT,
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
    rule_with_peers,
)
from stationscreen_core.numerics.arrays import Floats

MARKET_POSITION = -1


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

    def alone(self, returns: Floats, stamp: float, rate: float) -> tuple[list[Alarm], int]:
        """Take in a date. Returns its alarms, and how many series could have raised one."""
        found, compared, _ = _update(
            returns,
            np.zeros(len(returns)),
            stamp,
            self.series,
            NOISE_ALONE,
            rule_alone(rate),
        )
        return _alarms(found), compared

    def with_peers(
        self, returns: Floats, stamp: float, rate: float, dates_a_year: float
    ) -> tuple[list[Alarm], int]:
        """As `alone`. `rate` is the false alarms allowed for each observation."""
        values, markets = np.empty((2, len(returns)))
        volatility = relative_to_peers(returns, *self.series[:3], values, markets)
        rule = rule_with_peers(rate, self.pooled[1])
        found, compared, sums = _update(
            values, markets, stamp, self.series, self.common_noise, rule
        )
        if compared:
            weight = self.pooled[0] = self.pooled[0] * (1 - 1 / MONITOR.pooled_span) + compared
            self.common_noise += (sums - compared * self.common_noise) / weight
            high = np.count_nonzero(found[:, 3] > MONITOR.high_score)
            self.pooled[1] += (high - compared * self.pooled[1]) / weight
        alarms = [self._in_returns(alarm) for alarm in _alarms(found)]
        if not math.isnan(volatility):
            allowed = max(
                min(
                    MONITOR.market_budget_share * compared * rate,
                    MONITOR.max_market_alarms / dates_a_year,
                ),
                rate,
            )
            rule, noise = rule_for_a_market(allowed), NOISE_OF_A_MARKET
            found = _update(np.array([volatility]), np.zeros(1), stamp, self.market, noise, rule)[0]
            alarms += [alarm._replace(series=MARKET_POSITION) for alarm in _alarms(found)]
        return alarms, compared

    def _in_returns(self, alarm: Alarm) -> Alarm:
        """Sizes are measured over the common volatility, and on a market of unit size."""
        if alarm.aspect == LOCATION:
            filled = max(int(self.market.counters[0, FILLED]), 1)
            return alarm._replace(size=alarm.size * self.market.recent[0, VALUE, :filled].mean())
        if alarm.aspect == BETA:
            roots = self.series.learned[:, MEAN_ROOT]
            return alarm._replace(size=alarm.size / np.median(roots[roots > 0]) ** 2)
        return alarm


def _update(
    values: Floats, markets: Floats, stamp: float, memory: Memory, noise: Floats, rule: Rule
) -> tuple[Floats, int, Floats]:
    found, sums = np.empty((len(values), 4)), np.empty_like(noise)
    return found, update_charts(values, markets, stamp, *memory, noise, rule, found, sums), sums


def _alarms(found: Floats) -> list[Alarm]:
    raised = np.flatnonzero(~np.isnan(found[:, 0]))
    return [Alarm(int(at), int(found[at, 0]), found[at, 1], found[at, 2]) for at in raised]
