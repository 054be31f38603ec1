"""What a user can ask of `stationarize`."""

import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict, field_validator, model_validator

from stationscreen.options.values import Values
from stationscreen_core.dates import parse_date

FRED_MD = "fred-md"
"""In place of a file of recipes, this asks for the codes of the input."""


class StationarizeOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    values: Values = "auto"
    start: datetime.date | None = None
    end: datetime.date | None = None
    """The first and the last date that recipes are fitted to."""
    seed: int = 0

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, value: object) -> object:
        return None if value is None else parse_date(value)

    @field_validator("end", mode="before")
    @classmethod
    def _read_end(cls, value: object) -> object:
        return None if value is None else parse_date(value, end_of_period=True)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        return self
