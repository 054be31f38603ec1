"""Options that are dates. A year or a month may stand for its first day, or for its last."""

from datetime import date
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator

from stationscreen_core.dates import parse_date


def _read(value: object, *, end_of_period: bool) -> object:
    return None if value is None else parse_date(value, end_of_period=end_of_period)


FirstDate = Annotated[date | None, BeforeValidator(partial(_read, end_of_period=False))]
LastDate = Annotated[date | None, BeforeValidator(partial(_read, end_of_period=True))]


def require_in_order(start: date | None, end: date | None) -> None:
    if start and end and start > end:
        raise ValueError(f"start ({start}) is after end ({end})")
