"""The state of a monitor: what it decided, what it remembers, and the alarms that it raised."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from stationscreen.model import schema
from stationscreen_core.monitoring.constants import MONITOR
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.state import COUNT, IS_STALE, Memory, blank_memory
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.shocks.constants import SHOCKS

THE_MARKET = "(market)"
TRAIL = 250
"""Dates whose returns are kept: for shocks and steps, for learning newcomers, and for charts."""
LONGEST_BRIDGE = 4
"""Dates without a value. A return across more is no single period's, and the series has left."""
LONGEST_HALT = SHOCKS.window - 1
"""Dates without a value, across which a move can still be a shock, as in a screen."""
ALARMS = schema.ALARMS.append(pa.field("raw_size", pa.float64()))
ALARM_LOG = pa.schema([*ALARMS, ("is_step", pa.bool_()), ("is_withdrawn", pa.bool_())])


class Notice(str):
    """A remark that is also sent: something was not watched, or what was sent no longer holds."""


class Terms(BaseModel):
    """What was decided once, from the history, and is never guessed again."""

    model_config = ConfigDict(frozen=True)

    values: str
    start: datetime
    """The first moment at which an alarm may be raised."""
    dates_a_year: float
    has_peers: bool
    has_groups: bool = False
    fills_holidays: bool = False
    is_bounded: bool = True
    """If returns often fall below −100%, they are in another unit, and are no moves of a price."""
    in_percent: list[str] = []
    """Among decimal returns, the series that were written with a percent sign."""
    skipped: dict[str, str] = {}
    """The series of another kind of values, each with the reason."""
    notes: list[str]

    @property
    def step(self) -> timedelta:
        """The mean time from one date to the next."""
        return timedelta(days=365.25 / self.dates_a_year)


class Progress(BaseModel):
    false_alarms: float
    """The budget, for each series and year."""
    last_date: datetime | None = None
    waiting_date: datetime | None = None
    """A later date, of whose values too few have come."""
    allowed: float = 0
    """The false alarms that the budget has allowed since the start."""
    earlier_alarms: int = 0
    """The length of the log before the last run that took in a later date."""
    remarks: list[str] = []
    """What was said of the latest input."""
    unsent: list[str] = []
    """The notices that wait for a run that can send them."""


@dataclass(eq=False)
class PeerGroup:
    label: str
    """Empty for the series that are in no named group."""
    has_peers: bool
    members: list[str]
    """In alphabetical order, which is that of the monitor's arrays."""
    monitor: Monitor

    @property
    def market_name(self) -> str:
        return f"(market: {self.label})" if self.label else THE_MARKET


@dataclass(eq=False)
class MonitorState:
    terms: Terms
    progress: Progress
    names: list[str]
    """In alphabetical order, which is that of every array."""
    groups: list[PeerGroup]
    """Each series is in one."""
    latest: Floats
    """Two rows: each series' last value, and for how many dates it has had none."""
    waiting: Floats
    """The values of the waiting date."""
    trail: NDArray[np.float32]
    """The latest dates × series, of returns."""
    trail_dates: NDArray[np.datetime64]
    log: pd.DataFrame
    """Every alarm ever raised. Rows keep their places, so a count says which ones were told."""

    def positions(self, names: list[str]) -> NDArray[np.intp]:
        return pd.Index(self.names).get_indexer(pd.Index(names))

    @property
    def markets(self) -> dict[str, list[str]]:
        """The members of each, by the name under which it raises alarms."""
        return {each.market_name: each.members for each in self.groups} | {THE_MARKET: self.names}

    @property
    def memory(self) -> Memory:
        """A copy of that of all series, from their groups."""
        memory = blank_memory(len(self.names))
        for group in self.groups:
            members = self.positions(group.members)
            for whole, part in zip(memory, group.monitor.series, strict=True):
                whole[members] = part
        return memory

    @property
    def is_listed(self) -> NDArray[np.bool_]:
        return np.asarray(self.latest[1] <= LONGEST_BRIDGE)

    @property
    def last_move(self) -> datetime:
        """The last date on which any series moved, or else the first that is remembered."""
        date: datetime = self.trail_dates[
            np.flatnonzero(np.any(np.abs(self.trail) > 0, axis=1)).max(initial=0)
        ].item()
        return date

    @property
    def alarms(self) -> pd.DataFrame:
        """Those that stand, in the order of their dates, as users get them."""
        return self.as_table(self.alarms_after(0)).reset_index(drop=True)

    def as_table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Rows of the log as a part of `alarms`."""
        table: pd.DataFrame = rows[ALARMS.names]
        return table.set_axis(pd.Index(self._standing()).get_indexer(rows.index))

    @property
    def new_alarms(self) -> pd.DataFrame:
        return self.alarms_after(self.progress.earlier_alarms)

    def alarms_after(self, count: int) -> pd.DataFrame:
        """The rows of the log that stand, of all but its first `count`."""
        places = self._standing()
        return self.log.take(places[places >= count])

    def _standing(self) -> NDArray[np.intp]:
        """Places in the log, by date, and then by name with the markets last."""
        series, change = (self.log[name].to_numpy(object) for name in ("series", "change"))
        is_market = (change == "market") | (series == THE_MARKET)
        keys = (self.log["is_step"].to_numpy(bool), change, series, is_market, self.log["date"])
        order = np.lexsort(keys)
        return np.asarray(order[~self.log["is_withdrawn"].to_numpy(bool)[order]])

    @property
    def open_alarms(self) -> pd.DataFrame:
        """The last alarm of each series that is still stale, or still being learned anew."""
        names, listed, memory = np.array(self.names, object), self.is_listed, self.memory
        stale = names[listed & (memory.counters[:, IS_STALE] > 0)]
        learning = [*names[listed & (memory.learned[:, COUNT] < MONITOR.min_baseline)]]
        for group in self.groups:
            if group.monitor.market.learned[0, COUNT] < MONITOR.min_baseline:
                learning.append(group.market_name)
        alarms = self.alarms_after(0)
        alarms = alarms[(alarms["change"] != "shock") & ~alarms["is_step"].astype(bool)]
        last = alarms.drop_duplicates("series", keep="last")
        is_stale = last["change"] == "stale"
        return last[last["series"].isin(stale).where(is_stale, last["series"].isin(learning))]
