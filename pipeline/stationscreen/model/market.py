"""What the series of a panel share."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from stationscreen.model import schema
from stationscreen.model.findings import empty_frame
from stationscreen.model.series import CleanSeries


@dataclass(frozen=True, eq=False)
class Market:
    series: list[CleanSeries]
    """Those of the panel, each with its peers if it has any."""
    dates: pd.DataFrame = field(default_factory=partial(empty_frame, schema.MARKET))
    regimes: pd.DataFrame = field(default_factory=partial(empty_frame, schema.REGIMES))
    groups: dict[str, tuple[str, int]] = field(default_factory=dict)
    """For each series that has peers, what it shares with them: a label, and a frequency."""
    series_notes: dict[str, str] = field(default_factory=dict)
    """Why a series has no peers, or none on some dates."""
    summary: dict[str, Any] = field(default_factory=dict)
    """For the manifest."""
