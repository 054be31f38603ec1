"""A table of series, and the record of where it came from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from stationscreen.errors import InputError
from stationscreen.ingest.frames import table_from_frame
from stationscreen.ingest.layout import interpret
from stationscreen.ingest.options import ReadOptions
from stationscreen.ingest.strands import weave


@dataclass(frozen=True)
class Origin:
    """Where a panel came from and how it was understood."""

    inputs: list[dict[str, Any]] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    percent_signs: frozenset[str] = frozenset()
    """The series whose values were written with a percent sign."""


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Series as they were read, before any transformation."""

    frame: pd.DataFrame
    """Dates ascending × series, with the values as in the file and NaN where there is none."""
    _origin: Origin = field(default_factory=Origin)

    def provenance(self) -> dict[str, Any]:
        """The ``inputs`` with their hashes, and the ``reading`` they were given, ready for JSON."""
        origin = self._origin
        reading = {**origin.facts, "options": dict(origin.options), "notes": list(origin.notes)}
        if origin.percent_signs:
            reading["percent_signs"] = sorted(origin.percent_signs)
        return {"inputs": [dict(each) for each in origin.inputs], "reading": reading}

    def __repr__(self) -> str:
        rows, series = self.frame.shape
        return f"<Panel of {series} series and {rows} rows>"


def as_panel(data: "Panel | pd.DataFrame | pd.Series[Any]") -> Panel:
    """Make a panel of data in memory, by the rules for a file but with numbers left as they are."""
    if isinstance(data, Panel):
        return data
    if isinstance(data, pd.Series):
        data = data.to_frame("series" if data.name is None else str(data.name))
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"expected a Panel, DataFrame or Series, not {type(data).__name__}")
    notes: list[str] = []
    table = table_from_frame(data, "DataFrame", in_memory=True)
    try:
        layout = interpret(table, ReadOptions(), None, notes)
        frame = weave(layout.strands, None, notes)
    except InputError as error:
        problem, flagged, _ = str(error).partition(" --")
        if not flagged:
            raise
        # The advice names flags, which a DataFrame has no use for.
        cause = problem.rpartition(". ")[0] or problem.partition(": it may be")[0]
        raise InputError(
            f"{cause}. Pass a DataFrame with one row per date and one numeric column per series"
        ) from None
    signed = frozenset(each.name for each in layout.strands if each.in_percent())
    return Panel(frame, Origin([], layout.facts, {}, notes + layout.late_notes(), signed))
