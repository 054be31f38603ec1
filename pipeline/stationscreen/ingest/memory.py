"""A panel from data that are already in memory."""

from typing import Any

import pandas as pd

from stationscreen.ingest.formats.frames import table_from_frame
from stationscreen.ingest.layouts.layout import interpret
from stationscreen.ingest.layouts.strands import weave
from stationscreen.model.panel import Origin, Panel
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError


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
