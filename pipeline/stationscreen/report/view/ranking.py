"""The order of a report: by how much a series moved, and how lately."""

import math

import numpy as np
import pandas as pd

from stationscreen.model.changes import END_OF_STALE

_HALF_LIFE = 0.5  # of the panel's length
# Each of these ranks as a doubled volatility does. A change of shape ranks as half of that.
_BETA_AS_DOUBLING, _DEVIATIONS_AS_DOUBLING = 1, 0.4
_AMBIGUOUS_SHARE = 0.3  # of the first screen, however many series changed


def prominence(series: pd.DataFrame, rows: pd.Index) -> "pd.Series[float]":
    """The size of each series' change, in doublings, less for its age. `rows` are the panel's."""
    size, kind = series["change_size"].astype(float), series["change"]
    with np.errstate(divide="ignore", invalid="ignore"):
        doublings = np.select(
            [kind.eq(name).fillna(False) for name in ("scale", "beta", "location")],
            [
                np.log2(size),
                size / _BETA_AS_DOUBLING,
                size / series["std_before"].astype(float) / _DEVIATIONS_AS_DOUBLING,
            ],
            0.5,
        )
    unit = "date" if isinstance(rows, pd.DatetimeIndex) else "index"
    is_gradual = series["change_gradual"].fillna(False).astype(bool)
    latest = series[f"change_{unit}"].mask(is_gradual, series[f"change_{unit}_high"])
    return recency(latest, rows).mul(np.abs(doublings))


def recency(places: pd.Series, rows: pd.Index) -> "pd.Series[float]":
    """1 at the end of the panel, and a quarter at its start."""
    if len(rows) < 2:
        return pd.Series(math.nan, places.index)
    ages = ((rows[-1] - places) / (rows[-1] - rows[0])).astype(float)
    return pd.Series(0.5 ** (ages / _HALF_LIFE), dtype=float)


def is_only_stale(series: pd.DataFrame) -> "pd.Series[bool]":
    """Whether all that changed is that its prices stopped being stale."""
    return series["alerts"].fillna("").astype(str).str.contains(f"{END_OF_STALE}:", regex=False)


def first_screen(series: pd.DataFrame, count: int) -> pd.DataFrame:
    """The notable series to show first, from the ranked table of a `View`.

    The strongest evidence has a place whatever its size, and so have some ambiguous series.
    """
    notable = series[series["notable"]]
    real, stale = notable[~notable["only_stale"]], notable[notable["only_stale"]]
    ambiguous = real[real["verdict_class"] > 0]
    assured = [
        *real["least_p"].nsmallest(1).index,
        *ambiguous.index[: int(_AMBIGUOUS_SHARE * count)],
    ]
    chosen = list(dict.fromkeys([*assured, *real.index]))[:count]
    return pd.concat([real[real.index.isin(chosen)], stale]).head(count)
