"""Short forms of lists and cells for messages."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any


def quoted(cell: object) -> str:
    """A cell as it may be printed: escaped, and cut if long."""
    text = str(cell)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(names: Iterable[object], most: int = 6) -> str:
    """The first few of `names`, and how many more there are."""
    everything = list(names)
    shown = ", ".join(quoted(name) for name in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most} more"


def counted(count: int, noun: str) -> str:
    """'1 row' or '2 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Names come from a file, and must not steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def day(date: Any) -> str:
    """A datetime or NumPy's, with the time of day only if it has one."""
    moment = date if isinstance(date, datetime) else date.astype("datetime64[us]").item()
    return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def rough_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86_400:,.0f} days"
