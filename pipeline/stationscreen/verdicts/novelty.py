"""Whether a change is one that an earlier run had found."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SAME_DATE = pd.Timedelta(days=30)
"""New data move an estimated date a little."""
_COLUMNS = ["series", "change", "size", "date_low", "date_high", "index_low", "index_high"]


def changes_in(
    series: pd.DataFrame, breaks: pd.DataFrame, verdicts: Collection[str] = ("changed",)
) -> pd.DataFrame:
    """Every break, and the diagnosis of each series with one of these verdicts that has none."""
    rest = series[series["verdict"].isin(verdicts) & ~series["series"].isin(breaks["series"])]
    parts = [breaks[_COLUMNS], rest.rename(columns=lambda x: x.removeprefix("change_"))[_COLUMNS]]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def is_known(changes: pd.DataFrame, known: pd.DataFrame) -> NDArray[np.bool_]:
    """For each change, whether its series had one at about that date that was not its opposite.

    A change without a date, such as a unit root, is known if one of its kind was.
    """
    numbered = changes[_COLUMNS].assign(row=np.arange(len(changes)))
    pairs = numbered.merge(known, on="series", suffixes=("", "_old"))
    is_dated = pairs["date_low"].notna()
    is_near = (is_dated & _overlap(pairs, "date", SAME_DATE)) | (
        ~is_dated & _overlap(pairs, "index", SAME_DATE.days)
    )
    is_same_kind = pairs["change"].fillna("") == pairs["change_old"].fillna("")
    neutral = (pairs["change"] == "scale").astype(float)
    is_opposite = is_same_kind & ((pairs["size"] - neutral) * (pairs["size_old"] - neutral) < 0)
    is_same = (is_near | (is_same_kind & pairs["index_low"].isna())) & ~is_opposite
    return np.isin(numbered["row"], pairs["row"][is_same])


def _overlap(pairs: pd.DataFrame, unit: str, slack: pd.Timedelta | int) -> "pd.Series[bool]":
    low, high = f"{unit}_low", f"{unit}_high"
    meets = (pairs[low] - slack <= pairs[f"{high}_old"]) & (
        pairs[f"{low}_old"] - slack <= pairs[high]
    )
    return meets.fillna(False).astype(bool)
