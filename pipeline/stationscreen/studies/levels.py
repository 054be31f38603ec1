"""What is said of series of levels: their breaks, their dynamics and their segments."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.model.tables import RunTables
from stationscreen.studies import level_designs as designs
from stationscreen.studies.harness import Experiment, Study, by_columns
from stationscreen.studies.level_designs import Design, plain, rescaled, steps, summed, turn
from stationscreen.studies.screens import STATIONARITY, screen_rows
from stationscreen.studies.segmentation_scores import MARGIN, cover, f1_score
from stationscreen_core.levels.segments import find_segments
from stationscreen_core.levels.unit_roots import Order, integration_order
from stationscreen_core.processes import (
    Process,
    autoregression,
    garch,
    moving_average,
    normal,
    student,
)

Figures = dict[str, float]

_PRESET: dict[str, Any] = {"values": "levels", "preset": "peers"}
# A lone series is decided at 5% by far fewer replicates than this.
_WITH_TESTS: dict[str, Any] = {"values": "levels", "tests": STATIONARITY, "max_reps": 999}
_GARCH = garch(0.08, 0.90)
_LINE = np.linspace(0, 1, designs.LENGTH)
_PANEL = 510


def _walk(shocks: Process, drift: float = 0, length: int = designs.LENGTH) -> Design:
    return summed(plain(shocks, length, mean=drift))


_BREAKS: dict[str, Design] = {
    "four steps of 4": steps(4, 4),
    "seven steps of 4": steps(7, 4),
    "four steps of 4 in AR(0.5)": steps(4, 4, autoregression(0.5)),
    "seven steps of 4 in AR(0.5)": steps(7, 4, autoregression(0.5)),
    "four steps of 4 in AR(0.8)": steps(4, 4, autoregression(0.8)),
    "four steps of 2 in GARCH": steps(4, 2, _GARCH),
    "one step of 1": steps(1, 1),
    "a turn from 0.05 to −0.05": turn(0.05, -0.05),
    "a turn from 0.1 to −0.1": turn(0.1, -0.1),
    "a turn from 0.1 to −0.1 in AR(0.5)": turn(0.1, -0.1, autoregression(0.5)),
    "a walk whose drift changes by 1": summed(steps(1, 1)),
    "a walk, volatility × 4 or ÷ 4": designs.with_scale_step(_walk(rescaled(4))),
    "AR(0.95), volatility × 4 or ÷ 4": designs.with_scale_step(
        plain(autoregression(0.95, rescaled(4)))
    ),
    "two steps of 8, and volatility × 3 or ÷ 3": designs.with_scale_step(steps(2, 8, rescaled(3))),
}
_WALKS: dict[str, Design] = {
    "random walk": _walk(normal),
    "with drift": _walk(normal, 0.2),
    "with GARCH": _walk(_GARCH),
    "with drift and GARCH": _walk(_GARCH, 0.2),
    "with t(3) shocks": _walk(student(3)),
    "with AR(0.5) differences": _walk(autoregression(0.5)),
    "with MA(−0.6) differences": _walk(moving_average(-0.6)),
    "of 100 points": _walk(normal, length=100),
    "I(2)": summed(_walk(normal)),
}
_STATIONARY: dict[str, Design] = {
    "noise": plain(normal),
    "t(3)": plain(student(3)),
    "GARCH": plain(_GARCH),
    **{f"AR({root})": plain(autoregression(root)) for root in (0.6, 0.9, 0.95, 0.98)},
    "a trend of 6 in AR(0.6)": plain(autoregression(0.6), mean=6 * _LINE),
}
_SHORT: dict[str, Design] = {
    "noise of 24 points": plain(normal, 24),
    "noise of 60 points": plain(normal, 60),
    "AR(0.6) of 60 points": plain(autoregression(0.6), 60),
    "a cycle of 1 in noise, 240 months": designs.seasonal(1, plain(normal, 240)),
    "a cycle of 5 in noise, 240 months": designs.seasonal(5, plain(normal, 240)),
    "a cycle of 3 in AR(0.6), 120 months": designs.seasonal(3, plain(autoregression(0.6), 120)),
}
_SEGMENTS: dict[str, Design] = {
    "one to five pieces": designs.in_pieces,
    "seven steps of 4": steps(7, 4),
    "noise": plain(normal),
    "random walk with drift": _walk(normal, 0.3),
}


def _screened(design: Design, rng: np.random.Generator) -> tuple[RunTables, tuple[int, ...]]:
    values, breaks = design(rng)
    return screen_rows(values[None], rng, calendar_months=True, **_PRESET), breaks


def _classes(run: RunTables) -> Figures:
    row = run.series.iloc[0]
    return {
        "changed": row["verdict"] == "changed",
        "about breaks": row["dynamics"] in ("level shifts", "broken trend"),
        "I(1)": row["dynamics"] == "I(1)",
        "I(2)": row["dynamics"] == "I(2)",
    }


def _dating(design: Design, rng: np.random.Generator) -> Figures:
    run, truth = _screened(design, rng)
    at, low, high = (
        run.breaks[["break_index", "index_low", "index_high"]].to_numpy(int).T[..., None]
    )
    is_dated = (np.abs(at - truth) <= MARGIN).any(axis=0)
    covered = ((low <= truth) & (truth <= high)).any(axis=0)
    return {
        "all dated": is_dated.all(),
        "number right": len(at) == len(truth),
        "interval covers": covered.mean() if len(at) == len(truth) else np.nan,
    } | _classes(run)


def _without_breaks(design: Design, rng: np.random.Generator) -> Figures:
    run, _ = _screened(design, rng)
    is_ambiguous = run.series["verdict"][0] == "ambiguous"
    return {"any break": len(run.breaks) > 0, "ambiguous": is_ambiguous} | _classes(run)


def _short(design: Design, rng: np.random.Generator) -> Figures:
    rows = design(rng).values[None]
    preset, tested = (
        screen_rows(rows, rng, calendar_months=True, **each).series.iloc[0]
        for each in (_PRESET, _WITH_TESTS)
    )
    return {
        "changed": preset["verdict"] == "changed",
        "changed, with the ten tests": tested["verdict"] == "changed",
        "trend-stationary": preset["dynamics"] == "trend-stationary",
        "season": pd.notna(preset["season"]),
    }


def _orders(shocks: Process, rng: np.random.Generator) -> Figures:
    stationary = autoregression(0.6, shocks)
    cases = {
        "I(0)": (plain(stationary), Order(0, False)),
        "trend-stationary": (plain(stationary, mean=12 * _LINE), Order(0, True)),
        "I(1)": (_walk(shocks), Order(1, False)),
        "I(2)": (summed(_walk(shocks)), Order(2, False)),
    }
    return {
        name: integration_order(design(rng).values, 0.05, rng) == order
        for name, (design, order) in cases.items()
    }


def _segments(design: Design, rng: np.random.Generator) -> Figures:
    values, truth = design(rng)
    found = [each.start for each in find_segments(values)[1:]]
    return {
        "cover": cover([truth], found, len(values)),
        "F1": f1_score([truth], found),
        "cover of one piece": cover([truth], [], len(values)),
        "F1 of one piece": f1_score([truth], []),
    }


def _lone_walk(others: Process, rng: np.random.Generator) -> Figures:
    rows = np.vstack([_walk(normal)(rng).values, others(rng, (_PANEL - 1, designs.LENGTH))])
    is_changed = screen_rows(rows, rng, **_PRESET).series["verdict"].to_numpy() == "changed"
    return {"the walk is changed": is_changed[0], "others that are": is_changed[1:].sum()}


def _experiments() -> Iterator[Experiment]:
    tables: dict[str, tuple[Callable[[Any, np.random.Generator], Figures], dict[str, Any]]] = {
        "breaks": (_dating, _BREAKS),
        "walks": (_without_breaks, _WALKS),
        "stationary": (_without_breaks, _STATIONARY),
        "short": (_short, _SHORT),
        "order": (_orders, {"GARCH": _GARCH, "volatility × 4 or ÷ 4": rescaled(4)}),
        "segments": (_segments, _SEGMENTS),
        "panel": (_lone_walk, {"among AR(0.6)": autoregression(0.6)}),
    }
    for table, (measure, rows) in tables.items():
        for name, row in rows.items():
            yield by_columns(table, name, partial(measure, row), 1 if table == "panel" else 50)


_TITLES = {
    "breaks": "Series of 400 points with breaks. Sizes are in standard deviations of the noise",
    "walks": "Integrated series of 400 points, without a break",
    "stationary": "Series of 400 points that are stationary, or so about a line",
    "short": "Stationary series that are short or seasonal",
    "order": "The share with the right order of integration, by the union of rejections alone",
    "segments": "Segments against the true pieces",
    "panel": f"One random walk in a panel of {_PANEL} series",
}
STUDY = Study("levels", 200, _TITLES, _experiments, [name for name in _TITLES if name != "panel"])
