"""Prices of electricity may be negative, which both reading and cleaning must allow for."""

import re

POWER_HEADING = re.compile(
    r"(?i)(?:/|per|_)\s?[mk]wh|(?<![a-z])(?:lb?mp|rrp)(?![a-z])|day.?ahead|elspot"
    r"|settlement.?point.?price"
)
LOWEST_POWER_PRICE = -1_000  # Australia's floor
