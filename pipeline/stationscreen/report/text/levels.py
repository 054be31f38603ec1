"""What a run on levels found, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stationscreen.report.formatting import counted, listed
from stationscreen.report.view.run import View

_MOST_KINDS, _MOST_NAMES = 4, 3
_FEWEST_TOGETHER = 3
_WINDOWS = 40  # breaks are together if they lie within the panel's length over this


def sentences(view: View) -> Iterator[str]:
    if len(view.series) == 1:
        yield from view.series["diagnosis"].dropna()
        if form := view.series["form"].iloc[0]:
            yield f"It was read {form}."
        return
    changed, ambiguous = (len(view.in_class(each)) for each in (0, 1))
    yield (
        "A trend or a unit root is no stationary series, so it counts as changed: "
        f"{counted(changed, 'is', 'are')} changed in all, and {ambiguous:,} ambiguous."
    )
    yield from _breaks(view)
    yield from _together(view)
    yield from _forms(view.series)


def _breaks(view: View) -> Iterator[str]:
    if view.breaks.empty:
        return
    counts = view.breaks.groupby("what")["series"].nunique().nlargest(_MOST_KINDS)
    kinds = [f"{str(what).lower()} in {count:,}" for what, count in counts.items()]
    subject = counted(view.breaks["series"].nunique(), "has", "have")
    yield f"{subject} a break that can be dated: {listed(kinds)}."


def _together(view: View) -> Iterator[str]:
    """The most series that broke alike at about one time. It is a count, and no test."""
    rows, place = view.run.observations.index, "break_date" if view.is_dated else "break_index"
    abrupt = view.breaks[~view.breaks["gradual"].astype(bool)]
    if len(abrupt) < _FEWEST_TOGETHER:
        return
    groups = []
    for _, alike in abrupt.groupby("what"):
        at = rows.searchsorted(alike[place]) if view.is_dated else alike[place].to_numpy(int)
        stops = np.searchsorted(at, at + len(rows) / _WINDOWS, "right")
        start = int(np.argmax(stops - np.arange(len(at))))
        groups.append(alike.iloc[start : stops[start]].drop_duplicates("series"))
    if len(most := max(groups, key=len)) >= _FEWEST_TOGETHER:
        first, last = map(view.timeline.month, most[place].iloc[[0, -1]])
        when = f"in {first}" if first == last else f"between {first} and {last}"
        names = listed(most["label"].tolist(), _MOST_NAMES)
        yield f"{most['what'].iloc[0]} in {len(most):,} of them {when}: {names}."


def _forms(series: pd.DataFrame) -> Iterator[str]:
    if in_logs := int(series["in_logs"].sum()):
        verbs = "grows in proportion, and was", "grow in proportion, and were"
        yield f"{counted(in_logs, *verbs)} read in logarithms."
    if seasonal := int(series["season"].notna().sum()):
        yield f"{counted(seasonal, 'has', 'have')} a fixed seasonal cycle, which is no change."
