"""The rows that one series adds to what is judged across the whole panel."""

from dataclasses import dataclass

import numpy as np

from stationscreen.evidence.testing.outcomes import SeriesOutcomes
from stationscreen.model.findings import Row
from stationscreen.model.series import CleanSeries
from stationscreen_core.declaration import Family, Form
from stationscreen_core.engine.evaluation import rejections_among
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.streams import stream
from stationscreen_core.resampling.joint import joint_positions
from stationscreen_core.scanning.against_peers import peer_statistic
from stationscreen_core.scanning.block_scores import winsorized

_PROFILE_POINTS = 60
_FEWEST_A_POINT = 8


@dataclass(frozen=True, eq=False)
class RelativeReturns:
    """A series and the market over the peers' volatility, on the dates that have enough peers."""

    indices: Integers
    returns: Floats
    market: Floats

    @classmethod
    def of(cls, series: CleanSeries) -> "RelativeReturns":
        assert series.peers is not None
        known = series.peers.known
        values, scale = series.values[known], series.peers.volatility[known].astype(float)
        return cls(known, (values - values.mean()) / scale, series.peers.market[known] / scale)


def peer_rows(series: CleanSeries, seed: int) -> dict[str, list[Row]]:
    if series.peers is None:
        return {}
    relative, rng = RelativeReturns.of(series), stream(seed, series.name, "peers")
    return {
        "peer_statistics": [statistic_row(series, relative, rng)],
        "profiles": [{"series": series.name} | _profile(series, relative)],
    }


def statistic_row(series: CleanSeries, relative: RelativeReturns, rng: np.random.Generator) -> Row:
    assert series.peers is not None
    found = peer_statistic(
        relative.returns, relative.market, series.peers.max_duration, series.peers.replicates, rng
    )
    return {
        "series": series.name,
        "statistic": max(found.statistics.values()),
        "replicates": found.replicates.astype("f4"),
    }


def joint_rows(tested: SeriesOutcomes, panel_rows: Integers, dates: int, seed: int) -> list[Row]:
    """Whether each stationarity test rejects this series in each resampled panel."""
    outcomes = [each for each in tested.outcomes(Family.STATIONARITY) if not each.skip_reason]
    if not outcomes:
        return []
    sample, name = tested.sample, tested.series.name
    rows = panel_rows[sample.offset(Form.RETURNS) :][: len(sample.returns)]
    positions = joint_positions(seed, dates, rows)
    found = rejections_among(sample, outcomes, positions, tested.alpha, (seed, name, "joint"))
    return [
        {"series": name, "test": each.method.name, "calibration": each.calibration, "rejects": some}
        for each, some in zip(outcomes, found, strict=True)
    ]


def _profile(series: CleanSeries, relative: RelativeReturns) -> Row:
    """The two lines differ by the series' size against its peers, which is 1 in the median."""
    count = min(len(relative.indices) // _FEWEST_A_POINT, _PROFILE_POINTS)
    edges = np.arange(count + 1) * len(relative.indices) // count

    def means(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, edges[:-1]) / np.diff(edges))

    assert series.peers is not None
    peers = np.sqrt(means(series.peers.volatility[relative.indices].astype(float) ** 2))
    ratio = np.sqrt(means(winsorized(relative.returns) ** 2))
    return {
        "index": relative.indices[(edges[1:] + edges[:-1]) // 2].astype(np.int32),
        "volatility": (peers * ratio).astype(np.float32),
        "peers": (peers * np.median(ratio)).astype(np.float32),
    }
