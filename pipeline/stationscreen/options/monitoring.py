"""What a user can ask of a monitor. What is left out comes from its state, or is the default."""

import datetime

from pydantic import BaseModel, ConfigDict, Field, field_validator

from stationscreen.options.values import Values
from stationscreen_core.dates import parse_date

DEFAULT_FALSE_ALARMS = 0.05


class MonitorOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    values: Values = "auto"
    start: datetime.date | None = None
    # Beyond these, the rule that turns the budget into a threshold has not been measured.
    false_alarms: float | None = Field(default=None, ge=0.005, le=0.5)

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, value: object) -> object:
        return None if value is None else parse_date(value)
