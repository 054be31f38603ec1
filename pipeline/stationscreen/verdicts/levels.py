"""Classify the series of levels, which takes the evidence on all of them at once."""

import math
from dataclasses import fields

import pandas as pd
import pyarrow as pa

from stationscreen.model.findings import Row, to_frame, to_table
from stationscreen.model.routes import judges_levels
from stationscreen.model.schema import SERIES
from stationscreen.options.settings import Settings
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.dynamics import Classification, Dynamics, Evidence, classify

_ORDER = ["integration_order", "integration_note", "in_logs", "season"]
_VERDICT = ["dynamics", "p_levels"]


def add_dynamics(series: pd.DataFrame, levels: pa.Table, settings: Settings) -> pd.DataFrame:
    """A run of unit-root or bubble tests alone gets the order of integration, and no verdict."""
    if not len(levels):
        return series
    rows = levels.to_pylist()
    panel = [_evidence(row) for row in rows]
    found = classify(panel, settings.alpha, settings.correction, allows_trend=settings.detrend > 0)
    for row, each in zip(rows, found, strict=True):
        row |= {"dynamics": str(each.dynamics), "p_levels": each.p_value}
        row |= {"integration_order": each.dynamics.order, "integration_note": _note(each)}
    names = _ORDER + _VERDICT * judges_levels(settings)
    table = to_frame(to_table(rows, pa.schema(map(SERIES.field, ["series", *names]))))
    table = table.set_index("series").reindex(series["series"])
    return series.assign(**{name: table[name].array for name in names})


def _evidence(row: Row) -> Evidence:
    values: Row = {
        x.name: math.nan if row[x.name] is None else row[x.name] for x in fields(Evidence)
    }
    return Evidence(**values)


def _note(found: Classification) -> str:
    if found.dynamics is Dynamics.TOO_SHORT:
        return f"not known, as it takes {LEVELS.min_classified} observations to tell"
    if found.dynamics in (Dynamics.SHIFTING, Dynamics.BROKEN_TREND):
        return "I(0) about its breaks, which fit better than a unit root"
    doubt = ", though the sample cannot tell" * (found.dynamics is Dynamics.UNCLEAR)
    return (
        f"I({found.dynamics.order}){doubt}: against a unit root, q is {found.q_root:.2g} in the "
        f"levels and {found.q_second_root:.2g} in the differences"
    )
