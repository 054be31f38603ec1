"""Koutris, Heracleous and Spanos's sections 3 and 5."""

from collections.abc import Callable, Iterator

import numpy as np

from stationscreen.studies.harness import Cell, Experiment, Study, rate
from stationscreen_core.declaration import Scheme
from stationscreen_core.methods.chow import AveF, ExpF, SupF
from stationscreen_core.methods.koutris import KoutrisMean, KoutrisVariance
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.processes import Process, Shape, normal

Curve = Callable[[Floats], Reals]  # of the times 1 to n

_MEAN_TRENDS: dict[str, Curve] = {
    "linear": lambda t: 0.02 * t,
    "quadratic": lambda t: 1e-3 * t + 5e-4 * t**2,
    "exponential": lambda t: np.exp(0.01 * t),
    "logistic": lambda t: 5 / (1 + np.exp(-t / 4)),
}
_VARIANCE_TRENDS: dict[str, Curve] = {
    "linear": lambda t: 0.05 * t,
    "quadratic": lambda t: 0.03 * t + 0.01 * t**2,
    "exponential": lambda t: np.exp(0.02 * t),
}
_BREAKS: dict[str, Curve] = {
    "Q1": lambda t: 2.0 * (t >= len(t) / 4),
    "Q2": lambda t: 2.0 * (t >= len(t) / 2),
    "Q3": lambda t: 2.0 * (t >= 3 * len(t) / 4),
}
_WINDOWS = {60: 5, 80: 6, 100: 8}
_TABLE_5_WINDOWS = {50: (4, 5), 60: (4, 5, 6), 70: (4, 5, 6)} | {
    n: (n // 10 - 3, n // 10 - 2, n // 10 - 1) for n in range(80, 121, 10)
}
_MOMENTS = {"mean": KoutrisMean, "variance": KoutrisVariance}
_F_TESTS = SupF(lags=1), ExpF(lags=1), AveF(lags=1)


def _process(moment: str, curve: Curve) -> Process:
    """Normal draws, with `curve` added to their mean of 0 or their variance of 1."""

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        added, shocks = curve(np.arange(1.0, shape[1] + 1)), rng.standard_normal(shape)
        return shocks + added if moment == "mean" else shocks * np.sqrt(1 + added)

    return draw


def _f_tests(table: str, row: str, process: Process) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        batches = Batch(process(rng, (runs, 100))), Batch(normal(rng, (runs, 100)))
        return np.column_stack([test.statistics(batch) for batch in batches for test in _F_TESTS])

    def summarize(statistics: Floats) -> Iterator[Cell]:
        observed, null = np.hsplit(statistics, 2)
        for test, rejected in zip(_F_TESTS, (observed > np.quantile(null, 0.95, 0)).T, strict=True):
            yield rate(row, test.name, rejected)

    return Experiment(table, row, simulate, summarize, 5_000)


def _rolling(
    table: str, row: str, column: str, process: Process, n: int, window: int
) -> Experiment:
    """`row` and `column` are formats, of the moment and the level."""

    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        batch = Batch(process(rng, (runs, n)), key=(int(rng.integers(2**62)),))
        p_values = []
        for test in _MOMENTS.values():
            method = test(window=window).resolve(batch.rows[0], "paper")
            distribution = method.reference("paper", batch)
            assert not isinstance(distribution, Scheme)
            p_values.append([distribution.p_value(value) for value in method.statistics(batch)])
        return np.transpose(p_values)

    def summarize(p_values: Floats) -> Iterator[Cell]:
        for moment, p in zip(_MOMENTS, p_values.T, strict=True):
            for level in (0.01, 0.05, 0.10):
                names = {"moment": moment, "level": f"{level:.0%}"}
                yield rate(row.format(**names), column.format(**names), p <= level)

    return Experiment(table, f"{row}, {column}", simulate, summarize, 250)


def _experiments() -> Iterator[Experiment]:
    for table, moment, curves in ("3", "mean", _MEAN_TRENDS), ("4", "variance", _VARIANCE_TRENDS):
        for name, curve in curves.items():
            yield _f_tests(table, name, _process(moment, curve))
    for n, windows in _TABLE_5_WINDOWS.items():
        for window in windows:
            yield _rolling("5", f"n={n}, l={window}", "{moment}, {level}", normal, n, window)
    for table, moment, curves in [
        ("6", "mean", _MEAN_TRENDS),
        ("7", "variance", _VARIANCE_TRENDS),
        ("8", "mean", _BREAKS),
        ("9", "variance", _BREAKS),
    ]:
        for name, curve in curves.items():
            for n, window in _WINDOWS.items():
                row, column = f"{name}, {{level}}", f"{{moment}}, n={n}"
                yield _rolling(table, row, column, _process(moment, curve), n, window)


STUDY = Study(
    "koutris",
    10_000,
    {
        "3": "size-corrected power of the F tests against a trending mean",
        "4": "size-corrected power of the F tests against a trending variance",
        "5": "size of the rolling-window tests",
        "6": "rejections under a trending mean",
        "7": "rejections under a trending variance",
        "8": "rejections under one break in the mean",
        "9": "rejections under one break in the variance",
    },
    _experiments,
)
