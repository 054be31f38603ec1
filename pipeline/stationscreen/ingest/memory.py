"""A panel from data that are already in memory."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stationscreen.ingest.cells.date_spelling import is_date
from stationscreen.ingest.formats.frames import table_from_frame
from stationscreen.ingest.layouts.alignment import panel_of
from stationscreen.ingest.layouts.layout import interpret
from stationscreen.model.notes import Note
from stationscreen.model.panel import Panel
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError

_FEWEST_DATES_ACROSS = 3


def as_panel(data: object) -> Panel:
    """Make a panel of data in memory, by the rules for a file but with numbers left as they are."""
    if not isinstance(data, Panel):
        return _from_frame(_upright(_as_frame(data)), ReadOptions())
    index = data.frame.index
    is_in_order = index.is_monotonic_increasing and index.is_unique
    if is_in_order and (isinstance(index, pd.RangeIndex) or index.dtype == "datetime64[us]"):
        return data
    # Its maker chose the series, so only the dates are seen to.
    ordered = _from_frame(data.frame, ReadOptions(layout="wide"))
    origin = replace(data._origin, clocks=ordered._origin.clocks)
    return Panel(ordered.frame, origin if origin.facts else ordered._origin)


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame("series" if data.name is None else str(data.name))
    if isinstance(data, np.ndarray):
        if data.ndim not in (1, 2):
            raise InputError(f"an array must be time × series, and this has {data.ndim} dimensions")
        return _as_frame(pd.Series(data)) if data.ndim == 1 else pd.DataFrame(data)
    if hasattr(data, "__arrow_c_stream__"):  # polars, Arrow and their kin
        column = pa.chunked_array(data)
        if not pa.types.is_struct(column.type):
            return _as_frame(column.to_pandas().rename(getattr(data, "name", None) or None))
        table = data if isinstance(data, pa.Table) else pa.Table.from_struct_array(column)
        frame: pd.DataFrame = table.to_pandas(date_as_object=False)
        return frame
    kind = type(data)
    raise InputError(
        "expected a Panel, a DataFrame or Series of pandas or polars, an Arrow table or a NumPy "
        f"array, not {kind.__module__.partition('.')[0]}.{kind.__name__}".replace("builtins.", "")
        + (": call collect() first" if hasattr(data, "collect") else "")
    )


def _upright(frame: pd.DataFrame) -> pd.DataFrame:
    """With the dates down, if they ran across."""
    if frame.shape[1] < _FEWEST_DATES_ACROSS or frame.columns.nlevels > 1:
        return frame
    labels = [str(label) for label in frame.columns]
    if not all(map(is_date, labels[1:])) or any(is_date(str(each)) for each in frame.index[:5]):
        return frame
    if is_date(labels[0]):
        return frame.T
    has_dates = any(is_date(str(each)) for each in frame.iloc[:5, 0])
    return frame if has_dates else frame.set_index(frame.columns[0]).T


def _from_frame(frame: pd.DataFrame, options: ReadOptions) -> Panel:
    notes: list[Note] = []
    table = table_from_frame(frame, "DataFrame", in_memory=True)
    try:
        layout = interpret(table, options, None, notes)
        panel = panel_of(layout.raw_series, layout.facts, None, notes)
    except InputError as error:
        problem, flagged, _ = str(error).partition(" --")
        if not flagged:
            raise
        # The advice names flags, which a DataFrame has no use for.
        cause = problem.rpartition(". ")[0] or problem.partition(": it may be")[0]
        raise InputError(
            f"{cause}. Pass a DataFrame with one row per date and one numeric column per series"
        ) from None
    notes += layout.late_notes()
    return panel
