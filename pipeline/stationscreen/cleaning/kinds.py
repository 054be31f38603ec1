"""Tell prices from returns, percent and levels."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stationscreen.model.notes import Note
from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

_PERSISTENT = 0.8
_MAJORITY = 0.75
_RATE_NAME = re.compile(r"(?i)yield|\brates?\b|_rate|spread|libor|euribor|\bdgs\d|t-?bill")
_FLAG = f"--values {', '.join(VALUES[1:-1])} or {VALUES[-1]}"


class Look(NamedTuple):
    """What one series looks like."""

    signed: bool
    """Negative too often to be a price."""
    persistence: float
    size: float
    """The 90th percentile of the absolute values."""
    below_minus_one: float
    length: int

    @property
    def like_returns(self) -> bool:
        return self.signed and self.persistence < _PERSISTENT

    @property
    def like_prices(self) -> bool:
        return not self.signed and self.persistence >= _PERSISTENT


@dataclass(frozen=True)
class Kind:
    """What a panel's values are."""

    name: str
    notes: list[Note] = field(default_factory=list)
    misfits: Mapping[str, str] = field(default_factory=dict)
    """Series of another kind, each with the reason to skip it."""


def look_at(column: NDArray[np.float64]) -> Look | None:
    """The look of a series, or None if it has too little variation to have one."""
    values = column[np.isfinite(column) & (column != 0)]  # zeros may be padding
    if len(values) < 3 or values.min() == values.max():
        return None
    ranks = np.arange(len(values)) / (len(values) - 1)  # np.quantile takes five times as long
    low, high = np.interp([0.01, 0.99], ranks, np.sort(values))
    size = float(np.interp(0.9, ranks, np.sort(np.abs(values))))
    clipped = np.clip(values, low, high) / size  # one misprint must not hide the persistence
    variance = clipped.var()
    persistence = 1 - np.mean(np.diff(clipped) ** 2) / (2 * variance) if variance else 1.0
    signed = bool(np.mean(values < 0) > 0.02)
    return Look(signed, float(persistence), size, float(np.mean(values < -1)), len(values))


def guess_kind(
    looks: Mapping[str, Look], percent_signs: Collection[str], said_returns: Collection[str]
) -> Kind:
    """The kind of most series, with a note that says so; or a refusal if they disagree.

    `percent_signs` names those marked as percent, and `said_returns` those headed as returns too.
    """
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
    if prices and len(prices) >= _MAJORITY * len(looks):
        rates = [name for name in percent_signs if name in looks and name not in returns]
        return _prices({name: looks[name] for name in prices}, returns, sorted(rates))
    if returns and len(returns) >= len(wandering) and len(prices) <= (1 - _MAJORITY) * len(looks):
        unmarked = [looks[name] for name in returns if name not in percent_signs]
        return _returns(unmarked, prices)
    if returns and len(returns) >= len(wandering):
        raise InputError(
            f"the series are of different kinds: {listing(prices, 3)} look like prices, but "
            f"{listing(returns, 3)} like returns. Screen them apart, choose one with "
            f"--value-column, or pass {_FLAG}"
        )
    cause = "turn negative" if wandering else "are marked as percent"
    return _chosen("levels", f"they move slowly and some {cause}; they are tested as given")


def _chosen(
    name: str, why: str, caution: str | None = None, misfits: Mapping[str, str] | None = None
) -> Kind:
    notes = [Note(f"Took the values as {name}: {why} (--values overrides).")]
    notes += [Note(caution)] if caution else []
    if misfits:
        notes.append(Note(f"Skipped series of another kind: {listing(misfits)}."))
    return Kind(name, notes, misfits or {})


def _misfits(names: list[str], looks_like: str, among: str) -> dict[str, str]:
    reason = f"looks like {looks_like} in a panel of {among} (set --values to test it as such)"
    return dict.fromkeys(names, reason)


def _prices(looks: Mapping[str, Look], returns: list[str], rates: list[str]) -> Kind:
    noisy = [look for look in looks.values() if look.persistence < 0.3 and look.length >= 30]
    if 2 * sum(0.98 < look.size < 1.5 for look in noisy) > len(looks):
        raise InputError(
            "the values scatter around 1, like gross returns. Subtract 1 from them, or pass "
            f"{_FLAG}"
        )
    small = all(look.size < 25 for look in looks.values())
    if small and 2 * sum(bool(_RATE_NAME.search(name)) for name in looks) > len(looks):
        raise InputError(
            f"{listing(looks, 3)} may be interest rates or prices. Pass --values levels to test "
            "them as given, or --values prices to test their log changes"
        )
    caution = None
    if 2 * len(noisy) > len(looks):
        caution = "They jump about more than prices do: if they are not, pass --values levels."
    elif small:
        caution = "They are small enough to be yields or rates: if so, pass --values levels."
    why = "they are positive, so their log returns are tested, not the levels"
    misfits = _misfits(returns, "returns", "prices") | _misfits(rates, "a rate", "prices")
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
