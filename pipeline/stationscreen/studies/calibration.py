"""Size and power of the robust calibration, through the engine that `screen` uses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from stationscreen.studies.harness import Cell, Experiment, Study, average, rate
from stationscreen.studies.screens import STATIONARITY
from stationscreen_core import processes
from stationscreen_core.declaration import Calibration, Method
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, Shape, autoregression, garch, student

_LENGTHS = (575, 2_500)
_OTHERS = [name for name in METHODS if name not in STATIONARITY]

NULLS: dict[str, Process] = {
    "normal": processes.normal,
    "t(3)": student(3),
    "AR(0.5)": autoregression(0.5),
    "GARCH": garch(0.08, 0.90),
    "GJR": garch(0.02, 0.90, leverage=0.12),
    "SV": processes.stochastic_volatility(0.95, spread=0.8),
    "ticks": processes.rounded_prices(start=20, tick=0.01, volatility=0.02),
    "zeros": processes.with_zeros(0.25),
}
_FURTHER_NULLS: dict[str, Process] = {
    "MA(−0.5)": processes.moving_average(-0.5),
    "AR(0.9)": autoregression(0.9),
    "skewed": processes.skewed,
    "GARCH 0.99": garch(0.05, 0.94, shocks=student(6)),
    "SV 0.98": processes.stochastic_volatility(0.98, spread=0.8),
    "switching": processes.switching_volatility(stay=0.98, ratio=2),
}


def _change(second_half: Callable[[Floats], Floats]) -> Process:
    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        values = student(6)(rng, shape)
        values[:, shape[1] // 2 :] = second_half(values[:, shape[1] // 2 :])
        return values

    return draw


ALTERNATIVES: dict[str, Process] = {
    "scale × 1.5": _change(lambda values: 1.5 * values),
    "mean + 0.4": _change(lambda values: values + 0.4),
    "AR 0 to 0.3": _change(lambda values: processes.filter_ar1(values, 0.3) * (1 - 0.3**2) ** 0.5),
}


@dataclass(frozen=True)
class _Design:
    title: str
    processes: dict[str, Process]
    tests: list[str]
    calibration: Calibration = "robust"
    max_reps: int = 9_999


# A single test is decided at 5% by its first 399 replicates, so more would change no figure. For
# the combined p-value, fewer replicates can only lose power.
_DESIGNS = {
    "size": _Design("Size of the stationarity tests", NULLS, STATIONARITY),
    "levels": _Design("Size of the unit-root and bubble tests", NULLS, _OTHERS, max_reps=399),
    "further": _Design("Size under further processes", _FURTHER_NULLS, STATIONARITY),
    "power": _Design(
        "Power against a change at mid-sample", ALTERNATIVES, STATIONARITY, max_reps=999
    ),
    "paper": _Design(
        "For contrast, size under the papers' calibration",
        {name: NULLS[name] for name in ("normal", "GARCH")},
        STATIONARITY,
        "paper",
        max_reps=999,
    ),
}


def _experiment(table: str, design: _Design, name: str, length: int) -> Experiment:
    combines = design.tests == STATIONARITY

    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        sampling = Sampling(design.max_reps, seed=int(rng.integers(2**62)), levels=())
        requests = [(_configured(test, length), design.calibration) for test in design.tests]
        rows = []
        for run, values in enumerate(design.processes[name](rng, (runs, length))):
            found = evaluate(Sample(values, origin=0.0), str(run), requests, sampling)
            combined = found.combined.get(design.calibration)
            rows.append(
                [
                    *(outcome.p.value for outcome in found.outcomes),
                    combined.value if combined else np.nan,
                    np.mean([outcome.p.replicates for outcome in found.outcomes]),
                ]
            )
        return np.array(rows)

    def summarize(rows: Floats) -> Iterator[Cell]:
        tests = [*design.tests, "combined"] if combines else design.tests
        for test, p_values in zip(tests, rows.T, strict=False):
            tested = p_values[~np.isnan(p_values)]  # a skipped series is not an acceptance
            yield rate(f"T={length}, {test}", name, tested <= 0.05)
        if table == "size":
            yield average(f"T={length}, replicates a test", name, rows[:, -1])

    return Experiment(table, f"{name}, {length}", simulate, summarize, 50)


def _configured(test: str, length: int) -> Method:
    return METHODS[test](**({"index": length // 2} if test == "perron" else {}))


def _experiments() -> Iterator[Experiment]:
    for table, design in _DESIGNS.items():
        for length in _LENGTHS:
            for name in design.processes:
                yield _experiment(table, design, name, length)


STUDY = Study(
    "calibration", 2_000, {table: design.title for table, design in _DESIGNS.items()}, _experiments
)
