"""What a user can ask of `stationarize`."""

from typing import Self

from pydantic import BaseModel, ConfigDict, model_validator

from stationscreen.options.dates import FirstDate, LastDate, require_in_order
from stationscreen.options.values import Values

FRED_MD = "fred-md"
"""In place of a file of recipes, this asks for the codes of the input."""


class StationarizeOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    values: Values = "auto"
    start: FirstDate = None
    end: LastDate = None
    """The first and the last date that recipes are fitted to."""
    seed: int = 0

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        require_in_order(self.start, self.end)
        return self
