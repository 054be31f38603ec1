"""Numbers and lists as a reader should see them. Every output formats through here."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

_SMALLEST_SHOWN = 0.0001
BOUND_NOTE = "≤ marks a bound, which more replicates could only lower."


def p_text(p: Any, alpha: float, is_bound: Any = False) -> str:
    """A p- or q-value, with enough digits to fall on the right side of `alpha`."""
    if pd.isna(p):
        return ""
    is_bound = pd.notna(is_bound) and bool(is_bound)
    if p < _SMALLEST_SHOWN <= alpha and (not is_bound or p < _SMALLEST_SHOWN**3):
        return f"<{_SMALLEST_SHOWN}"
    fewest = max(3, math.ceil(-math.log10(p) - 1e-9)) if p > 0 else 3
    for digits in range(fewest, fewest + 16):
        # A bound is rounded up, or it would claim more than was found.
        shown = math.ceil(p * 10**digits * (1 - 1e-12)) / 10**digits if is_bound else p
        text = f"{shown:.{digits}f}"
        if (float(text) <= alpha) == (p <= alpha):
            break
    return f"≤{text}" if is_bound else text


def with_sign(text: str) -> str:
    """'= 0.012' or '≤ 0.008', for a p-value in a sentence."""
    return f"{text[0]} {text[1:]}" if text[:1] in ("≤", "<") else f"= {text}"


def p_texts(p: "pd.Series[Any]", alpha: float, is_bound: "pd.Series[bool]") -> list[str]:
    """Format a column of p-values. Simulated ones repeat, so each is formatted once."""
    pairs = list(zip(p.astype(float).fillna(-1), is_bound, strict=True))
    texts = {pair: p_text(pair[0], alpha, pair[1]) for pair in set(pairs) if pair[0] >= 0}
    return [texts.get(pair, "") for pair in pairs]


def place(date: Any, index: Any, *, is_dated: bool) -> str | int | None:
    """Where an observation stands on a chart: its date, or else its index."""
    if pd.isna(date if is_dated else index):
        return None
    return str(date.isoformat(sep=" ")).removesuffix(" 00:00:00") if is_dated else int(index)


def number(value: Any, digits: int = 4) -> str:
    """`value` to `digits` significant digits, with a true minus sign."""
    if pd.isna(value):
        return ""
    large = 10 ** (digits - 1) <= abs(value) + 0.5 < 1e9
    return (f"{value:,.0f}" if large else f"{value:#.{digits}g}").replace("-", "−")


def percent(share: float) -> str:
    """A level such as 0.05 or 0.025, in full."""
    return f"{share * 100:g}%"


def move_text(move: float) -> str:
    """A simple return with its sign. Only a total loss reads −100%."""
    digits = 1 if abs(move) < 0.1 or -1 < move < -0.99 else 0
    shown = max(move, -0.999) if move > -1 else move
    return f"{100 * shown:+,.{digits}f}%".replace("-", "−")


def expected_text(count: float) -> str:
    """An expected count, as precise as it is useful."""
    return f"{count:,.0f}" if count >= 10 else f"{count:.1f}" if count >= 1 else f"{count:.2g}"


def counted(count: int, singular: str, plural: str) -> str:
    """'1 series rejects', '2 series reject'."""
    return f"{count:,} {singular if count == 1 else plural}"


def listed(words: Sequence[str], most: int | None = None) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    if most is not None and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
