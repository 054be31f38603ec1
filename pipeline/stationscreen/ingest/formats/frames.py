"""Tables from typed data: DataFrames, Parquet and Feather."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import feather, parquet

from stationscreen.ingest import limits
from stationscreen.ingest.cells.date_spelling import is_date
from stationscreen.ingest.table import Column, Table
from stationscreen.ingest.vocabulary import id_rank, is_date_name, tidy
from stationscreen.support.errors import InputError
from stationscreen.support.wording import quoted


def read_parquet(parts: Mapping[Path, Mapping[str, str]]) -> Table:
    """One Parquet file, or the parts of a data set, each with the keys in its folder names."""
    tables, rows = [], 0
    for path, keys in parts.items():
        with parquet.ParquetFile(path) as file:
            rows += file.metadata.num_rows
            limits.check_cells(rows, file.metadata.num_columns)
            table = file.read()
        for name, value in keys.items():
            if name not in table.column_names:
                table = table.append_column(name, pa.repeat(value, table.num_rows))
        tables.append(table)
    if len(tables) > 1:
        table = pa.concat_tables(tables, promote_options="permissive")
    return _from_arrow(table, "Parquet")


def read_feather(path: Path) -> Table:
    """A Feather (Arrow IPC) file."""
    table = feather.read_table(path, memory_map=False)
    limits.check_cells(*table.shape)
    return _from_arrow(table, "Feather")


def _from_arrow(table: pa.Table, kind: str) -> Table:
    try:
        table.validate(full=True)
        # Through pandas, which restores the index, periods and header levels that it stored.
        frame = table.to_pandas(date_as_object=False, split_blocks=True)
    except (ValueError, LookupError, TypeError, SyntaxError) as error:
        raise InputError(f"the {kind} file is damaged: {quoted(error)}") from None
    return table_from_frame(frame, kind, in_memory=False)


def table_from_frame(frame: pd.DataFrame, kind: str, *, in_memory: bool) -> Table:
    """A DataFrame's columns, after those levels of its index that date or name the rows."""
    if frame.empty:
        raise InputError("the table has no rows" if frame.shape[1] else "the table has no columns")
    depth = frame.columns.nlevels
    labels, columns = [], []
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)
        name = "" if index.name is None else str(index.name)
        if frame.index.nlevels > 1 or _holds_dates(index, name, in_memory=in_memory):
            labels.append([""] * (depth - 1) + [name])
            columns.append(_to_arrow(index.to_series()))
    for label, values in frame.items():
        parts = label if depth > 1 and isinstance(label, tuple) else (label,)
        labels.append([str(part) for part in parts])
        columns.append(_to_arrow(values))
    # In memory a name must stay the key that its owner knows.
    header = [[*(row if in_memory else map(tidy, row))] for row in zip(*labels, strict=True)]
    lines = np.arange(1, len(frame) + 1)
    return Table(header, columns, lines, in_memory=in_memory, facts={"format": kind})


def _holds_dates(index: "pd.Index[Any]", name: str, *, in_memory: bool) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or id_rank(name) is not None:
        return True
    if any(is_date(str(label)) for label in index[:5]):
        return True
    if not pd.api.types.is_numeric_dtype(index.dtype):
        return is_date_name(name)
    is_whole = pd.api.types.is_integer_dtype(index.dtype)
    return is_whole and index.min() >= 1000 and (is_date_name(name) or not in_memory)


def _to_arrow(values: "pd.Series[Any]") -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    if isinstance(values.dtype, pd.CategoricalDtype | pd.SparseDtype):
        values = pd.Series(np.asarray(values))
    if values.dtype.kind == "f":
        return pa.array(values.to_numpy(np.float64, na_value=np.nan), from_pandas=True)
    if values.dtype.kind in "iubM" or isinstance(values.dtype, pd.StringDtype):
        return pa.array(values, from_pandas=True)
    return pa.array(
        values.astype(object).map(str, na_action="ignore"), pa.string(), from_pandas=True
    )
