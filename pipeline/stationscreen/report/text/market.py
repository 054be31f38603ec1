"""What the market did, in words."""

from typing import Any

import pandas as pd

from stationscreen.report.formatting import number, p_text
from stationscreen.report.view.run import View


def sentences(view: View) -> list[str]:
    """What the market did and when, and whether that is more than clustering."""
    regimes = view.run.regimes
    if regimes.empty:
        return []
    if len(regimes) == 1:
        return ["The market's volatility kept to one regime.", *_significance(view, of_one=True)]
    stormiest = regimes.iloc[int(regimes["volatility"].to_numpy().argmax())]
    calmest = regimes.iloc[int(regimes["volatility"].to_numpy().argmin())]
    ratio = stormiest["volatility"] / calmest["volatility"]
    return [
        f"The market was stormiest from {_months(view, stormiest)}, with {ratio:.1f} times the "
        f"volatility of its calmest spell, {_months(view, calmest)}.",
        *_significance(view, of_one=False),
    ]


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
    return " to ".join(view.timeline.month(regime[f"{end}_{unit}"]) for end in ("start", "end"))


def _significance(view: View, *, of_one: bool) -> list[str]:
    if (p := view.market.get("p_value")) is None:
        return []
    text = p_text(p, view.alpha, view.market["p_is_bound"])
    figure = f"p {text[0]} {text[1:]}" if text[0] in "≤<" else f"p = {text}"
    if p <= view.alpha:
        subject = "Yet its return changed by" if of_one else "That is"
        return [f"{subject} more than volatility clustering would give ({figure})."]
    return [] if of_one else [f"Volatility clustering could explain that ({figure})."]
