"""A watch over a universe: its series, against their peers or alone, and the market itself."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.watching.alarms import Rule, watch_date
from stationscreen_core.watching.budget import (
    HIGH_SCORE,
    NOISE_ALONE,
    NOISE_OF_A_MARKET,
    NOISE_WITH_PEERS,
    USUAL_HIGH_SHARE,
    rule_alone,
    rule_for_a_market,
    rule_with_peers,
)
from stationscreen_core.watching.memory import (
    BETA,
    FILLED,
    LOCATION,
    MEAN_ROOT,
    VALUE,
    Memory,
    blank_memory,
)
from stationscreen_core.watching.peers import relate

THE_MARKET = -1
_PRIOR_WEIGHT = 4_000.0  # observations that the built-in figures count for
_FADING = 1 - 1 / 500  # from one date to the next
# A market's alarms are allowed this share of the universe's budget, within limits a year.
_MARKET_SHARE, _MOST_FOR_A_MARKET = 0.05, 0.3


class Alarm(NamedTuple):
    series: int
    """Its position, or `THE_MARKET`."""
    aspect: int
    since: float
    size: float


@dataclass(eq=False)
class Watcher:
    series: Memory
    market: Memory
    common_noise: Floats
    pooled: Floats
    """The weight of the observations behind `common_noise`, and the share of high scores."""

    @classmethod
    def blank(cls, series: int) -> "Watcher":
        pooled = np.array([_PRIOR_WEIGHT, USUAL_HIGH_SHARE])
        return cls(blank_memory(series), blank_memory(1), NOISE_WITH_PEERS.copy(), pooled)

    def alone(self, returns: Floats, stamp: float, rate: float) -> tuple[list[Alarm], int]:
        """Take in a date. Returns its alarms, and how many series could have raised one."""
        found, compared, _ = _watch(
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
        volatility = relate(returns, *self.series[:3], values, markets)
        rule = rule_with_peers(rate, self.pooled[1])
        found, compared, sums = _watch(values, markets, stamp, self.series, self.common_noise, rule)
        if compared:
            weight = self.pooled[0] = self.pooled[0] * _FADING + compared
            self.common_noise += (sums - compared * self.common_noise) / weight
            high = np.count_nonzero(found[:, 3] > HIGH_SCORE)
            self.pooled[1] += (high - compared * self.pooled[1]) / weight
        alarms = [self._in_returns(alarm) for alarm in _alarms(found)]
        if not math.isnan(volatility):
            allowed = max(
                min(_MARKET_SHARE * compared * rate, _MOST_FOR_A_MARKET / dates_a_year), rate
            )
            rule, noise = rule_for_a_market(allowed), NOISE_OF_A_MARKET
            found = _watch(np.array([volatility]), np.zeros(1), stamp, self.market, noise, rule)[0]
            alarms += [alarm._replace(series=THE_MARKET) for alarm in _alarms(found)]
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


def _watch(
    values: Floats, markets: Floats, stamp: float, memory: Memory, noise: Floats, rule: Rule
) -> tuple[Floats, int, Floats]:
    found, sums = np.empty((len(values), 4)), np.empty_like(noise)
    return found, watch_date(values, markets, stamp, *memory, noise, rule, found, sums), sums


def _alarms(found: Floats) -> list[Alarm]:
    raised = np.flatnonzero(~np.isnan(found[:, 0]))
    return [Alarm(int(at), int(found[at, 0]), found[at, 1], found[at, 2]) for at in raised]
