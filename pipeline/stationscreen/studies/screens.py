"""Screen a simulated panel through the stages of a real run, on the thread that asks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationscreen.cluster.dispatch import run_here
from stationscreen.jobs.runner import Runner
from stationscreen.jobs.stages import Prepared, analyse
from stationscreen.model.series import CleanPanel, CleanSeries
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Family
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats

STATIONARITY = [name for name, test in METHODS.items() if test.family is Family.STATIONARITY]


def months(count: int) -> NDArray[np.datetime64]:
    return np.asarray(np.datetime64("2000-01") + np.arange(count), "datetime64[us]")


def screen_rows(
    rows: Floats,
    rng: np.random.Generator,
    *,
    dates_a_year: float = 252,
    calendar_months: bool = False,
    survey: bool = False,
    **settings: Any,
) -> RunTables:
    """`rows` is series × time, with NaN before a late listing. A series' name is its number."""
    resolved = Settings.resolve({"values": "returns", "seed": int(rng.integers(2**31))}, settings)
    days = np.arange(rows.shape[1]) * 365.25 / dates_a_year
    dates = np.datetime64("2000-01-01", "us") + days.astype("timedelta64[D]")
    if calendar_months:
        dates = months(rows.shape[1])
    origin = None if resolved.values == "levels" else 0.0
    series = [
        CleanSeries(str(number), row[~np.isnan(row)], dates[~np.isnan(row)], origin)
        for number, row in enumerate(rows)
    ]
    prepared = Prepared(CleanPanel(series, resolved.values, "daily", []), resolved, {})
    return analyse(Runner(), prepared, run_here, survey=survey)
