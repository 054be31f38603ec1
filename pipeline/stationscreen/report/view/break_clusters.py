"""Series that changed on their own, but alike: in one way, one group and one season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from stationscreen.report.view.run import View

_SEASON_DAYS = 120
_SEASONS_WITHOUT_DATES = 15
_FEWEST = 3
_RARE = 0.05  # the chance of such a cluster in any group and season, were the breaks scattered
_MOST = 4


@dataclass(frozen=True)
class BreakCluster:
    group: str
    """Empty for the universe as a whole."""
    what: str
    names: list[str]
    first: str
    last: str

    @property
    def when(self) -> str:
        return (
            f"in {self.first}"
            if self.first == self.last
            else f"between {self.first} and {self.last}"
        )

    @property
    def sentence(self) -> str:
        who = f"{len(self.names):,} series" + (f" of {self.group}" if self.group else "")
        return f"{self.what} together in {who}, {self.when}."


def break_clusters(view: View) -> list[BreakCluster]:
    """The least likely first. No break is in two, and one within a group comes before the rest."""
    own = view.breaks[(view.breaks["scope"] == "own") & ~view.breaks["gradual"].astype(bool)]
    if len(own) < _FEWEST:
        return []
    rows = view.run.observations.index
    if view.is_dated:
        own = own.assign(time=(own["break_date"] - rows[0]).dt.days, place=own["break_date"])
        seasons = max((rows[-1] - rows[0]).days / _SEASON_DAYS, 1)
    else:
        own = own.assign(time=own["break_index"].astype(float), place=own["break_index"])
        seasons = _SEASONS_WITHOUT_DATES
    width = _SEASON_DAYS if view.is_dated else len(rows) / seasons
    rates = own["what"].value_counts() / seasons

    found: list[BreakCluster] = []
    for labels in (_groups(view), pd.Series("", view.series.index)):
        shares, candidates = labels.value_counts(normalize=True), []
        for (group, what), alike in own.groupby([own["series"].map(labels), "what"]):
            season = _busiest(alike, width)
            chance = (
                pdtrc(len(season) - 1, rates[str(what)] * shares[str(group)])
                * seasons
                * len(shares)
            )
            if len(season) >= _FEWEST and chance <= _RARE:
                candidates.append((chance, str(group), str(what), season))
        for _, group, what, season in sorted(candidates, key=lambda each: each[:3]):
            first, last = map(view.timeline.month, season["place"].iloc[[0, -1]])
            found.append(BreakCluster(group, what, season["series"].tolist(), first, last))
            own = own.drop(season.index)
    return found[:_MOST]


def _groups(view: View) -> "pd.Series[str]":
    """The peer groups, or else the metadata's first grouping."""
    labels = view.series["peer_group"]
    if labels.isna().all() and len(view.groups.columns):
        labels = view.groups.iloc[:, 0]
    return labels.where(labels != "")


def _busiest(breaks: pd.DataFrame, width: float) -> pd.DataFrame:
    times = breaks["time"].to_numpy(float)
    stops = np.searchsorted(times, times + width, "right")
    start = int(np.argmax(stops - np.arange(len(times))))
    return breaks.iloc[start : stops[start]].drop_duplicates("series")
