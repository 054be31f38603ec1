"""Stationary universes to plant changes in: resampled from a real panel, or simulated."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from stationscreen.model.series import CleanPanel
from stationscreen.support.errors import InputError
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.processes import garch, student
from stationscreen_core.resampling.joint import block_dates

USUAL_SIZE = 400
_LONGEST = 1_250
_MOST_ZEROS = 0.1
_FEWEST_SERIES, _FEWEST_DATES = 20, 200
_BLOCKS = {"weekly": 26, "monthly": 12}  # half a year or a year; otherwise a quarter of days
_DAILY_BLOCK = 63
_DATES_A_YEAR = {"weekly": 52, "monthly": 12}


class Noise(Protocol):
    @property
    def most_series(self) -> float: ...

    @property
    def dates_a_year(self) -> float: ...

    def draw(self, rng: np.random.Generator, series: int) -> Floats:
        """Series × time."""


@dataclass(frozen=True, eq=False)
class RealNoise:
    """Whole dates of a real panel, so with its tails, clustering, sectors and correlation."""

    returns: Reals
    length: int
    mean_block: int
    dates_a_year: float = 252

    @classmethod
    def of(cls, clean: CleanPanel, length: int | None, mean_block: int | None) -> "RealNoise":
        matrix = clean.matrix
        matrix = matrix[2 * matrix.count(axis="columns") > matrix.count(axis="columns").max()]
        usable = matrix.loc[:, matrix.notna().all() & ((matrix == 0).mean() < _MOST_ZEROS)]
        if (
            clean.values == "levels"
            or usable.shape[1] < _FEWEST_SERIES
            or len(usable) < _FEWEST_DATES
        ):
            raise InputError(
                f"the benchmark needs {_FEWEST_SERIES} complete series of {_FEWEST_DATES} returns "
                f"with few zeros; the panel has {usable.shape[1]} of {len(usable)} {clean.values}"
            )
        return cls(
            usable.to_numpy(np.float32).T,
            length or min(len(usable), _LONGEST),
            mean_block or _BLOCKS.get(clean.frequency, _DAILY_BLOCK),
            _DATES_A_YEAR.get(clean.frequency, 365 if _has_weekends(usable.index) else 252),
        )

    @property
    def most_series(self) -> int:
        return len(self.returns)

    def draw(self, rng: np.random.Generator, series: int) -> Floats:
        dates = block_dates(rng, self.returns.shape[1], self.length, self.mean_block)
        return self.returns[np.ix_(rng.permutation(len(self.returns))[:series], dates)].astype(
            float
        )


def _has_weekends(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex) and index.day_of_week.nunique() == 7


@dataclass(frozen=True)
class SimulatedNoise:
    """A GARCH factor that explains 10% to 50% of each series, whose rest is a GARCH of its own."""

    length: int = _LONGEST
    most_series: float = np.inf
    dates_a_year: float = 252

    def draw(self, rng: np.random.Generator, series: int) -> Floats:
        alpha, persistence = rng.uniform(0.02, 0.09, series), rng.uniform(0.90, 0.99, series)
        own = garch(alpha, persistence - alpha, shocks=student(5))(rng, (series, self.length))
        factor, common = (
            garch(0.08, 0.90)(rng, (1, self.length)),
            rng.uniform(0.1, 0.5, (series, 1)),
        )
        return np.asarray(0.02 * (np.sqrt(common) * factor + np.sqrt(1 - common) * own))
