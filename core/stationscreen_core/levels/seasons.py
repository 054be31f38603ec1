"""Recognize a fixed seasonal cycle from the calendar.

A cycle is a regression on seasonal dummies, or on a few harmonics of the year, with autoregressive
errors. It is fitted to the levels and to the differences, so that it is found with or without a
unit root, and kept if a likelihood-ratio test finds it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.fitting.regression import (
    Regression,
    penalty_unit,
    regress,
    rough_scales,
)
from stationscreen_core.numerics.arrays import Floats

Dates = NDArray[np.datetime64]
Season = Literal["hour", "weekday", "month", "day of year"]

_YEAR = 365.2425
_PERIODS: dict[Season, tuple[str, float, float, float]] = {
    # Its name and length, and the spacings of the dates that it suits, all in days.
    "hour": ("daily", 1, 0, 0.5),
    "weekday": ("weekly", 7, 0, 3),
    "day of year": ("yearly", _YEAR, 0, 25),
    "month": ("yearly", _YEAR, 25, 200),
}


@dataclass(frozen=True)
class Cycle:
    season: Season
    effects: tuple[float, ...]
    """Of each hour from 0, weekday from Monday or month from January; or, for the day of the year,
    of the cosine and the sine of each harmonic in turn."""

    @property
    def name(self) -> str:
        """daily, weekly or yearly."""
        return _PERIODS[self.season][0]

    def at(self, dates: Dates) -> Floats:
        """What the cycle adds on these dates, which need not be those that it was fitted to."""
        return np.asarray(self.effects @ _regressors(self.season, dates))


def find_cycles(values: Floats, dates: Dates | None) -> list[Cycle]:
    """The fixed cycles in a series, the shortest first. They add up, and each has a mean near 0."""
    if dates is None or len(values) < 2 * LEVELS.observations_a_lag:
        return []
    days = _days(dates)
    spacing, cycles = float(np.median(np.diff(days))), list[Cycle]()
    for season, (_, length, closest, widest) in _PERIODS.items():
        repeats = (days[-1] - days[0] + 1.5 * spacing) / length
        suits = closest <= spacing < widest and repeats >= LEVELS.min_cycles
        if suits and (cycle := _fitted(season, values, dates)):
            cycles.append(cycle)
            values = values - cycle.at(dates)
    return cycles


def _fitted(season: Season, values: Floats, dates: Dates) -> Cycle | None:
    regressors = _regressors(season, dates)
    contrasts = np.eye(len(regressors))
    if season != "day of year":  # the effects of the seasons that occur add up to zero
        seen = contrasts[regressors.any(axis=1)]
        contrasts = seen[1:] - seen[0]
    n, count, unit = len(values), len(contrasts), float(np.abs(np.diff(values)).mean())
    if not (0 < count <= n / LEVELS.min_cycles and unit > 0):
        return None
    values = (values - values.mean()) / unit
    line, scales = np.array([np.ones(n), np.arange(n)], float), rough_scales(values)

    def best(columns: Floats) -> Regression:
        in_levels = regress(values, columns, scales)
        in_differences = regress(np.diff(values), np.diff(columns[1:]), scales[1:])
        return min(in_levels, in_differences, key=lambda fit: fit.schwarz(n - 1))

    plain, seasonal = best(line), best(np.vstack([line, contrasts @ regressors]))
    ratio = plain.schwarz(n - 1) - seasonal.schwarz(n - 1) + count * penalty_unit(n - 1)
    ratio *= 1 - (count + len(seasonal.slopes) + 2) / n  # a short sample fits too well
    if chdtrc(count, max(ratio, 0)) > LEVELS.season_level:
        return None
    return Cycle(season, tuple((unit * seasonal.coefficients[-count:] @ contrasts).tolist()))


def _regressors(season: Season, dates: Dates) -> Floats:
    if season == "day of year":
        angles = np.outer(1 + np.arange(LEVELS.yearly_harmonics), 2 * np.pi * _days(dates) / _YEAR)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(dates))
    # Counts start from 1970-01-01, which was a Thursday.
    unit, count, first = {"hour": ("h", 24, 0), "weekday": ("D", 7, 3), "month": ("M", 12, 0)}[
        season
    ]
    phases = (dates.astype(f"datetime64[{unit}]").astype(np.int64) + first) % count
    return np.asarray(phases == np.arange(count)[:, None], float)


def _days(dates: Dates) -> Floats:
    return np.asarray(dates.astype("datetime64[s]").astype(np.int64) / 86_400)
