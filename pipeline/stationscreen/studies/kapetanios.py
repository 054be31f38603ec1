"""Kapetanios's section 5: the smoothed bootstrap with 99 replicates, on series not normalized."""

from collections.abc import Iterator

import numpy as np

from stationscreen.studies.harness import Experiment, Study, rate
from stationscreen_core.declaration import Original
from stationscreen_core.estimators.transforms import normalize
from stationscreen_core.inference.stopping import Tally
from stationscreen_core.methods.kapetanios import Kapetanios
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.processes import Process, Shape, normal

_REPLICATES = 99
_BREAKS = {
    "mean": (0.25, 0.5, 1, 1.5),
    "variance": (1.5, 1.75, 2, 2.5),  # standard deviations, though the paper writes N(0, a)
    "skew": (2, 3, 4, 5),
    "kurtosis": (5, 4, 3, 2),
}


class _Unnormalized(Kapetanios):
    normalizes = False


def _student(freedom: float) -> Process:
    return lambda rng, shape: rng.standard_t(freedom, shape)


def _break_in(moment: str, size: float) -> Process:
    def second_half(rng: np.random.Generator, shape: Shape) -> Floats:
        if moment == "mean":
            return rng.normal(size, 1, shape)
        if moment == "variance":
            return rng.normal(0, size, shape)
        if moment == "kurtosis":
            return normalize(rng.standard_t(size, shape))
        sides = np.where(rng.random(shape) < 1 / (1 + size), -1, size)  # a two-piece normal
        return normalize(sides * np.abs(rng.standard_normal(shape)))

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        half = shape[0], shape[1] // 2
        return np.hstack([rng.standard_normal(half), second_half(rng, half)])

    return draw


def _experiment(table: str, row: str, column: str, process: Process, length: int) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        observed = Batch(process(rng, (runs, length)))
        method = _Unnormalized().resolve(observed.rows[0], "paper")
        scheme = method.reference("paper", observed)
        p_values = []
        for series, statistic in zip(observed.rows, method.statistics(observed), strict=True):
            tally = Tally(statistic, _REPLICATES, sequential=False)
            tally.add(
                method.statistics(scheme.fit(Original(series, rng)).draw(rng, 0, _REPLICATES))
            )
            p_values.append(tally.p_value().value)
        return np.array(p_values)

    return Experiment(
        table, f"{row}, {column}", simulate, lambda p: [rate(row, column, p <= 0.05)], 500
    )


def _experiments() -> Iterator[Experiment]:
    nulls = {"normal": normal} | {f"t{freedom}": _student(freedom) for freedom in (5, 4, 3)}
    for name, process in nulls.items():
        for length in (200, 400):
            yield _experiment("1", name, f"T={length}", process, length)
    for step, letter in enumerate("ABCD"):
        for length in (200, 400):
            for moment, sizes in _BREAKS.items():
                process = _break_in(moment, sizes[step])
                yield _experiment("2", f"{letter}, T={length}", moment, process, length)


STUDY = Study(
    "kapetanios",
    2_000,
    {"1": "size at 5%", "2": "power against a break in one moment at mid-sample"},
    _experiments,
)
