"""What workers send back: compact tables, before any adjustment across series."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model.schema import FINDINGS

Row = dict[str, Any]

_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


@dataclass(frozen=True)
class Findings:
    tables: dict[str, pa.Table]

    @classmethod
    def from_rows(cls, rows: Mapping[str, list[Row]]) -> Self:
        """A column that a row leaves out is null, and so is NaN."""
        return cls(
            {name: to_table(rows.get(name, []), schema) for name, schema in FINDINGS.items()}
        )

    @classmethod
    def concat(cls, parts: Iterable["Findings"]) -> Self:
        everything: list[Findings] = [cls.from_rows({}), *parts]
        return cls(
            {
                name: pa.concat_tables([part.tables[name] for part in everything])
                for name in FINDINGS
            }
        )

    def without(self, names: Iterable[str]) -> Self:
        gone = pa.array(list(names), pa.string())
        return type(self)(
            {
                name: table.filter(pc.invert(pc.is_in(table["series"], gone)))
                for name, table in self.tables.items()
            }
        )


@dataclass(frozen=True)
class Trial:
    """Some series of a run, tested against their peers again with a change planted in each."""

    size: float
    rows: list[Row]
    """As in the table of peer statistics."""


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Counts and flags keep their types where there are nulls."""
    frame: pd.DataFrame = table.to_pandas(types_mapper=_NULLABLE.get)
    return frame


def as_text(column: "pd.Series[Any]") -> "pd.Series[str]":
    """With the type that stored text has. Before pandas 3, `astype("str")` turns NaN into "nan"."""
    text: pd.Series[str] = pa.array(column.tolist(), pa.string(), from_pandas=True).to_pandas()
    return text.set_axis(column.index)


def empty_frame(schema: pa.Schema) -> pd.DataFrame:
    return to_frame(schema.empty_table())


def to_table(rows: list[Row], schema: pa.Schema) -> pa.Table:
    return pa.Table.from_struct_array(pa.array(rows, pa.struct(schema), from_pandas=True))
