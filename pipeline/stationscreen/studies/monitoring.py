"""False alarms of the monitor against its budget, and its delay against the size of a change."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from stationscreen.jobs.monitoring import backtest
from stationscreen.model.monitor_state import MonitorState
from stationscreen.model.panel import Panel
from stationscreen.options.monitoring import DEFAULT_FALSE_ALARMS, MonitorOptions
from stationscreen.options.values import Values
from stationscreen.studies import monitor_fit, planting
from stationscreen.studies.harness import Cell, Experiment, Study, average
from stationscreen.studies.noise import USUAL_SIZE, Noise, SimulatedNoise
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, garch, normal, student

_BUDGETS = (0.02, 0.05, 0.5)
HISTORY = 0.4  # of the dates
_RATIOS = (0.2, 1 / 3, 0.5, 2, 3, 5)
_HORIZONS = (30, 60)
_PLANTED = 4  # series for each kind of change, so that 8% of a universe changes
_SINGLES, _SINGLE_LENGTH = 19, 2_500  # too few to be peers
_STEPS, _STEP_LENGTH, _STEP_HORIZON = (5, 10, 25), 750, 10
_ALONE: dict[str, Process] = {
    "normal": normal,
    "GARCH(0.08, 0.90)": garch(0.08, 0.90),
    "GARCH(0.10, 0.85), t(6)": garch(0.10, 0.85, shocks=student(6)),
    "GARCH(0.05, 0.94), t(6)": garch(0.05, 0.94, shocks=student(6)),
    "GJR": garch(0.02, 0.90, leverage=0.12),
}


def _backtest(rows: Floats, budget: float, dates_a_year: float, values: Values) -> MonitorState:
    step = pd.Timedelta(days=365.25 / dates_a_year).round("s")
    dates = pd.date_range("2000-01-01", periods=rows.shape[1], freq=step, unit="us")
    start = dates[round(HISTORY * len(dates))].date()
    options = MonitorOptions(values=values, start=start, false_alarms=budget)
    return backtest(Panel(pd.DataFrame(rows.T, dates)), options).state


def alarms_in(rows: Floats, budget: float, dates_a_year: float = 252) -> pd.DataFrame:
    """The alarms after the history but for shocks, with `at` counting dates.

    A series' name is its number.
    """
    state = _backtest(rows, budget, dates_a_year, "returns")
    alarms = state.alarms[state.alarms["change"] != "shock"]
    steps = (alarms["date"] - pd.Timestamp("2000-01-01")) / state.terms.step
    return alarms.assign(at=steps.round().astype(int))


def _share_of_budget(rows: Floats, budget: float, dates_a_year: float, values: Values) -> float:
    """Only a series that is watched earns a budget, so one that is being learned dilutes none."""
    state = _backtest(rows, budget, dates_a_year, values)
    return float((state.alarms["change"] != "shock").sum() / state.progress.allowed)


def _false_alarms(
    table: str,
    row: str,
    draw: Callable[[np.random.Generator], Floats],
    dates_a_year: float,
    values: Values = "returns",
) -> Experiment:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        panels = (draw(rng) for _ in range(runs))
        return np.array(
            [[_share_of_budget(x, each, dates_a_year, values) for each in _BUDGETS] for x in panels]
        )

    def summarize(rows: Floats) -> Iterator[Cell]:
        for budget, shares in zip(_BUDGETS, rows.T, strict=True):
            yield average(row, f"budget {budget}", shares)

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
            alarms = alarms_in(rows, DEFAULT_FALSE_ALARMS, noise.dates_a_year)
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
    for series in dict.fromkeys([int(min(USUAL_SIZE, noise.most_series)), 20]):
        yield _false_alarms(
            "budget", f"{series} series", partial(noise.draw, series=series), noise.dates_a_year
        )
    if noise.most_series >= 2 * _PLANTED * len(_CHANGES):
        yield _delay(noise)
    for name, process in _ALONE.items():
        yield _false_alarms("alone", name, partial(_singles, process), 252)
    for name, draw in _LEVELS.items():
        yield _false_alarms("levels", name, draw, 252, "levels")
        yield _steps(name, draw)
    yield from monitor_fit.experiments(noise)


def _singles(process: Process, rng: np.random.Generator) -> Floats:
    return process(rng, (_SINGLES, _SINGLE_LENGTH))


def _levels(persistence: float, process: Process, rng: np.random.Generator) -> Floats:
    return np.asarray(lfilter([1], [1, -persistence], _singles(process, rng)))


def _steps(name: str, draw: Callable[[np.random.Generator], Floats]) -> Experiment:
    def caught(rows: Floats, size: float, rng: np.random.Generator) -> float:
        rows = rows[:, -_STEP_LENGTH:].copy()
        at = int(rng.integers(round(HISTORY * _STEP_LENGTH) + 1, _STEP_LENGTH - _STEP_HORIZON))
        rows[:, at:] += size * np.diff(rows).std()
        state = _backtest(rows[:, : at + _STEP_HORIZON], DEFAULT_FALSE_ALARMS, 252, "levels")
        alarms = state.alarms[state.alarms["date"] >= state.trail_dates[-_STEP_HORIZON]]
        return len({*alarms["series"][alarms["change"] == "location"]}) / len(rows)

    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        return np.array([[caught(draw(rng), size, rng) for size in _STEPS] for _ in range(runs)])

    def summarize(rows: Floats) -> Iterator[Cell]:
        for size, shares in zip(_STEPS, rows.T, strict=True):
            yield average(name, f"step of {size}", shares)

    return Experiment("steps", name, simulate, summarize, 5)


def study_of(noise: Noise) -> Study:
    titles = {
        "budget": "False alarms in stationary universes, as a share of the budget",
        "delay": "Changes caught at a budget of 0.05, within so many observations",
        "alone": "False alarms of single series, as a share of the budget",
        "levels": "False alarms of levels, as a share of the budget",
        "steps": f"Steps of a level with a location alarm within {_STEP_HORIZON} observations, by "
        "their size in standard deviations of its changes",
    }
    return Study(
        "monitor", 50, titles | monitor_fit.TITLES, partial(_experiments, noise), [*titles]
    )


_CHANGES: dict[str, Callable[[Floats, Floats], None]] = {
    **{f"× {ratio:.2g}": partial(_scale, ratio) for ratio in _RATIOS},
    "beta to 0": planting.without_beta,
    "mean + 1": _shift,
}
_LEVELS = {
    "white noise": partial(_levels, 0, normal),
    "AR(1) of 0.9": partial(_levels, 0.9, normal),
    "random walk": partial(_levels, 1, normal),
    "random walk of GARCH(0.05, 0.94), t(6)": partial(
        _levels, 1, _ALONE["GARCH(0.05, 0.94), t(6)"]
    ),
}
STUDY = study_of(SimulatedNoise())
