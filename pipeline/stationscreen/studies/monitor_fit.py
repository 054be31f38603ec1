"""Refit the monitor's constants in stationary noise: its threshold, and its starting variances."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq

from stationscreen.studies.harness import Cell, Experiment, average
from stationscreen.studies.noise import USUAL_SIZE, Noise
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.state import MARKET_POSITION, SCALE, STALE, WINDOWS
from stationscreen_core.monitoring.threshold import rule_with_peers
from stationscreen_core.numerics.arrays import Floats

TITLES = {
    "threshold": "The threshold's constants, refitted; rates are for 10,000 observations",
    "variances": "The mean square of each MOSUM statistic, by window",
}
_FACTORS = (0.8, 1.2)  # the tail indices are fitted between the reference and these multiples of it


def _run(
    rows: Floats, rate: float, *, peers: bool, high_share: float | None = None
) -> tuple[Monitor, int, int]:
    """The monitor at the end, the alarms of the series' charts, and the comparisons made."""
    monitor, raised, compared = Monitor.blank(len(rows)), 0, 0
    for stamp, returns in enumerate(np.ascontiguousarray(rows.T)):
        monitor.pooled[1] = high_share or monitor.pooled[1]
        alarms, count = (
            monitor.with_peers(returns, float(stamp), rate, 252)
            if peers
            else monitor.alone(returns, float(stamp), rate)
        )
        raised += sum(x.aspect != STALE and x.series != MARKET_POSITION for x in alarms)
        compared += count
    return monitor, raised, compared


def _market_alarms(rows: Floats) -> tuple[int, int]:
    """Among so few series the market's budget is one series', which sets its threshold."""
    few = rows[: round(1 / MONITOR.market_budget_share)]
    monitor, raised, compared = Monitor.blank(len(few)), 0, 0
    for stamp, returns in enumerate(np.ascontiguousarray(few.T)):
        rate = MONITOR.rate_of_a_market / MONITOR.budget_share
        alarms, count = monitor.with_peers(returns, float(stamp), rate, 252)
        raised += sum(x.series == MARKET_POSITION for x in alarms)
        compared += count > 0
    return raised, compared


def _rate_at(rows: Floats, threshold: float) -> float:
    """A budget that gives this threshold holds it still, with a usual share of high scores."""
    usual = MONITOR.usual_high_share
    log_rate = brentq(lambda x: rule_with_peers(math.exp(x), usual).threshold - threshold, -20, -2)
    _, raised, compared = _run(rows, math.exp(log_rate), peers=True, high_share=usual)
    return 1e4 * raised / compared


def _threshold(rows: Floats) -> list[float]:
    """A budget of the assumed rate, over the share that is spent, gives the reference threshold."""
    monitor = _run(rows, MONITOR.rate_with_peers / MONITOR.budget_share, peers=True)[0]
    _, *alone = _run(rows, MONITOR.rate_alone / MONITOR.budget_share, peers=False)
    return [
        *(_rate_at(rows, factor * MONITOR.reference_threshold) for factor in (1, *_FACTORS)),
        *(1e4 * raised / count for raised, count in (alone, _market_alarms(rows))),
        float(monitor.pooled[1]),
    ]


def _threshold_cells(runs: Floats) -> Iterator[Cell]:
    reference, lower, higher, alone, market, high = runs.T
    for name, values, unit in (
        ("rate_with_peers", reference, 1e4),
        ("rate_alone", alone, 1e4),
        ("rate_of_a_market", market, 1e4),
        ("usual_high_share", high, 1),
    ):
        yield average(name, "refitted", values)
        yield Cell(name, "in use", unit * getattr(MONITOR, name), 0)
    for name, values, factor in zip(
        ("tail_index", "far_tail_index"), (lower, higher), _FACTORS, strict=True
    ):
        cells = [average("", "", each) for each in (reference, values)]
        if all(each.ours for each in cells):
            error = math.hypot(*(each.standard_error / each.ours for each in cells))
            index = math.log(cells[0].ours / cells[1].ours) / math.log(factor)
            yield Cell(name, "refitted", index, error / abs(math.log(factor)))
            yield Cell(name, "in use", getattr(MONITOR, name), 0)


def _variances(rows: Floats) -> list[float]:
    rate = MONITOR.rate_with_peers
    together, alone = (_run(rows, rate, peers=peers)[0] for peers in (True, False))
    with_peers = together.series.noise.mean(axis=0)
    inflation = alone.series.noise.mean(axis=0)[SCALE] / with_peers[SCALE]
    return [*with_peers.ravel(), *inflation, *together.market.noise[0, SCALE]]


def _variance_cells(runs: Floats) -> Iterator[Cell]:
    names = ("scale", "beta", "location", "scale alone, over with peers", "the market's scale")
    for name, by_window in zip(names, np.split(runs.T, len(names)), strict=True):
        for window, values in zip(WINDOWS, by_window, strict=True):
            yield average(name, str(window), values)


def experiments(noise: Noise) -> Iterator[Experiment]:
    def in_universes(
        measure: Callable[[Floats], list[float]],
    ) -> Callable[[np.random.Generator, int], Floats]:
        return lambda rng, runs: np.array(
            [measure(noise.draw(rng, USUAL_SIZE)) for _ in range(runs)]
        )

    yield Experiment("threshold", "", in_universes(_threshold), _threshold_cells, 5)
    yield Experiment("variances", "", in_universes(_variances), _variance_cells, 5)
