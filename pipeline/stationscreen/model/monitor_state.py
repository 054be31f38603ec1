"""The state of a monitor: what it decided, what it remembers, and the alarms that it raised."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.state import COUNT, IS_STALE
from stationscreen_core.numerics.arrays import Floats

THE_MARKET = "(market)"
TRAIL = 250
"""Dates whose returns are kept, for charts."""
_DELISTED_AFTER = 20  # dates without a value


class Terms(BaseModel):
    """What was decided once, from the history, and is never guessed again."""

    model_config = ConfigDict(frozen=True)

    values: str
    start: datetime
    """The first moment at which an alarm may be raised."""
    dates_a_year: float
    has_peers: bool
    notes: list[str]


class Progress(BaseModel):
    false_alarms: float
    """The budget, for each series and year."""
    last_date: datetime | None = None
    allowed: float = 0
    """The false alarms that the budget has allowed since the start."""
    earlier_alarms: int = 0
    """How many alarms were raised before the last run that took in any date."""


@dataclass(eq=False)
class MonitorState:
    terms: Terms
    progress: Progress
    names: list[str]
    """In alphabetical order, which is that of every array."""
    monitor: Monitor
    latest: Floats
    """Two rows: each series' last value, and for how many dates it has had none."""
    trail: NDArray[np.float32]
    """The latest dates × series, of returns."""
    trail_dates: NDArray[np.datetime64]
    alarms: pd.DataFrame

    @property
    def is_listed(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.latest[0]) & (self.latest[1] < _DELISTED_AFTER))

    @property
    def is_learned(self) -> NDArray[np.bool_]:
        return np.asarray(self.monitor.series.learned[:, COUNT] >= MONITOR.min_baseline)

    @property
    def new_alarms(self) -> pd.DataFrame:
        return self.alarms.iloc[self.progress.earlier_alarms :]

    @property
    def open_alarms(self) -> pd.DataFrame:
        """The last alarm of each series that is still stale, or still being learned anew."""
        names, listed = np.array(self.names, object), self.is_listed
        stale = names[listed & (self.monitor.series.counters[:, IS_STALE] > 0)]
        learning = [*names[listed & ~self.is_learned]]
        if self.monitor.market.learned[0, COUNT] < MONITOR.min_baseline:
            learning.append(THE_MARKET)
        last = self.alarms.drop_duplicates("series", keep="last")
        is_stale = last["change"] == "stale"
        return last[last["series"].isin(stale).where(is_stale, last["series"].isin(learning))]
