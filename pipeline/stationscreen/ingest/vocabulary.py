"""What column headings mean, across vendors and languages."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum, IntEnum, auto
from functools import lru_cache

from stationscreen.ingest import headings


class Field(IntEnum):
    """What a column says about an asset. Those up to VALUE can be tested, the best first."""

    ADJUSTED = 1
    CLOSE = 2
    RETURN = 3
    PRICE = 4
    VALUE = 5
    OPEN = 6
    HIGH = 7
    LOW = 8
    VOLUME = 9
    OTHER = 10


class Measure(Enum):
    """What a heading says that a column is, other than a price."""

    QUANTITY = auto()
    IF_LARGE = auto()
    YIELD = auto()


_DATE_NAME = re.compile(
    r"(?:trade|trading|observation|obs|price|data|cal|asof|dlycal|mthcal)?(?:dates?|dt|day)"
    r"|(?:date|open)?time(?:stamp|period)?|period|year|yr|month|quarter|week|yearmonth|ym|ds"
    r"|yyyy(?:mm|q)?(?:dd)?|(?:date|year)frac(?:tion)?|(?:decimal|fractional)(?:date|year)"
)
# After a digit it is a coupon or a quantile, and PCT alone is a ticker.
_PERCENT = re.compile(
    rf"(?<![\d.])(?<!\d )(?:[%％]|(?i:{headings.PERCENT})(?!ile))(?! of)"
    r"|(?<=[\W_])(?i:pct)(?![a-zA-Z])|(?<![a-zA-Z])[Pp]ct(?![a-z])|(?<=[a-z])Pct"
)
CURRENCY_CODES = "USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|BRL|ZAR"
_UNIT = re.compile(
    rf"(?i)\(.*\)|\[.*\]|[^\w\s]+|{CURRENCY_CODES}|percent|pct|index|points|shares|units?|in .*"
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def tidy(name: str) -> str:
    """A name without stray spaces or control characters."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())


def bare_code(name: str) -> str:
    """A code without what kept a spreadsheet from dropping its zeros: '000123 or ="000123"."""
    marked = re.fullmatch(r"""'(\d[\w.]*)'?|="(\w[\w.]*)\"""", name)
    return marked[1] or marked[2] if marked else name


@lru_cache(maxsize=2**14)
def key(name: str) -> str:
    """A heading without case, accents, punctuation, numbering or a unit in brackets."""
    bare = re.sub(r"^\d\. |(?<=\w)\s*(\(.*\)|\[.*\])$", "", name)
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare.casefold())))
    return unicodedata.normalize("NFC", letters)


def _keys(words: str) -> tuple[str, ...]:
    return tuple(map(key, words.split()))


_FIELDS = {name: Field[field] for field, words in headings.FIELDS.items() for name in _keys(words)}
_DATE_PARTS = {name: part for part, words in headings.DATE_PARTS.items() for name in _keys(words)}
_PAYOUTS = _keys(headings.PAYOUTS)
_ID_RANKS = {name: rank for rank, name in enumerate(_keys(headings.IDS))}
_DATES, _QUANTITIES, _YIELDS = map(_keys, (headings.DATES, headings.QUANTITIES, headings.YIELDS))
_DATASTREAM = tuple(f"({code})" for code in headings.DATASTREAM_QUANTITIES.split())
_STAND_INS = dict.fromkeys(_keys(headings.SETTLEMENTS), 2) | dict.fromkeys(
    _keys(headings.LAST_TRADES), 3
)


def is_among(name: str, words: str) -> bool:
    """Whether a heading is one of a list in `headings`."""
    return key(name) in _keys(words)


def has_word(name: str, words: str) -> bool:
    """Whether a word of a heading, such as HourUTC or interval_end, is in a list of `headings`."""
    parts = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return not {*parts}.isdisjoint(words.split())


def field_of(name: str) -> Field | None:
    """The field that a heading names, if any."""
    return _FIELDS.get(key(name))


def fields_among(names: Sequence[str]) -> list[Field | None]:
    """The field of each of these headings, which stand side by side."""
    fields = [field_of(name) for name in names]
    if not are_datatypes(names):
        return fields
    codes = [headings.DATASTREAM_FIELDS.get(name.upper()) for name in names]
    return [Field[code] if code else field for code, field in zip(codes, fields, strict=True)]


def are_datatypes(names: Iterable[str]) -> bool:
    """Whether most are Datastream's, and one of those is unlikely to be a ticker."""
    names = {name.upper() for name in names}
    codes = names & headings.DATASTREAM_FIELDS.keys()
    return 2 * len(codes) > max(len(names), 2) and not codes.isdisjoint({"RI", "MV", "NOSH"})


def precedence(name: str) -> int:
    """Among headings of one field, lower is better: the plainest first, and a last trade last."""
    return 0 if key(name) in ("close", "ret") else _STAND_INS.get(key(name), 1)


def is_bar(names: Iterable[str]) -> bool:
    """Whether these headings are one asset's fields. LOW and OPEN are tickers too."""
    names = list(set(names))
    fields = fields_among(names)
    known = {field for field in fields if field}
    if are_datatypes(names):
        return min(known) <= Field.VALUE
    ranges = len(known & {Field.OPEN, Field.HIGH, Field.LOW})
    if ranges == 3 and len(fields) <= 100:
        return True
    quantities = sum(
        field_of(name) is None and measure_of(name) is Measure.QUANTITY for name in names
    )
    if not known or 2 * (sum(field is not None for field in fields) + quantities) < len(fields):
        return False
    pairs = ({Field.CLOSE, Field.ADJUSTED}, {Field.CLOSE, Field.OPEN})
    closes = {precedence(name) for name in names if field_of(name) is Field.CLOSE}
    has_extras = len(closes) > 1 or (Field.OTHER in known and min(known) <= Field.CLOSE)
    has_range = ranges >= 2 and Field.HIGH in known
    has_company = (
        has_extras or has_range or Field.VOLUME in known or any(pair <= known for pair in pairs)
    )
    # Value, Vol, High and Low are the names of factors too.
    return has_company and min(known) < Field.VALUE


def measure_of(name: str) -> Measure | None:
    """By its last words, so that a "High Yield Fund" is none."""
    if key(name).endswith(_QUANTITIES) or key(name) in _PAYOUTS or name.endswith(_DATASTREAM):
        return Measure.QUANTITY
    if key(name).endswith(_YIELDS):
        return Measure.YIELD
    last_word = key(re.split(r"[\s_]+(?=\w+\W*(?:\(.*\))?$)", name)[-1])
    is_within = any(word in key(name) for word in _QUANTITIES)
    return Measure.IF_LARGE if is_within or last_word in headings.LARGE_QUANTITIES.split() else None


def says_percent(heading: str) -> bool:
    """A bond's price is in percent too, and is a price all the same."""
    return bool(_PERCENT.search(heading)) and not re.search(r"(?i)price|kurs|cours", heading)


def says_returns(heading: str) -> bool:
    return bool(re.search(headings.RETURNS, re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def id_rank(name: str) -> int | None:
    """How well a heading suits the column that names the series: lower is better."""
    return _ID_RANKS.get(key(name))


def is_date_name(name: str) -> bool:
    """Whether a heading announces dates."""
    return key(name) in _DATES or bool(_DATE_NAME.fullmatch(key(name)))


def date_part_of(name: str) -> str | None:
    """The part of a date that a heading names, if any."""
    return _DATE_PARTS.get(key(name))


def is_unit(text: str) -> bool:
    """Whether a header cell is a unit rather than a name."""
    return bool(_UNIT.fullmatch(text))
