"""The counts of a run, and the cautions that go with them."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from stationscreen.report.formatting import counted, listed
from stationscreen.report.text.replicate_floor import floor_cautions
from stationscreen.report.view.run import View
from stationscreen.report.view.verdict_classes import VerdictClass
from stationscreen.verdicts.comparison import RunDifference

_CORRECTIONS = {
    "bh": "false-discovery control (Benjamini–Hochberg)",
    "by": "false-discovery control (Benjamini–Yekutieli)",
    "holm": "family-wise control (Holm)",
}
_ALERT_TITLES = {"padding": "a flat start or end that was not tested, be it padding or a peg"}


@dataclass(frozen=True)
class ClassCount:
    """How many series have one verdict class."""

    verdict_class: VerdictClass
    count: int
    meaning: str


def tallies(view: View) -> list[ClassCount]:
    """The count of each class."""
    counts = view.series["verdict_class"].value_counts()
    return [
        ClassCount(verdict_class, int(counts.get(position, 0)), verdict_class.meaning)
        for position, verdict_class in enumerate(view.verdict_classes)
    ]


def scope(view: View) -> str:
    """What was screened: '368 series of weekly returns, 8 Jan 1993 to 16 Jan 2004'."""
    frequency = view.run.manifest.get("frequency")
    frequency = f"{frequency} " if frequency and frequency not in ("irregular", "unknown") else ""
    text = f"{len(view.series):,} series of {frequency}{'levels' if view.is_levels else 'returns'}"
    first, last = view.series["first_date"].min(), view.series["last_date"].max()
    if view.is_dated and pd.notna(first):
        return f"{text}, {view.timeline.when(first, None)} to {view.timeline.when(last, None)}"
    return text if view.is_dated else f"{text}, without dates"


def correction(view: View, *, in_full: bool = True) -> str:
    """The name of the correction for screening many series."""
    name = _CORRECTIONS[view.settings.get("correction", "bh")]
    return name if in_full else name.partition(" (")[0]


def cautions(view: View) -> list[str]:
    """What limits the conclusions, and must be read with them."""
    found = []
    failed = view.results[view.results["status"] == "failed"]
    if len(failed):
        names = view.series["label"][failed["series"].unique()].tolist()
        found.append(
            f"{counted(len(failed), 'test', 'tests')} failed, on {listed(names, 3)}, "
            f"and gave no result. The commonest cause: {failed['reason'].mode()[0].rstrip('.')}."
        )
    if view.basis == "paper" and view.series["notable"].any():
        found.append(
            "These results use the papers' own calibration, which also rejects many stable series "
            "whose volatility comes in spells. No series can be called changed without the robust "
            "one (--calibration both)."
        )
    found += floor_cautions(view) + peer_cautions(view)
    notes, kinds = (view.run.manifest.get(key, []) for key in ("notes", "note_kinds"))
    found += [note for note, kind in zip(notes, kinds, strict=False) if kind == "omission"]
    if view.meta is not None and (
        missing := int((~view.series.index.isin(view.meta["series"])).sum())
    ):
        found.append(f"The metadata file has no row for {missing:,} of the series.")
    return found


def peer_cautions(view: View) -> list[str]:
    """Where the comparison with peers fell back on testing each series alone."""
    if view.settings.get("preset") == "peers" and view.series["dynamics"].notna().any():
        return []  # on levels, the preset stands for their own tests
    if reason := view.market.get("skipped"):
        return [f"No series was compared with its peers: {reason}."]
    notes = view.series["peer_note"][view.series["verdict"] != "not tested"].dropna()
    reasons = notes.str.partition(":")[0] if len(notes) else notes
    without = reasons[view.series["q_own"][notes.index].isna()]
    found = []
    if len(without):
        why = listed([f"{kind} ({count:,})" for kind, count in without.value_counts().items()])
        found.append(
            f"{counted(len(without), 'series was', 'series were')} tested without peers: {why}."
        )
    if partly := len(notes) - len(without):
        found.append(
            f"For {partly:,} series, the dates on which too few peers traded were left out of the "
            "comparison with them."
        )
    return found


def data_alerts(view: View) -> dict[str, list[str]]:
    """The series with each kind of data alert, the commonest kind first."""
    by_kind: dict[str, dict[str, None]] = defaultdict(dict)
    for name, alerts in view.series["alerts"].dropna().items():
        for alert in filter(None, alerts.split("; ")):
            kind = alert.partition(":")[0]
            by_kind[_ALERT_TITLES.get(kind, kind)][str(name)] = None
    return {kind: list(by_kind[kind]) for kind in sorted(by_kind, key=lambda k: -len(by_kind[k]))}


def untested_reasons(view: View) -> dict[str, list[str]]:
    """The series without a verdict, by reason, the commonest reason first."""
    untested = view.series[view.series["verdict_class"] == len(view.verdict_classes) - 1]
    rows = view.results[~view.results["ok"]].drop_duplicates("series").set_index("series")
    of_first_test = rows["reason"].reindex(untested.index)
    reasons = untested["reason"].fillna(of_first_test) if view.has_verdicts else of_first_test
    kinds = reasons.fillna("no result").astype(str).str.replace(r":.*", "", regex=True)
    return {str(kind): kinds.index[kinds == kind].tolist() for kind in kinds.value_counts().index}


def comparison_lists(comparison: RunDifference) -> dict[str, list[str]]:
    """A comparison's lists under their titles, less those that would say nothing."""
    lists = {}
    if comparison.flagged_means:
        lists = {"Newly flagged": comparison.newly_flagged, "Cleared": comparison.gone}
    lists |= {
        title: entries
        for title, entries in (
            ("Weakened to ambiguous", comparison.weakened),
            ("Newly flagged, and ambiguous before", comparison.strengthened),
            ("Newly flagged, on their own", comparison.on_their_own),
            ("New breaks", comparison.new_breaks),
            ("New shocks", comparison.new_shocks),
            ("New regimes of the market", comparison.new_regimes),
        )
        if entries
    }
    if comparison.no_longer_tested:
        lists["Flagged before, not fully tested now"] = comparison.no_longer_tested
    return lists | {"Added": comparison.added, "Dropped": comparison.dropped}
