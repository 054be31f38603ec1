"""Run a study's experiments on Dask, and set the results beside the published ones."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.support.errors import InputError
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import stream

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Cell:
    row: str
    column: str
    ours: float
    standard_error: float


@dataclass(frozen=True)
class Experiment:
    """One design, which fills some cells of one table."""

    table: str
    label: str
    """Keys the random streams, with the study and the table."""
    simulate: Callable[[np.random.Generator, int], Floats]
    """Gives a row for each of so many runs."""
    summarize: Callable[[Floats], Iterable[Cell]]
    runs_per_task: int


@dataclass(frozen=True)
class Study:
    name: str
    default_runs: int
    titles: dict[str, str]
    """What each table shows."""
    experiments: Callable[[], Iterable[Experiment]]
    usual_tables: Sequence[str] = ()
    """Those to run if none is named, where the others are slow."""

    def select(self, tables: Sequence[str]) -> list[Experiment]:
        tables = tables or self.usual_tables
        for table in tables:
            if table not in self.titles:
                raise InputError(f"{self.name} has no table {table!r}: {', '.join(self.titles)}")
        return [one for one in self.experiments() if not tables or one.table in tables]


def rate(row: str, column: str, events: NDArray[np.bool_]) -> Cell:
    """The share of runs in which something happened."""
    share = float(np.mean(events))
    return Cell(row, column, share, math.sqrt(share * (1 - share) / len(events)))


def average(row: str, column: str, values: Floats) -> Cell:
    """The mean over the runs that have a value."""
    known = values[~np.isnan(values)]
    error = known.std(ddof=1) / math.sqrt(len(known)) if len(known) > 1 else math.nan
    return Cell(row, column, float(known.mean()) if len(known) else math.nan, float(error))


def by_columns(
    table: str,
    row: str,
    measure: Callable[[np.random.Generator], dict[str, float]],
    runs_per_task: int = 50,
) -> Experiment:
    """One row of averages. `measure` takes a generator, and returns one run's figures by column."""

    def simulate(rng: np.random.Generator, runs: int) -> Any:
        return np.array([measure(rng) for _ in range(runs)])

    def summarize(rows: Any) -> Iterable[Cell]:
        for column in rows[0]:
            yield average(row, column, np.array([each[column] for each in rows], float))

    return Experiment(table, row, simulate, summarize, runs_per_task)


def run_study(
    study: Study,
    experiments: Sequence[Experiment],
    runs: int,
    seed: int,
    client: "Client",
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> pd.DataFrame:
    """A row for each cell: table, row, column, ours, standard_error, published."""
    from distributed import as_completed

    futures = [
        [
            client.submit(
                _simulate,
                experiment,
                (seed, study.name, experiment.table, experiment.label, first),
                min(experiment.runs_per_task, runs - first),
                pure=False,
            )
            for first in range(0, runs, experiment.runs_per_task)
        ]
        for experiment in experiments
    ]
    everything = [future for group in futures for future in group]
    for done, _ in enumerate(as_completed(everything, loop=client.loop), start=1):
        on_progress(done, len(everything))

    cells = [
        {"table": experiment.table} | asdict(cell)
        for experiment, group in zip(experiments, futures, strict=True)
        for cell in experiment.summarize(np.concatenate([future.result() for future in group]))
    ]
    return pd.DataFrame(cells).merge(_published(study.name), how="left")


def _simulate(experiment: Experiment, key: tuple[str | int, ...], runs: int) -> Floats:
    return experiment.simulate(stream(*key), runs)


def _published(study: str) -> pd.DataFrame:
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        figures = pd.read_csv(file, dtype={"table": str})
    figures = figures[figures["study"] == study].drop(columns="study")
    return figures.rename(columns={"value": "published"})
