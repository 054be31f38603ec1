"""What a user can ask of a monitor. What is left out comes from its state, or is the default."""

from collections.abc import Mapping
from typing import Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from stationscreen.options.dates import FirstDate, LastDate
from stationscreen.options.values import Values
from stationscreen.support.errors import InputError

DEFAULT_FALSE_ALARMS = 0.05


class MonitorOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    values: Values = "auto"
    start: FirstDate = None
    # Beyond these, the rule that turns the budget into a threshold has not been measured.
    false_alarms: float | None = Field(default=None, ge=0.005, le=0.5)
    peer_group: dict[str, str] | None = None
    """The group of each series."""
    rewind: LastDate = None

    def with_groups(self, groups: object) -> Self:
        """`groups` maps series to their groups, or is None. A missing label is no group."""
        if groups is None:
            return self
        if not isinstance(groups, Mapping | pd.Series):
            raise InputError(
                "peer_group must map each series' name to its group, as a dict or a Series"
            )
        labels = {str(name): str(group) for name, group in groups.items() if pd.notna(group)}
        return self.model_copy(update={"peer_group": labels})
