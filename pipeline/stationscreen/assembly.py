"""Put the findings of all batches together as a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.findings import Findings, to_frame
from stationscreen.run import Run
from stationscreen.series import CleanSeries
from stationscreen.settings import Settings
from stationscreen.verdicts import add_q_values, add_verdicts


def assemble(
    findings: Findings, series: Sequence[CleanSeries], settings: Settings, manifest: dict[str, Any]
) -> Run:
    names = pa.array([one.name for one in series], pa.string())
    found = findings.tables["series"]["series"].to_pylist()
    if sorted(found) != sorted(names.to_pylist()):
        raise RuntimeError("the findings do not cover each series exactly once")

    frames = {}
    for name, table in findings.tables.items():
        order = pc.sort_indices(pc.index_in(table["series"], value_set=names))  # a stable sort
        frames[name] = to_frame(table.take(order))
    results = add_q_values(frames["results"], settings)
    tests = {
        method.name: {
            "title": method.title,
            "null": method.null,
            "family": str(method.family),
            "tail": method.tail,
        }
        for method in settings.methods()
    }
    described = {
        "settings": settings.model_dump(mode="json"),
        "seed": settings.seed,
        "tests": tests,
    }
    return Run(
        results=results,
        series=add_verdicts(frames["series"], results, settings),
        observations=_observations(series),
        paths=frames["paths"],
        episodes=frames["episodes"],
        manifest=manifest | described,
    )


def _observations(series: Sequence[CleanSeries]) -> pd.DataFrame:
    """The values on one calendar, or from row 0 on where there are no dates."""
    calendars = {id(one.dates): one.dates for one in series if one.dates is not None}
    dates = np.array([], "datetime64[us]")
    for calendar in calendars.values():
        if not np.array_equal(calendar, dates):
            dates = np.union1d(dates, calendar.astype(dates.dtype))
    length = len(dates) if calendars else max((len(one.values) for one in series), default=0)

    values = np.full((len(series), length), np.nan)
    for row, one in zip(values, series, strict=True):
        if one.dates is None:
            row[: len(one.values)] = one.values
        else:
            row[np.searchsorted(dates, one.dates.astype(dates.dtype))] = one.values
    index = pd.DatetimeIndex(dates) if calendars else None
    return pd.DataFrame(values.T, index, [one.name for one in series], copy=False)
