"""Lima and Neri's section 3, and the critical values of their section 2."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from stationscreen.studies.harness import Cell, Experiment, Study, rate
from stationscreen_core.declaration import Original
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.processes import Process, Shape, filter_ar1
from stationscreen_core.resampling.blocks import StationaryBootstrap

# Asymptotic, at 5%. The paper quotes none for xiao_lima; this is the one simulated here.
_CRITICAL_VALUES = {"kpss": 0.463, "ikpss": 0.463, "xiao_lima": 2.07, "lima_neri": 1.77}
_FREEDOM = {"normal": math.inf, "t5": 5, "t3": 3, "t2": 2, "t1": 1}

# Makes the data from the errors, and from more draws of their innovations if it needs them.
Design = Callable[[Floats, np.random.Generator, Process], Floats]


def _unit_root(weight: float) -> Design:
    return lambda errors, rng, draw: errors + weight * draw(rng, errors.shape).cumsum(axis=1)


def _rising_variance(slope: float) -> Design:
    return lambda errors, rng, draw: errors * np.sqrt(1 + slope * np.arange(1, errors.shape[1] + 1))


def _rising_kurtosis(errors: Floats, rng: np.random.Generator, draw: Process) -> Floats:
    n = errors.shape[1]
    nu = math.sqrt(2) + 8 * np.arange(1, n + 1) / n
    uniforms = rng.random(errors.shape)
    signs = (uniforms < nu**-2).astype(float) - (uniforms > 1 - nu**-2)
    return np.asarray(errors + signs * nu / math.sqrt(2))


_DESIGNS: list[tuple[str, dict[str, Design]]] = [
    ("size", {"": lambda errors, rng, draw: errors}),
    ("power against a unit root", {f"λ={w}, ": _unit_root(w) for w in (0.01, 0.1)}),
    ("power against a rising variance", {f"s={s}, ": _rising_variance(s) for s in (0.01, 0.05)}),
    ("power against a rising kurtosis", {"": _rising_kurtosis}),
]


def _statistics(rows: Floats, lags: int | str) -> Floats:
    batch = Batch(rows)
    methods = [METHODS[name].model_validate({"lags": lags}) for name in _CRITICAL_VALUES]
    return np.column_stack(
        [method.resolve(rows[0], "paper").statistics(batch) for method in methods]
    )


def _experiment(table: int, row: str, tails: str, design: Design, length: int) -> Experiment:
    dependent, freedom = table > 4, _FREEDOM[tails]

    def innovations(rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_normal(shape) if freedom == math.inf else rng.standard_t(freedom, shape)

    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        errors = innovations(rng, (runs, length))
        if not dependent:
            return _statistics(design(errors, rng, innovations), 0)
        # Davidson and MacKinnon's shortcut: one replicate a run, pooled for the critical value.
        rows = design(filter_ar1(errors, 0.3), rng, innovations)
        scheme = StationaryBootstrap(10)
        drawn = np.vstack([scheme.fit(Original(row, rng)).draw(rng, 0, 1).rows for row in rows])
        return np.hstack([_statistics(rows, "default"), _statistics(drawn, "default")])

    def summarize(statistics: Floats) -> Iterator[Cell]:
        for i, (name, critical) in enumerate(_CRITICAL_VALUES.items()):
            if dependent:
                critical = float(np.nanquantile(statistics[:, i + len(_CRITICAL_VALUES)], 0.95))
            yield rate(f"{row}, {name}", tails, statistics[:, i] > critical)

    return Experiment(str(table), f"{row}, {tails}", simulate, summarize, 2_500)


def _critical_values(statistics: Floats) -> Iterator[Cell]:
    for name, column in zip(_CRITICAL_VALUES, statistics.T, strict=True):
        for level in (0.10, 0.05, 0.01):
            # Half the distance between the quantiles one binomial standard error either side.
            margin = math.sqrt(level * (1 - level) / len(column))
            shares = np.minimum(1 - level + np.array([-margin, 0, margin]), 1)
            low, value, high = np.quantile(column, shares)
            yield Cell(name, f"{level:.0%}", value, (high - low) / 2)


def _experiments() -> Iterator[Experiment]:
    for table, (_, designs) in enumerate(2 * _DESIGNS, start=1):
        for prefix, design in designs.items():
            for length in (100, 500, 1000):
                for tails in _FREEDOM:
                    yield _experiment(table, f"{prefix}T={length}", tails, design, length)
    yield Experiment(
        "critical values",
        "uniform",
        lambda rng, runs: _statistics(rng.random((runs, 1000)), 0),
        _critical_values,
        2_500,
    )


STUDY = Study(
    "lima-neri",
    10_000,
    {str(i): f"{title}, independent errors" for i, (title, _) in enumerate(_DESIGNS, 1)}
    | {str(i): f"{title}, AR(0.3) errors" for i, (title, _) in enumerate(_DESIGNS, 5)}
    | {"critical values": "Critical values, T = 1000"},
    _experiments,
)
