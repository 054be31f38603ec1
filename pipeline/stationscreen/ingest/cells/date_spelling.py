"""Take one date apart. What it leaves open, such as day or month first, its column decides."""

import re
import unicodedata
from datetime import date
from enum import Enum
from functools import lru_cache
from typing import NamedTuple


class Shape(Enum):
    """What is known of a date's three parts."""

    DAY = "year, month and day"
    MONTH = "year and month"
    YEAR_LAST = "day and month in either order, then the year"
    OPEN = "three parts of two digits"


class Parts(NamedTuple):
    """A date's numbers: year, month and day if the shape says so, otherwise as written."""

    shape: Shape
    first: int
    second: int
    third: int
    microseconds: int = 0
    offset_minutes: int = 0


_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
_MONTHS_IN = {"M": 1, "Q": 3, "S": 6, "A": 12}
_TIME = re.compile(
    r"[t\s,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(?:[a-z]{1,5})?"
    r"\s*(?:([+-])(\d\d):?(\d\d)?)?(?:\s+[a-z_/]+)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_YEAR = r"(1[5-9]\d\d|2[0-2]\d\d)"
_BETWEEN = r"[-/.\s]+"
TAIWANESE = re.compile(r"(?:民國)?(1[0-4]\d)(?:/|年)(\d\d?)(?:/|月)(\d\d?)日?")
TAIWAN_EPOCH = 1911
_INTERVAL = re.compile(
    r"(?P<start>.{6,40}?)(?: \([A-Z]+\))?"
    r"(?: (?:[-–—~]|to|bis) |/(?=\d{4}-\d\d-\d\dT))"
    r"(?P<end>.{4,40}?)(?: \([A-Z]+\))?"
)
# Shortcuts for the two commonest kinds of cell.
_ISO = re.compile(rf"{_YEAR}-(\d\d)-(\d\d)")
_FRACTION = re.compile(r"-?\d{1,7}[.,]\d+")


@lru_cache(maxsize=2**16)
def take_apart(cell: str) -> Parts | None:
    """The parts of a cell that is shaped like a date, possible or not.

    Bare numbers other than YYYYMMDD are left to the column, as any one of them could be a price.
    """
    if iso := _ISO.fullmatch(cell):
        return Parts(Shape.DAY, int(iso[1]), int(iso[2]), int(iso[3]))
    if found := TAIWANESE.fullmatch(cell):
        return Parts(Shape.DAY, int(found[1]) + TAIWAN_EPOCH, int(found[2]), int(found[3]))
    if (found := _INTERVAL.fullmatch(cell)) and (start := _start_of(found["start"], found["end"])):
        return start
    if not 5 <= len(cell) <= 60 or _FRACTION.fullmatch(cell):
        return None
    if not cell.isascii():
        letters = unicodedata.normalize("NFKD", cell.translate(str.maketrans("년월일", "年月日")))
        cell = "".join(char for char in letters if not unicodedata.combining(char))
    text = _WEEKDAY.sub("", cell.casefold().strip())
    time = _TIME.search(text)
    parts = _calendar_parts(text[: time.start()] if time else text)
    if parts is None or time is None:
        return parts
    hours, minutes, seconds, fraction, half, sign, offset_hours, offset_minutes = time.groups("")
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    elapsed = (hour * 60 + int(minutes)) * 60 + int(seconds or 0)
    offset = int(offset_hours or 0) * 60 + int(offset_minutes or 0)
    return parts._replace(
        microseconds=elapsed * 10**6 + int(fraction[:6].ljust(6, "0")),
        offset_minutes=-offset if sign == "-" else offset,
    )


def _start_of(start: str, end: str) -> Parts | None:
    """An interval is dated by its start, as a month is. Its end may be only a time."""
    is_time = ":" in start and re.fullmatch(r"\d\d?:\d\d(?::\d\d)?", end)
    return take_apart(start) if is_time or take_apart(end) else None


def first_month(cell: str) -> int | None:
    """The month in which Mar, M03, Q2 or the half-year S02 starts: 13 if after the year's end."""
    if found := re.fullmatch(r"([MQSA])(\d\d?)", cell.upper()):
        return (int(found[2]) - 1) * _MONTHS_IN[found[1]] + 1
    letters = unicodedata.normalize("NFKD", cell.casefold()).encode("ascii", "ignore")
    return _MONTHS.get(letters.decode().rstrip("."))


def full_year(year: int) -> int:
    """A two-digit year in the latest century that keeps it from lying beyond next year."""
    if year >= 100:
        return year
    horizon = date.today().year + 1
    return horizon - (horizon - year) % 100


def _calendar_parts(text: str) -> Parts | None:
    text = re.sub(r"\s*[年月日]\s*", "-", text).rstrip("-.")
    if found := (
        re.fullmatch(rf"{_YEAR}{_BETWEEN}(\d\d?){_BETWEEN}(\d\d?)(?:/\d{{4}}-\d\d-\d\d)?", text)
        or re.fullmatch(rf"{_YEAR}(0[1-9]|1[0-2])([0-2]\d|3[01])(?:\.0)?", text)
    ):
        return Parts(Shape.DAY, int(found[1]), int(found[2]), int(found[3]))
    if found := re.fullmatch(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|{_YEAR})", text):
        shape = Shape.OPEN if len(found[4]) == 2 else Shape.YEAR_LAST
        return Parts(shape, int(found[1]), int(found[3]), int(found[4]))
    return _period_parts(text) or _worded_parts(text)


def _period_parts(text: str) -> Parts | None:
    if found := re.fullmatch(rf"{_YEAR}(?:[-/]|[-\s]?m)(\d\d?)", text):
        return Parts(Shape.MONTH, int(found[1]), int(found[2]), 1)
    if found := re.fullmatch(rf"(\d\d?)[-/]{_YEAR}", text):
        return Parts(Shape.MONTH, int(found[2]), int(found[1]), 1)
    if found := re.fullmatch(rf"{_YEAR}[-/:.\s]?q([1-4])", text):
        return Parts(Shape.MONTH, int(found[1]), 3 * int(found[2]) - 2, 1)
    if found := re.fullmatch(rf"(?:q([1-4])|([1-4])q)[-/\s]?({_YEAR}|\d\d)", text):
        return Parts(Shape.MONTH, full_year(int(found[3])), 3 * int(found[1] or found[2]) - 2, 1)
    if found := re.fullmatch(rf"{_YEAR}-?w(0[1-9]|[1-4]\d|5[0-3])", text):
        first_monday = date.fromisocalendar(int(found[1]), 1, 1).toordinal()
        monday = date.fromordinal(first_monday + 7 * (int(found[2]) - 1))
        return Parts(Shape.DAY, monday.year, monday.month, monday.day)
    return None


def _worded_parts(text: str) -> Parts | None:
    """31 Jan 2024, January 31st, 2024, 31JAN24, 2024-Jan-31 or Jan-24."""
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bde\b", "", text)
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"[0-9]+", text)
    if len(words) != 1 or words[0] not in _MONTHS or re.search(r"[^-/.,'\sa-z0-9]", text):
        return None
    month = _MONTHS[words[0]]
    lengths = [len(number) for number in numbers]
    if lengths == [4] or (lengths == [2] and text[0].isalpha()):
        return Parts(Shape.MONTH, full_year(int(numbers[0])), month, 1)
    if lengths in ([4, 1], [4, 2]):
        return Parts(Shape.DAY, int(numbers[0]), month, int(numbers[1]))
    if lengths in ([1, 2], [2, 2], [1, 4], [2, 4]):
        return Parts(Shape.DAY, full_year(int(numbers[1])), month, int(numbers[0]))
    return None


def is_date(cell: str) -> bool:
    """Whether a cell is shaped like a date and could be nothing else."""
    return take_apart(cell) is not None
