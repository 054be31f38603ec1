"""The monitor's delay beside changepoint-online's, and what one more day costs."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from changepoint_online import Focus, Gamma

from benchmarks.pipeline import returns_of
from stationscreen import monitor, read_panel
from stationscreen.jobs.stages import prepare
from stationscreen.options.settings import Settings
from stationscreen.studies.monitoring import HISTORY, alarms_in, delays, plant_for_delays
from stationscreen.studies.noise import USUAL_SIZE, RealNoise
from stationscreen_core.numerics.arrays import Floats

_BUDGET, _UNIVERSES = 0.05, 50
_CALIBRATING = 25  # series from each of 40 universes


def _sizes(rows: Floats) -> Floats:
    """Focus is given the help of the peers too: each size is over the date's mean size."""
    sizes = np.abs(rows) / np.abs(rows).mean(axis=1, keepdims=True)
    return (sizes + 0.01) / (sizes.mean(axis=0) + 0.01)


def _focus(sizes: Floats, threshold: float) -> pd.DataFrame:
    """A change in the scale of an exponential variable. It begins anew after each alarm."""
    found = []
    for number, row in enumerate(sizes.tolist()):
        detector = Focus(Gamma(shape=1))
        for at, size in enumerate(row):
            detector.update(size)
            if detector.statistic() > threshold:
                found.append((str(number), at))
                detector = Focus(Gamma(shape=1))
    alarms = pd.DataFrame(found, columns=["series", "at"])
    return alarms[alarms["at"] >= HISTORY * sizes.shape[1]]


def delay(panel: Path) -> Iterator[str]:
    noise = RealNoise.of(prepare(read_panel(panel), Settings.resolve({})), None, None)
    rng, years = np.random.default_rng(0), (1 - HISTORY) * noise.length / noise.dates_a_year
    counts, sizes = [], []
    for _ in range(40):
        rows = noise.draw(rng, USUAL_SIZE)
        counts.append(len(alarms_in(rows, _BUDGET, noise.dates_a_year)) / len(rows))
        sizes.append(_sizes(rows)[:_CALIBRATING])
    ours, low, high = np.mean(counts) / years, 4.0, 100.0
    for _ in range(6):
        threshold = (low * high) ** 0.5
        theirs = len(_focus(np.vstack(sizes), threshold)) / (40 * _CALIBRATING * years)
        low, high = (threshold, high) if theirs > ours else (low, threshold)

    found: dict[str, list[list[float]]] = {}
    for _ in range(_UNIVERSES):
        rows = noise.draw(rng, USUAL_SIZE)
        planted = {k: v for k, v in plant_for_delays(rows, rng).items() if k.startswith("×")}
        changed = sum(map(len, planted.values()))
        both = (
            alarms_in(rows, _BUDGET, noise.dates_a_year),
            _focus(_sizes(rows)[:changed], threshold),
        )
        for name, where in planted.items():
            found.setdefault(name, []).extend(np.transpose([delays(x, where) for x in both]))

    yield "| Median delay; caught within 30; within 60 | stationscreen | changepoint-online |"
    yield "|---|--:|--:|"
    yield f"| false alarms a series-year | {ours:.3f} | {theirs:.3f} |"
    for name, pairs in found.items():
        cells = (
            f"{np.median(x):.0f}; {np.mean(x <= 30):.2f}; {np.mean(x <= 60):.2f}"
            for x in np.transpose(pairs)
        )
        yield f"| volatility {name} | {' | '.join(cells)} |".replace("inf", "never")


def one_day() -> Iterator[str]:
    yield "| 5,000 series, with a history of | The first run, s | One more day, s |"
    yield "|---|--:|--:|"
    monitor(returns_of(20, 200), "returns")  # loads the kernels
    for length in (500, 5_000):
        returns, seconds = returns_of(5_000, length + 1), []
        with tempfile.TemporaryDirectory() as state:
            for frame in (returns.iloc[:-1], returns):
                started = time.perf_counter()
                monitor(frame, "returns", state=state)
                seconds.append(time.perf_counter() - started)
        yield f"| {length:,} days | {seconds[0]:.1f} | {seconds[1]:.2f} |"
