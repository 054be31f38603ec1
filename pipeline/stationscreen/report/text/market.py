"""What the market did, in words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.report.formatting import move_text, number, p_text, with_sign
from stationscreen.report.view.run import View

_SHORTEST_WINDOW, _WINDOWS = 5, 20
_NOTABLE_RANGE = 1.5  # of the volatility, when averaged over such windows
_UPHEAVAL, _CRASH = 2, 6  # a ratio between regimes, and a move in standard deviations


def sentences(view: View) -> list[str]:
    """How far the market moved, and when."""
    regimes = view.run.regimes
    if regimes.empty:
        return []
    move, when, _ = _largest_move(view)
    largest = f"Its largest move, on average, was about {move}, on {when}."
    if len(regimes) == 1:
        return [_range_within_a_regime(view), largest]
    stormiest = regimes.iloc[int(regimes["volatility"].to_numpy().argmax())]
    calmest = regimes.iloc[int(regimes["volatility"].to_numpy().argmin())]
    ratio = stormiest["volatility"] / calmest["volatility"]
    return [
        f"The market was stormiest {_months(view, stormiest)}, with {ratio:.1f} times the "
        f"volatility of its calmest spell, {_months(view, calmest)}.",
        largest,
    ]


def upheaval(view: View) -> str | None:
    """For a headline that finds no change in any series, though all of them moved."""
    volatility = view.run.regimes["volatility"]
    if volatility.empty:
        return None
    if (ratio := volatility.max() / volatility.min()) >= _UPHEAVAL:
        return f"the market's volatility moved {ratio:.1f}-fold"
    move, when, size = _largest_move(view)
    return f"the market moved by {move} on {when}" if size >= _CRASH else None


def significance(view: View) -> str:
    """It stands beside the regimes, as even a crisis seldom outdoes what clustering could give."""
    if (p := view.market.get("p_value")) is None:
        return ""
    figure = f"p {with_sign(p_text(p, view.alpha, view.market['p_is_bound']))}"
    if p <= view.alpha:
        return f"The market's return changed by more than volatility clustering gives ({figure})."
    return (
        f"The market is a single series, so a test can seldom tell its storms from a lasting "
        f"change, and here it does not ({figure})."
    )


def regime_rows(view: View) -> list[tuple[str, str, str, str]]:
    """From, to, volatility and correlation."""
    rows: Any = view.run.regimes.itertuples()
    return [
        (
            view.timeline.when(row.start_date, row.start_index),
            view.timeline.when(row.end_date, row.end_index),
            f"{number(100 * row.volatility, 3)}%",
            f"{row.correlation:.2f}",
        )
        for row in rows
    ]


def _months(view: View, regime: "pd.Series[Any]") -> str:
    unit = "date" if view.is_dated else "index"
    first, last = (view.timeline.month(regime[f"{end}_{unit}"]) for end in ("start", "end"))
    return f"in {first}" if first == last else f"from {first} to {last}"


def _range_within_a_regime(view: View) -> str:
    market = view.run.market.dropna(subset="volatility")
    window = max(len(market) // _WINDOWS, _SHORTEST_WINDOW)
    variance = (market["volatility"] ** 2).rolling(window, center=True).mean()
    if (ratio := (variance.max() / variance.min()) ** 0.5) < _NOTABLE_RANGE:
        return "The market's volatility was steady."
    top: Any = variance.idxmax()
    when = view.timeline.month(market["date"][top] if view.is_dated else top)
    return (
        f"The market's volatility, averaged over {window} periods, peaked around {when}, at "
        f"{ratio:.1f} times its lowest."
    )


def _largest_move(view: View) -> tuple[str, str, float]:
    """How far, when, and how many standard deviations."""
    market = view.run.market
    row = int(np.nanargmax(market["return"].abs()))
    move = float(market["return"].iloc[row])
    is_log = view.run.manifest.get("values") == "prices"
    return (
        move_text(math.expm1(move) if is_log else move),
        view.timeline.when(market["date"].iloc[row], row),
        abs(move) / market["return"].std(),
    )
