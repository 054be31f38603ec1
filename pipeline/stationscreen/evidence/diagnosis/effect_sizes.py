"""A break in the series' own units: its size, and whether its peers did the same."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stationscreen.evidence.diagnosis.jackknife import difference
from stationscreen.model.findings import Row
from stationscreen.model.schema import SIZES
from stationscreen.model.series import CleanSeries
from stationscreen_core.declaration import Kind
from stationscreen_core.diagnosis.breaks import Break
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.kinds import best_shift
from stationscreen_core.diagnosis.measures import Moments, slope, volatility
from stationscreen_core.diagnosis.observation_scores import observation_score, tie_score
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.scanning.block_scores import residuals_on, winsorized

_PEERS_SHARE = 1 / 3  # of a move. If they made as much of it, the series went with them.
_SEVERALFOLD = 3  # a volatility that moves so far moves every other measure with it
# A series with this share of zero returns has stale prices, until the share falls to a third.
_STALE_SHARE, _END_OF_STALE = 0.3, 1 / 3
_TWOFOLD = 2
_SHAPE_SIGMAS = 2
_SHAPE_ERRORS = {"skew": math.sqrt(6), "tails": math.sqrt(24)}  # times 1 / √n, for a normal


@dataclass(frozen=True, eq=False)
class LocatedBreak:
    """A break, with its positions as indices into the series."""

    series: CleanSeries
    kind: Kind
    indices: tuple[int, int, int]
    """Of the break, and of the ends of its interval."""
    sides: tuple[Integers, Integers]
    strength: float
    gradual: bool
    scope: str | None = None

    @classmethod
    def of(cls, found: Break, series: CleanSeries, indices: Integers) -> "LocatedBreak":
        """`indices` are those of the observations that were searched."""
        at, low, high = indices[[found.position, *found.interval]].tolist()
        sides = indices[found.before], indices[found.after]
        return cls(series, found.kind, (at, low, high), sides, found.strength, found.gradual)

    def row(self) -> Row:
        at, low, high = self.indices
        before, after = map(self._measure, self.sides)
        raw = self._interval(self._measure)
        relative: tuple[float, ...] = (math.nan,) * 3
        if self.kind in ("scale", "location") and (compared := self._where_peers_traded()):
            relative = compared._interval(compared._relative)
        tested = relative if self.scope == "own" and self.kind in ("scale", "location") else raw
        return {
            "series": self.series.name,
            "break_index": at,
            "index_low": low,
            "index_high": high,
            "break_date": self.series.date(at),
            "date_low": self.series.date(low),
            "date_high": self.series.date(high),
            "change": self.kind,
            **dict(zip(SIZES, (*tested, *raw, *relative), strict=True)),
            "scope": self.scope,
            "before": before,
            "after": after,
            "gradual": self.gradual,
        }

    @property
    def is_noise(self) -> bool:
        """Whether the figures that would be quoted for a shape differ by no more than chance."""
        if self.kind not in _SHAPE_ERRORS:
            return False
        error = _SHAPE_ERRORS[self.kind] * math.sqrt(sum(1 / len(side) for side in self.sides))
        return not abs(self._size(against_peers=False)) > _SHAPE_SIGMAS * error

    @property
    def is_severalfold(self) -> bool:
        """Whether the volatility of returns moves so far that no other kind is worth naming."""
        if self.series.origin is None or self.kind in ("scale", "ties"):
            return False
        calm, stormy = sorted(volatility(self.series.values[side]) for side in self.sides)
        return stormy > _SEVERALFOLD * calm

    @property
    def is_of_an_index(self) -> bool:
        """An index is the market. It drifts beside its members as their correlation does."""
        assert self.series.peers is not None
        if not self.series.peers.is_index or self.kind not in ("scale", "beta"):
            return False
        return 1 / _TWOFOLD < replace(self, kind="scale")._size(against_peers=True) < _TWOFOLD

    @property
    def stale_share(self) -> float | None:
        """The share of zero returns before the break, if their end is all that it is."""
        if self.series.origin is None:
            return None
        before, after = (float(np.mean(self.series.values[side] == 0)) for side in self.sides)
        if before < _STALE_SHARE or after > _END_OF_STALE * before:
            return None
        # A stale price catches up in jumps, so its variance is the true one. A peg's is not.
        versions = [[self.series.values[side] for side in self.sides]]
        if self.series.peers and (compared := self._where_peers_traded()):
            relative = self.series.values / self.series.peers.volatility
            versions.append([relative[side] for side in compared.sides])
        spreads = [(old.std(), new.std()) for old, new in versions]
        return before if any(max(each) < _TWOFOLD * min(each) for each in spreads) else None

    def named(self) -> "LocatedBreak":
        return replace(self, kind="ties") if self.stale_share else self

    def with_scope(self) -> "LocatedBreak":
        """For a break that was found without the peers. Their ties are not known."""
        compared = self._where_peers_traded()
        if compared is None or self.kind == "ties":
            return self
        return replace(compared, scope="own" if compared._is_own() else "market")

    def _where_peers_traded(self) -> "LocatedBreak | None":
        if self.series.peers is None:
            return None
        scale = self.series.peers.volatility
        before, after = (side[~np.isnan(scale[side])] for side in self.sides)
        return replace(self, sides=(before, after)) if min(len(before), len(after)) > 1 else None

    def _is_own(self) -> bool:
        if self.kind in ("scale", "location"):
            whole, own = (self._size(against_peers=relative) for relative in (False, True))
            if self.kind == "scale":
                whole, own = np.log([whole, own])
            return bool(whole and (whole - own) / whole < _PEERS_SHARE)
        assert self.series.peers is not None
        both = np.concatenate(self.sides)
        values, scale = self.series.values[both], self.series.peers.volatility[both]
        residuals = residuals_on(self._market[both] / scale, values / scale)
        whole, own = (best_shift(observation_score(self.kind, x))[0] for x in (values, residuals))
        return own >= max(2 * DIAGNOSIS.clear_ratio, _PEERS_SHARE * whole)

    def _size(self, *, against_peers: bool) -> float:
        is_relative = against_peers and self.kind in ("scale", "location")
        before, after = map(self._relative if is_relative else self._measure, self.sides)
        if self.kind == "scale":
            return after / before if before else math.nan
        return after - before

    def _interval(self, measure: Callable[[Integers], float]) -> tuple[float, ...]:
        """The size by this measure, and the ends of its 90% interval."""
        if self.kind != "scale":
            return difference(measure, self.sides)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = np.exp(difference(lambda side: np.log(measure(side)), self.sides))
        return tuple(np.where(np.isinf(ratios), np.nan, ratios))

    def _measure(self, side: Integers) -> float:
        values = self.series.values[side]
        if self.kind == "scale":
            return volatility(values)
        if self.kind == "memory":
            centred = winsorized(values - values.mean())
            return slope(centred[1:], centred[:-1])
        if self.kind == "ties":
            return float(tie_score(self.series.values)[side].mean())
        if self.kind == "beta":
            assert self.series.peers is not None
            scale = self.series.peers.volatility[side]  # or a few stormy dates would decide it
            return slope(winsorized((values - values.mean()) / scale), self._market[side] / scale)
        moments = Moments.of(values)
        return {"location": moments.mean, "skew": moments.skew, "tails": moments.kurtosis}[
            self.kind
        ]

    def _relative(self, side: Integers) -> float:
        """The scale over the peers', or the mean less what the market explains."""
        assert self.series.peers is not None
        values, known = self.series.values, self.series.peers.known
        if self.kind == "scale":
            return volatility(
                (values[side] - values[side].mean()) / self.series.peers.volatility[side]
            )
        beta = slope(values[known], self._market[known])
        return float(np.mean(values[side] - beta * self._market[side]))

    @property
    def _market(self) -> Floats:
        assert self.series.peers is not None
        return self.series.peers.market.astype(float)
