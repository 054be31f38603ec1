"""Dates as people give them in options."""

import calendar
import datetime
import re


def parse_date(value: object, *, end_of_period: bool = False) -> datetime.date:
    """Read an ISO date. A year or a month alone means its first day, or its last.

    Left to pydantic, the year 1930 would be a number of seconds.
    """
    if isinstance(value, datetime.datetime):
        return value.date()
    text = str(value).strip()
    try:
        if period := re.fullmatch(r"(\d{4})(?:-(\d\d))?", text):
            year, month = int(period[1]), int(period[2] or (12 if end_of_period else 1))
            day = calendar.monthrange(year, month)[1] if end_of_period else 1
            return datetime.date(year, month, day)
        return datetime.datetime.fromisoformat(text).date()
    except ValueError:
        raise ValueError("should be a date such as 2008-09-15, 2008-09 or 2008") from None
