"""What is said of series of levels: their breaks, their dynamics and their segments."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.evidence.diagnosis.levels import diagnose_levels
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.studies import level_designs as designs
from stationscreen.studies.harness import Experiment, Study, by_columns
from stationscreen.studies.level_designs import Design, plain, rescaled, steps, summed, turn
from stationscreen.studies.screens import STATIONARITY, months, screen_rows
from stationscreen.studies.segmentation_scores import MARGIN, cover, f1_score
from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.dynamics import Dynamics, classify, gather_evidence
from stationscreen_core.levels.segments import find_segments
from stationscreen_core.levels.unit_roots import Order, integration_order
from stationscreen_core.numerics.arrays import Floats, Integers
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
_ALPHA, _PANEL = 0.05, 510


def _walk(shocks: Process, drift: float = 0, length: int = designs.LENGTH) -> Design:
    return summed(plain(shocks, length, mean=drift))


_BREAKS: dict[str, Design] = {
    "four steps of 4": steps(4, 4),
    "seven steps of 4": steps(7, 4),
    "seven steps of 4 in AR(0.5)": steps(7, 4, autoregression(0.5)),
    "four steps of 4 in AR(0.8)": steps(4, 4, autoregression(0.8)),
    "four steps of 2 in GARCH": steps(4, 2, _GARCH),
    "one step of 1": steps(1, 1),
    "a turn from 0.05 to −0.05": turn(0.05, -0.05),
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
    **{f"AR({root})": plain(autoregression(root)) for root in (0.6, 0.95, 0.98)},
    "a trend of 6 in AR(0.6)": plain(autoregression(0.6), mean=6 * _LINE),
}
_SHORT: dict[str, Design] = {
    "noise of 24 points": plain(normal, 24),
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


@dataclass(frozen=True)
class _Told:
    """What the preset `peers` says of one series alone, without the cost of a run's tables."""

    dynamics: Dynamics
    p_value: float
    breaks: Integers
    """The index of each, and the ends of its interval, as rows."""

    @classmethod
    def of(cls, values: Floats, rng: np.random.Generator) -> "_Told":
        settings = Settings.resolve(_PRESET, {"seed": int(rng.integers(2**31))})
        series = CleanSeries("0", values, months(len(values)), None)
        adjusted = adjust_levels(values, series.dates)
        evidence = gather_evidence(adjusted.values, (settings.seed, series.name))
        (found,) = classify([evidence], settings.alpha, settings.correction)
        rows = []
        if found.p_value <= settings.alpha:
            rows = [each.row for each in diagnose_levels(series, found.dynamics, settings).breaks]
        breaks = np.array(
            [[row[x] for row in rows] for x in ("break_index", "index_low", "index_high")]
        )
        return cls(found.dynamics, found.p_value, breaks.astype(int))

    def classes(self) -> Figures:
        return {
            "changed": self.p_value <= _ALPHA,
            "about breaks": self.dynamics in (Dynamics.SHIFTING, Dynamics.BROKEN_TREND),
            **{str(x): self.dynamics is x for x in (Dynamics.ONE_ROOT, Dynamics.TWO_ROOTS)},
        }


def dating(design: Design, rng: np.random.Generator) -> Figures:
    values, truth = design(rng)
    told = _Told.of(values, rng)
    at, low, high = told.breaks[..., None]
    covered = ((low <= truth) & (high >= truth)).any(axis=0)
    return {
        "all dated": (np.abs(at - truth) <= MARGIN).any(axis=0).all(),
        "number right": len(at) == len(truth),
        "interval covers": covered.mean() if len(at) == len(truth) else np.nan,
    } | told.classes()


def without_breaks(design: Design, rng: np.random.Generator) -> Figures:
    told = _Told.of(design(rng).values, rng)
    return (
        {"any break": told.breaks.size > 0}
        | told.classes()
        | {"unclear": told.dynamics is Dynamics.UNCLEAR}
        | {f"changed among {_PANEL}": told.p_value <= _ALPHA / _PANEL}
    )


def _short(design: Design, rng: np.random.Generator) -> Figures:
    run = screen_rows(design(rng).values[None], rng, calendar_months=True, **_WITH_TESTS)
    row = run.series.iloc[0]
    return {
        "changed": row["p_levels"] <= _ALPHA,
        "changed, with the ten tests": row["verdict"] == "changed",
        "trend-stationary": row["dynamics"] == Dynamics.TREND,
        "season": pd.notna(row["season"]),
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
        name: integration_order(design(rng).values, _ALPHA, rng) == order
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


def _experiments() -> Iterator[Experiment]:
    tables: dict[str, tuple[Callable[[Any, np.random.Generator], Figures], dict[str, Any]]] = {
        "breaks": (dating, _BREAKS),
        "walks": (without_breaks, _WALKS),
        "stationary": (without_breaks, _STATIONARY),
        "short": (_short, _SHORT),
        "order": (_orders, {"GARCH": _GARCH, "volatility × 4 or ÷ 4": rescaled(4)}),
        "segments": (_segments, _SEGMENTS),
    }
    for table, (measure, rows) in tables.items():
        for name, row in rows.items():
            yield by_columns(table, name, partial(measure, row))


_TITLES = {
    "breaks": "Series of 400 points with breaks. Sizes are in standard deviations of the noise",
    "walks": "Integrated series of 400 points, without a break",
    "stationary": "Series of 400 points that are stationary, or so about a line",
    "short": "Stationary series that are short or seasonal",
    "order": "The share with the right order of integration, by the union of rejections alone",
    "segments": "Segments against the true pieces",
}
STUDY = Study("levels", 200, _TITLES, _experiments)
