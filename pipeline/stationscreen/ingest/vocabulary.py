"""What column headings mean, across vendors and languages."""

import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache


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


_FIELD_NAMES = {
    Field.ADJUSTED: "adjclose adjustedclose adjusted closeadj closeadjusted adjprice adjprc "
    "adjustedprice adjustedclosingprice adjcloseprice adjustedcloseprice totalreturnindex "
    "totreturnindexgrossdvds 調整後終値",
    Field.CLOSE: "close closelast closeprice closingprice priceclose closing pxlast pxclose last "
    "lastprice settle settlement prccd prccm schluss schlusskurs zuletzt cloture dernier cierre "
    "ultimo fechamento chiusura slot zamkniecie 收盘 收盘价 終値 종가",
    Field.RETURN: "ret return returns dlyret mthret logreturn logret totalreturn",
    Field.PRICE: "price prices prc dlyprc mthprc px nav kurs cours prix precio preco prezzo",
    Field.VALUE: "value values obsvalue wert valeur valor",
    Field.OPEN: "open openprice priceopen pxopen eroffnung eroffn erster ouverture ouv apertura "
    "abertura otwarcie 开盘 开盘价 始値 시가",
    Field.HIGH: "high highprice pricehigh pxhigh hoch haut plushaut maximo maxima massimo "
    "najwyzszy 最高 最高价 高値 고가",
    Field.LOW: "low lowprice pricelow pxlow tief bas plusbas minimo minima najnizszy 最低 最低价 "
    "安値 저가",
    Field.VOLUME: "volume vol pxvolume adjvolume totalvolume volumen wolumen 成交量 出来高 거래량",
    Field.OTHER: "change changepercent chg dividends dividendamount stocksplits splitcoefficient "
    "capitalgains openint openinterest vwap turnover marketcap adjopen adjhigh adjlow retx shrout",
}
_FIELDS = {name: field for field, names in _FIELD_NAMES.items() for name in names.split()}

# Permanent identifiers come first: tickers and names change, and are given to other firms.
_ID_NAMES = (
    "permno gvkey isin sedol cusip figi secid ticker tickers symbol symbols tic ric sym tscode "
    "code id uniqueid seriesid assetid securityid stockid instrument security asset stock series "
    "fund name company variable"
)
_ID_RANKS = {name: rank for rank, name in enumerate(_ID_NAMES.split())}
_DATE_NAME = re.compile(
    r"(?:trade|trading|observation|obs|price|data|cal|asof|dlycal|mthcal)?(?:dates?|dt|day)"
    r"|(?:date|open)?time(?:stamp|period)?|period|year|yr|month|quarter|week|yearmonth|ym|ds"
    r"|yyyy(?:mm|q)?(?:dd)?|datum|fecha|data|jahr|annee|tag|日期|日付|날짜|дата"
)
CALENDAR_PARTS = ("year", "quarter", "month", "week", "day", "weekday", "time")
CURRENCY_CODES = "USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|BRL|ZAR"
_UNIT = re.compile(
    rf"(?i)\(.*\)|\[.*\]|[^\w\s]+|{CURRENCY_CODES}|percent|pct|index|points|shares|units?|in .*"
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def tidy(name: str) -> str:
    """A name without stray spaces or control characters."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())


@lru_cache(maxsize=2**14)
def key(name: str) -> str:
    """A heading without case, accents, punctuation, numbering or a unit in brackets."""
    bare = re.sub(r"^\d\. |(?<=\w)\s*(\(.*\)|\[.*\])$", "", name)
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare.casefold())))
    return unicodedata.normalize("NFC", letters)


def field_of(name: str) -> Field | None:
    """The field that a heading names, if any."""
    return _FIELDS.get(key(name))


def is_bar(names: Iterable[str]) -> bool:
    """Whether these headings are one asset's fields. LOW and OPEN are tickers too."""
    fields = [field_of(name) for name in set(names)]
    known = {field for field in fields if field}
    ranges = len(known & {Field.OPEN, Field.HIGH, Field.LOW})
    if ranges == 3 and len(fields) <= 100:
        return True
    if not known or 2 * sum(field is not None for field in fields) < len(fields):
        return False
    pairs = ({Field.CLOSE, Field.ADJUSTED}, {Field.CLOSE, Field.OPEN})
    has_company = ranges >= 2 or Field.VOLUME in known or any(pair <= known for pair in pairs)
    return has_company and min(known) <= Field.VALUE


def id_rank(name: str) -> int | None:
    """How well a heading suits the column that names the series: lower is better."""
    return _ID_RANKS.get(key(name))


def is_date_name(name: str) -> bool:
    """Whether a heading announces dates."""
    return bool(_DATE_NAME.fullmatch(key(name)))


def is_unit(text: str) -> bool:
    """Whether a header cell is a unit rather than a name."""
    return bool(_UNIT.fullmatch(text))
