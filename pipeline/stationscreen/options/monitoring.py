"""What a user can ask of a monitor. What is left out comes from its state, or is the default."""

import datetime
from collections.abc import Mapping
from typing import Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from stationscreen.options.values import Values
from stationscreen.support.errors import InputError
from stationscreen_core.dates import parse_date

DEFAULT_FALSE_ALARMS = 0.05


class MonitorOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    values: Values = "auto"
    start: datetime.date | None = None
    # Beyond these, the rule that turns the budget into a threshold has not been measured.
    false_alarms: float | None = Field(default=None, ge=0.005, le=0.5)
    peer_group: dict[str, str] | None = None
    """The group of each series."""
    rewind: datetime.date | None = None

    @field_validator("start", "rewind", mode="before")
    @classmethod
    def _read_date(cls, value: object, info: ValidationInfo) -> object:
        is_end = info.field_name == "rewind"
        return None if value is None else parse_date(value, end_of_period=is_end)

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
