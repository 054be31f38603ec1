"""How long a screen will take, and what would shorten it."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from stationscreen.evidence.costs import estimated_seconds, workload_of
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.support.wording import rough_duration
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.quorum import FEWEST_BY_DEFAULT

_WORTH_SAYING = 20
_WORTH_SUGGESTING = 0.7  # of the time
_YARDSTICK_SECONDS = 7e-4  # on the machine that the costs are from
# Describing the market, storing and reporting, which do not all spread over the workers.
_FIXED_SECONDS, _SECONDS_A_SERIES, _SECONDS_A_VALUE = 0.5, 8e-4, 6e-7


@dataclass(frozen=True)
class Forecast:
    seconds: float
    """From the first test to the finished report."""
    threads: int
    shortcuts: dict[str, float]
    """Flags, and what the seconds would be with each."""

    @property
    def is_long(self) -> bool:
        return self.seconds >= _WORTH_SAYING

    def __str__(self) -> str:
        cores = f"{self.threads:,} core{'s' * (self.threads > 1)}"
        quicker = [f"{flag} ({rough_duration(each)})" for flag, each in self.shortcuts.items()]
        advice = f" Quicker: {', or '.join(quicker)}." if quicker else ""
        return f"This should take about {rough_duration(self.seconds)} on {cores}.{advice}"


def forecast(series: Sequence[CleanSeries], settings: Settings, threads: int) -> Forecast:
    """From the lengths, the tests, and a guess at how many will reject, and so draw more."""
    lengths = {len(one.values): one for one in series if not one.skip_reason}
    counts = np.bincount([len(one.values) for one in series if not one.skip_reason], minlength=1)
    workload = workload_of(series)
    own_work = _FIXED_SECONDS + _SECONDS_A_SERIES * len(series)
    own_work += _SECONDS_A_VALUE * float(counts @ np.arange(len(counts)))

    def seconds(chosen: Settings) -> float:
        costs = {n: estimated_seconds(one, chosen, workload) for n, one in lengths.items()}
        shared = sum(cost * counts[length] for length, cost in costs.items()) / threads
        return _slowness() * (own_work + max(shared, *costs.values(), 0))

    whole = seconds(settings)
    if whole < _WORTH_SAYING:
        return Forecast(whole, threads, {})
    others = {flag: seconds(each) for flag, each in _shortcuts(settings, int(counts.sum()))}
    useful = {flag: each for flag, each in others.items() if each < _WORTH_SUGGESTING * whole}
    return Forecast(whole, threads, useful)


def _shortcuts(settings: Settings, series: int) -> Iterator[tuple[str, Settings]]:
    def changed(**values: object) -> Settings:
        return settings.model_copy(update=values)

    # Naming tests turns peers off, and tests that are named outrank a preset.
    keep_peers = " and --peers on" * (settings.peers == "auto" and series >= FEWEST_BY_DEFAULT)
    drop_tests = " in place of --tests" * (settings.tests.keys() != METHODS.keys())
    if not (limit := settings.reps or settings.max_reps):
        yield "--max-reps 9999", changed(max_reps=9_999)
    elif limit > 999:
        yield "--max-reps 999", changed(reps=None, max_reps=999)
    if "gsadf" in settings.tests and len(settings.tests) > 1:
        others = {name: options for name, options in settings.tests.items() if name != "gsadf"}
        yield f"--tests without gsadf{keep_peers}", changed(tests=others)
    if settings.calibration == "both":
        yield "--calibration robust", changed(calibration="robust")
    if series >= FEWEST_BY_DEFAULT or settings.values == "levels":
        yield f"--preset peers{drop_tests}", changed(tests={}, peers="on")


@cache
def _slowness() -> float:
    """Of this machine. A cluster's workers are taken to be like it."""
    values, best = np.random.default_rng(0).random((64, 2_000), np.float32), np.inf
    for _ in range(7):
        start = time.perf_counter()
        for row in values:  # calls, vector arithmetic and a recursion, as in the tests
            np.exp(-row * row).cumsum()
        best = min(best, time.perf_counter() - start)
    return math.sqrt(best / _YARDSTICK_SECONDS)  # so short a trial is only half to be believed
