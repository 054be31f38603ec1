"""What is said of a series that is screened alone: its breaks, their kind, and its dynamics."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from stationscreen.studies import planting
from stationscreen.studies.calibration import NULLS
from stationscreen.studies.harness import Cell, Experiment, Study, average
from stationscreen.studies.screens import STATIONARITY, screen_rows
from stationscreen_core.diagnosis.dynamics import Dynamics
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, autoregression, garch, normal, student

# A lone series is decided at 5% by far fewer replicates than this.
ALONE: dict[str, Any] = {"tests": STATIONARITY, "calibration": "robust", "max_reps": 999}
CLUSTERED = garch(0.05, 0.90, shocks=student(6))
_PLANTS: dict[str, tuple[str, planting.Plant]] = {
    "mean ± 0.4": ("location", planting.location),
    "volatility × 2 or ÷ 2": ("scale", planting.scale(2, 0.5)),
    "autocorrelation 0 to 0.3": ("memory", planting.memory),
    "ticks from some date on": ("ties", planting.ties),
    "spell of × 3 or ÷ 3": ("scale", planting.spell),
}
_LEVELS_LENGTH = 400


def _summed(process: Process) -> Process:
    return lambda rng, shape: process(rng, shape).cumsum(axis=1)


def _plus(process: Process, path: Floats) -> Process:
    return lambda rng, shape: process(rng, shape) + path


_LINE: Floats = np.arange(_LEVELS_LENGTH) / (_LEVELS_LENGTH - 1)
_TREND: Floats = 6 * _LINE
_LEVELS: dict[str, Process] = {
    "AR(0.6)": autoregression(0.6),
    "AR(0.95)": autoregression(0.95),
    "AR(0.98)": autoregression(0.98),
    "a step of 3 in AR(0.6)": _plus(autoregression(0.6), np.where(_LINE > 0.4, 3.0, 0)),
    "a trend of 6 in noise": _plus(normal, _TREND),
    "a trend of 6 in AR(0.6)": _plus(autoregression(0.6), _TREND),
    "random walk": _summed(normal),
    "random walk with drift": _summed(_plus(normal, np.full(_LEVELS_LENGTH, 0.2))),
    "I(2)": _summed(_summed(normal)),
}


def _experiment(
    table: str, row: str, measure: Callable[[np.random.Generator], dict[str, float]]
) -> Experiment:
    """`measure` takes a generator, and returns one series' figures by column."""

    def simulate(rng: np.random.Generator, runs: int) -> Any:
        return np.array([measure(rng) for _ in range(runs)])

    def summarize(rows: Any) -> Iterator[Cell]:
        for column in rows[0]:
            yield average(row, column, np.array([each[column] for each in rows], float))

    return Experiment(table, row, simulate, summarize, 50)


def _false_breaks(process: Process, rng: np.random.Generator) -> dict[str, float]:
    found = {}
    for length in (575, 2_500):
        run = screen_rows(process(rng, (1, length)), rng, **ALONE)
        found[f"any break, T={length}"] = float(len(run.breaks) > 0)
        found[f"changed, T={length}"] = float(run.series["verdict"][0] == "changed")
    return found


def _naming(kind: str, plant: planting.Plant, rng: np.random.Generator) -> dict[str, float]:
    values = CLUSTERED(rng, (1, 1_250))
    positions = plant(values[0], values[0], rng)
    run = screen_rows(values, rng, **ALONE)
    is_found = run.series["verdict"][0] == "changed"
    low, high = (run.breaks[[name]].to_numpy(int) for name in ("index_low", "index_high"))
    told = {
        "named right": run.series["change"][0] == kind,
        "number of breaks right": len(run.breaks) == len(positions),
        "interval covers": ((low <= positions) & (positions <= high)).any(axis=0).mean(),
    }
    return {"found": is_found} | {name: x if is_found else np.nan for name, x in told.items()}


def _dynamics(process: Process, rng: np.random.Generator) -> dict[str, float]:
    settings: dict[str, Any] = ALONE | {"values": "levels", "calibration": "both"}
    row = screen_rows(process(rng, (1, _LEVELS_LENGTH)), rng, **settings).series.iloc[0]
    verdicts = {name: row["verdict"] == name for name in ("no evidence", "ambiguous", "changed")}
    return verdicts | {str(each): row["dynamics"] == each for each in Dynamics}


def _experiments() -> Iterator[Experiment]:
    for name, process in NULLS.items():
        yield _experiment("size", name, partial(_false_breaks, process))
    for name, (kind, plant) in _PLANTS.items():
        yield _experiment("kinds", name, partial(_naming, kind, plant))
    for name, process in _LEVELS.items():
        yield _experiment("levels", name, partial(_dynamics, process))


STUDY = Study(
    "stories",
    1_000,
    {
        "size": "Stationary series, each screened alone",
        "kinds": "Changes in a GARCH series of 1,250 points, screened alone",
        "levels": "Levels of 400 points, each screened alone: the verdict, and the dynamics",
    },
    _experiments,
)
