"""False alarms of the monitor against its budget, and its delay against the size of a change."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from stationscreen.jobs.monitoring import backtest
from stationscreen.model.panel import Panel
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.studies import monitor_fit, planting
from stationscreen.studies.harness import Cell, Experiment, Study, average
from stationscreen.studies.noise import USUAL_SIZE, Noise, SimulatedNoise
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, garch, normal, student

_BUDGETS = (0.02, 0.05)
HISTORY = 0.4  # of the dates
_RATIOS = (0.2, 1 / 3, 0.5, 2, 3, 5)
_HORIZONS = (30, 60)
_PLANTED = 4  # series for each kind of change, so that 8% of a universe changes
_SINGLES, _SINGLE_LENGTH = 19, 2_500  # too few to be peers
_ALONE: dict[str, Process] = {
    "normal": normal,
    "GARCH(0.08, 0.90)": garch(0.08, 0.90),
    "GARCH(0.10, 0.85), t(6)": garch(0.10, 0.85, shocks=student(6)),
    "GARCH(0.05, 0.94), t(6)": garch(0.05, 0.94, shocks=student(6)),
    "GJR": garch(0.02, 0.90, leverage=0.12),
}


def alarms_in(rows: Floats, budget: float, dates_a_year: float = 252) -> pd.DataFrame:
    """The alarms after the history, with `at` counting dates. A series' name is its number."""
    step = pd.Timedelta(days=365.25 / dates_a_year).round("s")
    dates = pd.date_range("2000-01-01", periods=rows.shape[1], freq=step, unit="us")
    start = dates[round(HISTORY * len(dates))].date()
    options = MonitorOptions(values="returns", start=start, false_alarms=budget)
    alarms = backtest(Panel(pd.DataFrame(rows.T, dates)), options).alarms
    return alarms.assign(at=dates.searchsorted(alarms["date"]))


def _share_of_budget(rows: Floats, budget: float, dates_a_year: float = 252) -> float:
    allowed = budget * rows.size * (1 - HISTORY) / dates_a_year
    return len(alarms_in(rows, budget, dates_a_year)) / allowed


def _false_alarms(
    table: str, row: str, draw: Callable[[np.random.Generator], Floats], dates_a_year: float
) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        panels = (draw(rng) for _ in range(runs))
        return np.array(
            [[_share_of_budget(x, each, dates_a_year) for each in _BUDGETS] for x in panels]
        )

    def summarize(rows: Floats) -> Iterator[Cell]:
        for budget, values in zip(_BUDGETS, rows.T, strict=True):
            yield average(row, f"budget {budget}", values)

    return Experiment(table, row, simulate, summarize, 5)


def plant_for_delays(rows: Floats, rng: np.random.Generator) -> dict[str, dict[int, int]]:
    """Plant each kind of change in a few series. Returns where, by kind and series."""
    length, market, numbers = rows.shape[1], rows.mean(axis=0), iter(range(len(rows)))
    planted: dict[str, dict[int, int]] = {name: {} for name in _CHANGES}
    for name, change in _CHANGES.items():
        for number in islice(numbers, _PLANTED):
            at = int(rng.integers(round(HISTORY * length) + 1, length - max(_HORIZONS)))
            change(rows[number, at:], market[at:])
            planted[name][number] = at
    return planted


def delays(alarms: pd.DataFrame, planted: dict[int, int]) -> list[float]:
    """Dates from each change to the first alarm after it, counting both; infinite if none."""
    return [
        min(
            alarms["at"][(alarms["series"] == str(number)) & (alarms["at"] >= at)] - at + 1,
            default=np.inf,
        )
        for number, at in planted.items()
    ]


def _scale(ratio: float, values: Floats, market: Floats) -> None:
    values *= ratio


def _shift(values: Floats, market: Floats) -> None:
    values += values.std()


def _delay(noise: Noise) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        found = []
        for _ in range(runs):
            rows = noise.draw(rng, USUAL_SIZE)
            planted = plant_for_delays(rows, rng)
            alarms = alarms_in(rows, _BUDGETS[-1], noise.dates_a_year)
            found.append([delays(alarms, where) for where in planted.values()])
        return np.array(found)

    def summarize(rows: Floats) -> Iterator[Cell]:
        for at, name in enumerate(_CHANGES):
            for horizon in _HORIZONS:
                yield average(
                    name, f"caught within {horizon}", (rows[:, at] <= horizon).mean(axis=1)
                )
            caught = np.where(rows[:, at] <= max(_HORIZONS), rows[:, at], np.nan)
            yield average(name, "mean delay of those", caught.ravel())

    return Experiment("delay", "delay", simulate, summarize, 5)


def _experiments(noise: Noise) -> Iterator[Experiment]:
    for series in (USUAL_SIZE, 20):
        yield _false_alarms(
            "budget", f"{series} series", partial(noise.draw, series=series), noise.dates_a_year
        )
    if noise.most_series >= 2 * _PLANTED * len(_CHANGES):
        yield _delay(noise)
    for name, process in _ALONE.items():
        yield _false_alarms("alone", name, partial(_singles, process), 252)
    yield from monitor_fit.experiments(noise)


def _singles(process: Process, rng: np.random.Generator) -> Floats:
    return process(rng, (_SINGLES, _SINGLE_LENGTH))


def study_of(noise: Noise) -> Study:
    titles = {
        "budget": "False alarms in stationary universes, as a share of the budget",
        "delay": "Changes caught at a budget of 0.05, within so many observations",
        "alone": "False alarms of single series, as a share of the budget",
    }
    return Study(
        "monitor", 50, titles | monitor_fit.TITLES, partial(_experiments, noise), [*titles]
    )


_CHANGES: dict[str, Callable[[Floats, Floats], None]] = {
    **{f"× {ratio:.2g}": partial(_scale, ratio) for ratio in _RATIOS},
    "beta to 0": planting.without_beta,
    "mean + 1": _shift,
}
STUDY = study_of(SimulatedNoise())
