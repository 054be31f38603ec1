"""Tell prices from returns, percent and levels."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import mode

import numpy as np

from stationscreen.cleaning.looks import Look
from stationscreen.model.notes import Note
from stationscreen.model.panel import Origin
from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen.support.power import POWER_HEADING
from stationscreen.support.wording import listing

_MAJORITY = 0.75
# So many series that turn negative, and such a share of all, make a panel of macro data.
_FEWEST_NEGATIVE, _LEAST_NEGATIVE_SHARE = 3, 0.05
_HIGHEST_RATE = 25
_FLAG = f"--values {', '.join(VALUES[1:-1])} or {VALUES[-1]}"

# In headings. A rate may be one of exchange, so it settles nothing.
_RATE = re.compile(
    r"(?i)yield|\brates?\b|_rate|spread|libor|euribor|\bdgs\d|t-?bill|fedfunds|unrate"
    r"|\b(?:sofr|sonia|eonia|effr|dff|tb\dms|sveny\d+)\b|zins|\btaux\b|\btasa\b|利率|金利|금리"
)
_EXCHANGE_RATE = re.compile(r"(?i)(?:exchange|fx)[\s_]?rates?")
_MATURITY = re.compile(
    r"(?i)(?:^|[\s_])\d+(?:\.\d+)?[\s_-]?(?:[wmy]|wk|mo|yr|weeks?|months?|years?|年)$"
)


@dataclass(frozen=True)
class Kind:
    """What a panel's values are."""

    name: str
    notes: list[Note] = field(default_factory=list)
    misfits: Mapping[str, str] = field(default_factory=dict)
    """Series of another kind, each with the reason to skip it."""


def choose_kinds(
    names: list[str], looks: Mapping[str, Look], origin: Origin, values: str
) -> tuple[Kind, list[str]]:
    """The kind of the panel, and of each series. The metadata go before `values`."""
    stated = {name: origin.kinds[name] for name in names if name in origin.kinds}
    kind = Kind(values)
    if values == "auto" and len(stated) < len(names):
        kind = _guess_kind({name: looks[name] for name in looks if name not in stated}, origin)
    kinds = [stated.get(name, kind.name) for name in names]
    if not stated:
        return kind, kinds
    counts = ", ".join(f"{n:,} {each}" for each, n in sorted(Counter(stated.values()).items()))
    notes = [Note(f"Took the kinds of series that the metadata give: {counts}."), *kind.notes]
    # Levels are no one's peers, and must not be shown as percent.
    usual = "levels" if "levels" in kinds else mode(kinds)
    if usual == "levels" and len({*kinds}) > 1:
        notes.append(
            Note(
                "Each series is tested as its kind, but the run is reported as one of levels: "
                "returns are shown as decimals, and have no peers unless they are screened apart."
            )
        )
    return Kind(usual, notes, kind.misfits), kinds


def _guess_kind(looks: Mapping[str, Look], origin: Origin) -> Kind:
    """The kind of most series, with a note that says so; or a refusal if they disagree."""
    percent_signs = origin.percent_signs | origin.percent_headings
    said_returns = origin.percent_returns
    headings = {
        name: _EXCHANGE_RATE.sub("", f"{origin.headings.get(name, '')} {name}") for name in looks
    }
    if origin.transform_codes:
        return _levels("the file has FRED-MD's codes")
    if (
        _most(POWER_HEADING, headings)
        and not said_returns
        and any(x.size > 1 for x in looks.values())
    ):
        return _levels("they are prices of power, which may be negative")
    if not looks:
        return Kind("returns", [Note("No series varies, so the kind of values is unknown.")])
    returns = [name for name, look in looks.items() if look.like_returns or name in said_returns]
    wandering = [
        name
        for name, look in looks.items()
        if look.signed and not (look.like_returns or name in said_returns)
    ]
    # A risk-free rate beside returns is positive and smooth, but of their size.
    ceiling = 2 * np.median([looks[name].size for name in returns]) if returns else 0.0
    prices = [
        name
        for name, look in looks.items()
        if not look.signed and look.size > ceiling and name not in percent_signs
    ]
    negative = [name for name, look in looks.items() if look.negative and name not in returns]
    if prices and len({*prices, *negative}) >= _MAJORITY * len(looks):
        no_prices = {*negative, *(name for name in prices if looks[name].touches_zero)}
        if len(no_prices) > (1 - _MAJORITY) * len(looks) or len(negative) >= max(
            _FEWEST_NEGATIVE, _LEAST_NEGATIVE_SHARE * len(looks)
        ):
            return _levels(
                f"some reach zero or less ({listing(sorted(no_prices), 3)})",
                "If they are prices, pass --values prices to test their log returns: values of "
                "zero or less have no logarithm, and are then taken as missing.",
            )
        rates = [name for name in percent_signs if name in looks and name not in returns]
        misfits = (
            _misfits(negative, "levels that turn negative", "prices")
            | _misfits(returns, "returns", "prices")
            | _misfits(sorted(rates), "a rate", "prices")
        )
        kept = [name for name in prices if name not in misfits]
        return _prices({x: looks[x] for x in kept}, {x: headings[x] for x in kept}, misfits)
    if returns and len(returns) >= len(wandering) and len(prices) <= (1 - _MAJORITY) * len(looks):
        unmarked = [looks[name] for name in returns if name not in percent_signs]
        return _returns(unmarked, prices)
    if returns and len(returns) >= len(wandering):
        raise InputError(
            f"the series are of different kinds: {listing(prices, 3)} look like prices, but "
            f"{listing(returns, 3)} like returns. Screen them apart, give the kind of each in "
            f"--meta, or pass {_FLAG}"
        )
    cause = "turn negative" if wandering else "are marked as percent"
    return _levels(f"they move slowly and some {cause}")


def _most(pattern: re.Pattern[str], headings: Mapping[str, str]) -> bool:
    return 2 * sum(bool(pattern.search(each)) for each in headings.values()) > len(headings)


def _levels(why: str, caution: str | None = None) -> Kind:
    return _chosen("levels", f"{why}; they are tested as given", caution)


def _chosen(
    name: str, why: str, caution: str | None = None, misfits: Mapping[str, str] | None = None
) -> Kind:
    notes = [Note(f"Took the values as {name}: {why} (--values overrides).")]
    notes += [Note(caution)] if caution else []
    if misfits:
        notes.append(Note(f"Skipped series of another kind: {listing(misfits)}."))
    return Kind(name, notes, misfits or {})


def _misfits(names: list[str], looks_like: str, among: str) -> dict[str, str]:
    reason = f"looks like {looks_like} in a panel of {among} (set --values, or its kind in --meta)"
    return dict.fromkeys(names, reason)


def _prices(
    looks: Mapping[str, Look], headings: Mapping[str, str], misfits: Mapping[str, str]
) -> Kind:
    noisy = [look for look in looks.values() if look.persistence < 0.3 and look.length >= 30]
    if 2 * sum(0.98 < look.size < 1.5 for look in noisy) > len(looks):
        raise InputError(
            "the values scatter around 1, like gross returns. Subtract 1 from them, or pass "
            f"{_FLAG}"
        )
    small = [name for name, look in looks.items() if look.size < _HIGHEST_RATE]
    are_small = len(small) == len(looks)
    if are_small and len(looks) > 1 and _most(_MATURITY, headings):
        return _levels("they are small and headed by maturities, like yields")
    if are_small and _most(_RATE, headings):
        raise InputError(
            f"{listing(looks, 3)} may be interest rates or prices. Pass --values levels to test "
            "them as given, or --values prices to test their log changes"
        )
    caution = None
    if 2 * len(noisy) > len(looks):
        caution = "They jump about more than prices do: if they are not, pass --values levels."
    elif are_small:
        caution = "They are small enough to be yields or rates: if so, pass --values levels."
    elif rates := [name for name in small if _RATE.search(headings[name])]:
        caution = f"{listing(rates, 3)} may be rates: if so, give their kind as levels in --meta."
    why = "they are positive, so their log returns are tested, not the levels"
    return _chosen("prices", why, caution, misfits)


def _returns(unmarked: list[Look], prices: list[str]) -> Kind:
    misfits = _misfits(prices, "prices", "returns")
    if not unmarked:
        return _chosen("percent", "they are marked as percent", None, misfits)
    size = float(np.median([look.size for look in unmarked]))
    if size > 100:
        return _chosen("levels", "they change sign but are too large for returns")
    if size > 0.6 or np.median([look.below_minus_one for look in unmarked]) > 0.01:
        why = "they change sign and are too large for decimal returns"
        return _chosen("percent", why, None, misfits)
    return _chosen("returns", "they are small and change sign", None, misfits)
