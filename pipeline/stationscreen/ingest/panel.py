"""A table of series, and the record of where it came from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Panel:
    """Series as they were read, before any transformation."""

    frame: pd.DataFrame
    _inputs: list[dict[str, Any]] = field(default_factory=list)

    def provenance(self) -> dict[str, Any]:
        """The inputs with their hashes, and how they were understood, ready for JSON."""
        return {"inputs": self._inputs, "reading": {"layout": "wide"}}


def as_panel(data: "Panel | pd.DataFrame | pd.Series[Any]") -> Panel:
    """Make a panel of data in memory."""
    if isinstance(data, Panel):
        return data
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    return Panel(frame.rename(columns=str).astype(float).sort_index())
