"""What is said of a series that is screened alone: its breaks, and their kind."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stationscreen.studies import levels, planting
from stationscreen.studies.calibration import NULLS
from stationscreen.studies.harness import Experiment, Study, by_columns
from stationscreen.studies.screens import STATIONARITY, screen_rows
from stationscreen_core.processes import Process, garch, student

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


def _experiments() -> Iterator[Experiment]:
    for name, process in NULLS.items():
        yield by_columns("size", name, partial(_false_breaks, process))
    for name, (kind, plant) in _PLANTS.items():
        yield by_columns("kinds", name, partial(_naming, kind, plant))
    for experiment in levels.STUDY.select(["walks", "stationary"]):
        yield replace(experiment, table="levels")


STUDY = Study(
    "stories",
    1_000,
    {
        "size": "Stationary series, each screened alone",
        "kinds": "Changes in a GARCH series of 1,250 points, screened alone",
        "levels": "Levels without a break, as in the study `levels`",
    },
    _experiments,
    ("size", "kinds"),
)
