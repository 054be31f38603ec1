"""The real-noise benchmark: size and power of the verdict `changed`, against peers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.evidence.planted import SIZES
from stationscreen.model.tables import RunTables
from stationscreen.studies import planting
from stationscreen.studies.harness import Cell, Experiment, Study, average, rate
from stationscreen.studies.noise import USUAL_SIZE, Noise, SimulatedNoise
from stationscreen.studies.screens import STATIONARITY, screen_rows
from stationscreen_core.numerics.arrays import Floats

_NEAR = 25  # observations, within which a break counts as dated
_MEASURES = (
    *("any flag", "share listed", "found", "named right", "false share", "size covered"),
    *("all breaks dated", "false breaks", "interval covers", "called gradual"),
)
_DOUBLED_OR_HALVED = planting.scale(2, 0.5)


def _list_a_third_late(rows: Floats, rng: np.random.Generator) -> None:
    for row in rows[2::3]:
        row[: rng.integers(rows.shape[1] // 10, rows.shape[1] * 6 // 10)] = np.nan


def _double_everything(rows: Floats, rng: np.random.Generator) -> None:
    rows[:, rows.shape[1] // 2 :] *= 2


def _double_the_factor(rows: Floats, rng: np.random.Generator) -> None:
    market, half = rows.mean(axis=0) - rows.mean(), rows.shape[1] // 2
    rows[:, half:] += np.outer(rows @ market / (market @ market), market[half:])


@dataclass(frozen=True)
class _Design:
    plant: planting.Plant | None = None
    kind: str = "scale"
    series: int = USUAL_SIZE
    share: float = 0.05
    ratio: float | None = None
    """Of the volatilities, if that is all that is planted."""
    is_dated: bool = False
    """Whether the dates of its breaks are scored."""
    alter: Callable[[Floats, np.random.Generator], None] | None = None
    settings: dict[str, Any] = field(default_factory=lambda: {"preset": "peers"})


_WITH_TESTS = {"tests": STATIONARITY, "calibration": "robust", "peers": "on"}
_DESIGNS = {
    "main": {
        "nothing planted": _Design(),
        "volatility × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, ratio=2),
    },
    "short": {
        "nothing planted": _Design(),
        "volatility × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, ratio=2),
        "volatility × 3 or ÷ 3": _Design(planting.scale(3, 1 / 3), ratio=3),
    },
    "kinds": {
        "beta falls to 0": _Design(planting.beta, "beta", is_dated=True),
        "spell of × 3 or ÷ 3": _Design(planting.spell, is_dated=True),
    },
    "further": {
        "mean ± 0.4": _Design(planting.location, "location", is_dated=True),
        "gradually × 3 or ÷ 3": _Design(planting.gradual_scale, is_dated=True),
        "÷ 5 for the last 8%": _Design(planting.late_collapse, is_dated=True),
    },
    "size": {
        **{
            f"{series:,} series, {name}": _Design(plant, series=series)
            for series in (20, 100)
            for name, plant in (("nothing", None), ("× 2 or ÷ 2", _DOUBLED_OR_HALVED))
        },
        "a third listed late, nothing": _Design(alter=_list_a_third_late),
        "a third listed late, × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, alter=_list_a_third_late),
        "30% × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, share=0.3),
        "30% × 2": _Design(planting.scale(2), share=0.3),
        "every series doubles": _Design(alter=_double_everything),
        "the common factor doubles": _Design(alter=_double_the_factor),
    },
    "large": {
        "2,000 series, nothing": _Design(series=2_000),
        "2,000 series, × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, series=2_000),
    },
    "tests": {
        "nothing planted": _Design(settings=_WITH_TESTS),
        "volatility × 2 or ÷ 2": _Design(_DOUBLED_OR_HALVED, settings=_WITH_TESTS),
    },
}
_TITLES = {
    "main": "The preset `peers`, with changes in 5% of the series",
    "short": "The same with larger changes too, for short panels",
    "power": "The mean of `run.power` where nothing else is planted",
    "kinds": "Betas and spells",
    "further": "Further kinds of change",
    "size": "Other universes",
    "large": "Large universes",
    "tests": "With the ten robust stationarity tests too",
    "chance": "Universes of 100 series in which a test's rejections are within the 95% bound",
}


def _measure(design: _Design, noise: Noise, rng: np.random.Generator) -> list[float]:
    rows = noise.draw(rng, design.series)
    market, planted = rows.mean(axis=0), list[list[int]]()
    if design.plant:
        planted = [
            design.plant(row, market, rng) for row in rows[: round(design.share * len(rows))]
        ]
    if design.alter:
        design.alter(rows, rng)
    run = screen_rows(rows, rng, dates_a_year=noise.dates_a_year, **design.settings)
    flagged = (run.series["verdict"] == "changed").to_numpy()
    if not planted:
        listed = run.series["verdict"].isin(["changed", "ambiguous"]).mean()
        return [float(flagged.any()), listed, *[np.nan] * (len(_MEASURES) - 2)]
    hits = run.series[: len(planted)][flagged[: len(planted)]]
    return [
        np.nan,
        np.nan,
        len(hits) / len(planted),
        _mean(hits["change"] == design.kind),
        flagged[len(planted) :].sum() / max(flagged.sum(), 1),
        _size_covered(hits, design.ratio) if design.ratio else np.nan,
        *(_dating(run, planted) if design.is_dated else [np.nan] * 3),
        _mean(hits["change_gradual"]),
    ]


def _size_covered(hits: pd.DataFrame, ratio: float) -> float:
    """The share of 90% intervals against peers that hold the planted ratio."""
    hits = hits[hits["change"] == "scale"]
    true = np.where(hits["change_size"] > 1, ratio, 1 / ratio)
    return _mean((hits["change_size_low"] <= true) & (true <= hits["change_size_high"]))


def _dating(run: RunTables, planted: list[list[int]]) -> list[float]:
    """A break is false if no planted one is near it, or for a gradual one, within its span."""
    dated, covered, true = [], list[bool](), 0
    for number, positions in enumerate(planted):
        own = run.breaks[run.breaks["series"] == str(number)]
        at, low, high = (
            own[[name]].to_numpy(int) for name in ("break_index", "index_low", "index_high")
        )
        near, inside = np.abs(at - positions) <= _NEAR, (low <= positions) & (positions <= high)
        dated.append(near.any(axis=0).all())
        matches = near | (inside & own[["gradual"]].to_numpy(bool))
        true += min(matches.any(axis=1).sum(), len(positions))
        if len(own) >= len(positions):
            covered += [bool(column.any()) for column in inside.T]
    return [_mean(dated), 1 - true / len(run.breaks) if len(run.breaks) else 0, _mean(covered)]


def _mean(flags: "pd.Series[bool] | list[Any]") -> float:
    return float(pd.Series(flags, dtype=float).mean())


def _experiment(table: str, row: str, design: _Design, noise: Noise) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        return np.array([_measure(design, noise, rng) for _ in range(runs)])

    def summarize(rows: Floats) -> Iterator[Cell]:
        for measure, values in zip(_MEASURES, rows.T, strict=True):
            is_shown = table in ("kinds", "further") or measure in _MEASURES[:6]
            if is_shown and not np.isnan(values).all():
                yield average(row, measure, values)

    return Experiment(table, row, simulate, summarize, 10)


def _own_power(noise: Noise) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        options: dict[str, Any] = {"dates_a_year": noise.dates_a_year, "preset": "peers"}
        universes = (noise.draw(rng, USUAL_SIZE) for _ in range(runs))
        screens = (screen_rows(rows, rng, survey=True, **options) for rows in universes)
        return np.array([run.power["found"] for run in screens])

    def summarize(rows: Floats) -> Iterator[Cell]:
        for size, found in zip(SIZES, rows.T, strict=True):
            row = f"volatility × {size:g} or ÷ {size:g}"
            yield average(row, "found", found)
            yield average(row, "one run's distance from that", np.abs(found - found.mean()))

    return Experiment("power", "stationary", simulate, summarize, 5)


def _chance(noise: Noise, case: str, share: float) -> Experiment:
    columns = [(test, each) for test in STATIONARITY for each in ("paper", "robust")]

    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        rows = []
        for _ in range(runs):  # 399 replicates decide a test at 5% as any more would
            panel = noise.draw(rng, 100)
            for row in panel[: round(share * len(panel))]:
                _DOUBLED_OR_HALVED(row, row, rng)
            run = screen_rows(
                panel, rng, dates_a_year=noise.dates_a_year, tests=STATIONARITY, max_reps=399
            )
            counts = run.chance.set_index(["test", "calibration"]).loc[columns]
            rows.append((counts["rejected"] <= counts["bound"]).to_numpy(float))
        return np.array(rows)

    def summarize(rows: Floats) -> Iterator[Cell]:
        for (test, calibration), holds in zip(columns, rows.T, strict=True):
            yield rate(test, f"{case}, {calibration}", holds > 0)

    return Experiment("chance", case, simulate, summarize, 5)


def _experiments(noise: Noise) -> Iterator[Experiment]:
    for table, designs in _DESIGNS.items():
        for row, design in designs.items():
            if design.series == USUAL_SIZE or design.series <= noise.most_series:
                yield _experiment(table, row, design, noise)
    yield _own_power(noise)
    yield _chance(noise, "stationary", 0)
    yield _chance(noise, "half changed", 0.5)


def study_of(noise: Noise) -> Study:
    return Study(
        "peers", 100, _TITLES, partial(_experiments, noise), ("main", "kinds", "further", "size")
    )


STUDY = study_of(SimulatedNoise())
