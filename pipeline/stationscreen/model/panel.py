"""A table of series, and the record of where it came from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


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
