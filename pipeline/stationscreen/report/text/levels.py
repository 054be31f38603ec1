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
    yield from _verdicts(view)
    yield from _breaks(view)
    yield from _together(view)
    yield from _forms(view.series)


def untested(view: View) -> Iterator[str]:
    """Series that nothing could test, though their segments show that they moved."""
    pieces = view.run.segments["series"].value_counts()
    series = view.in_class(len(view.verdict_classes) - 1)
    if names := series["label"][series.index.isin(pieces.index[pieces > 1])].tolist():
        verb = "falls" if len(names) == 1 else "fall"
        yield (
            f"Though not tested, {listed(names, _MOST_NAMES)} {verb} into segments of different "
            "level or slope, which the charts show."
        )


def _verdicts(view: View) -> Iterator[str]:
    """Their counts, and why those differ from the counts of the classes."""
    changed, ambiguous = view.in_class(0), view.in_class(1)
    if changed.empty and ambiguous.empty:
        return
    yield (
        "A trend, a unit root or a break counts as a change: "
        f"{counted(len(changed), 'is', 'are')} changed, and {len(ambiguous):,} ambiguous."
    )
    if count := int(changed["dynamics"].isin(["unclear"]).sum()):
        yield f"The changed include {count:,} whose unit root is in doubt, for another change."
    if count := int((~ambiguous["dynamics"].isin(["unclear"])).sum()):
        yield f"The ambiguous include {count:,} whose change falls short of firm evidence."


def _breaks(view: View) -> Iterator[str]:
    if view.breaks.empty:
        return
    counts = view.series["what"][view.breaks["series"].unique()].value_counts()
    kinds = [f"{str(what).lower()} in {n:,}" for what, n in counts.head(_MOST_KINDS).items()]
    if rest := counts.iloc[_MOST_KINDS:].sum():
        kinds.append(f"something else moved in {rest:,}")
    subject = counted(counts.sum(), "has", "have")
    lead = ". At the strongest of each," if len(view.breaks) > counts.sum() else ":"
    yield f"{subject} a break that can be dated{lead} {listed(kinds)}."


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
