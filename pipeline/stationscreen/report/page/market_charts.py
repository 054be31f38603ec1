"""The data of two charts: the market, and the series beside their peers."""

from typing import Any

import numpy as np

from stationscreen.report.view.run import View

_SMOOTHED_POINTS = 500
_HEAT_ROWS, _HEAT_COLUMNS = 300, 60
_FEW_MOVERS = 0.5  # of the rows: the rest show what steady series look like


def chart_data(view: View) -> dict[str, Any] | None:
    market = view.run.market
    if market.empty:
        return None
    width = max(len(market) // _SMOOTHED_POINTS, 4)
    parts = market.assign(square=market["volatility"] ** 2, row=np.arange(len(market)))
    grouped = parts.dropna(subset="volatility").groupby(parts["row"] // width)
    lines = grouped.agg({"row": "median", "square": "mean", "correlation": "mean"})
    rows: Any = view.run.regimes.itertuples()
    return {
        "rows": lines["row"].astype(int).tolist(),
        "volatility": np.sqrt(lines["square"]).round(6).tolist(),
        "correlation": lines["correlation"].round(3).tolist(),
        "regimes": [[int(row.start_index), int(row.end_index), row.volatility] for row in rows],
    }


def heat_map(view: View) -> dict[str, Any] | None:
    """Volatility over the peers', as tenths of a doubling. Those that changed come first."""
    profiles = view.run.profiles.set_index("series")
    if profiles.empty:
        return None
    series = view.series[view.series.index.isin(profiles.index)]
    is_own = series["scope"] == "own"
    own = series[is_own].head(max(int(_FEW_MOVERS * _HEAT_ROWS), _HEAT_ROWS - int((~is_own).sum())))
    own = own.sort_values("change_date" if view.is_dated else "change_index", kind="stable")
    others = series[~is_own].iloc[
        :: max(-(-int((~is_own).sum()) // max(_HEAT_ROWS - len(own), 1)), 1)
    ]
    if len(view.groups.columns):
        others = others.loc[
            view.groups.loc[others.index].iloc[:, 0].sort_values(kind="stable").index
        ]
    names = own.index.append(others.index)
    length = len(view.run.observations)
    columns = np.unique(((np.arange(_HEAT_COLUMNS) + 0.5) * length / _HEAT_COLUMNS).astype(int))
    return {
        "ids": view.series.index.get_indexer(names).tolist(),
        "own": len(own),
        "of": len(series),
        "rows": columns.tolist(),
        "z": [_heat_row(view, name, profiles.loc[name], columns) for name in names],
    }


def _heat_row(view: View, name: str, profile: Any, columns: Any) -> list[int | None]:
    rows = view.observed(name)[0]
    ratios = np.log2(np.maximum(profile["volatility"], 1e-30) / np.maximum(profile["peers"], 1e-30))
    heights = np.interp(columns, rows[profile["index"]], np.clip(ratios, -4, 4))
    alive = (rows[0] <= columns) & (columns <= rows[-1])
    return [
        round(10 * z) if lives else None for z, lives in zip(heights.tolist(), alive, strict=True)
    ]
