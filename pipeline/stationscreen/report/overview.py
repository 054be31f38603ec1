"""The counts of a run, and the cautions that go with them."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from stationscreen.report.floors import floor_cautions
from stationscreen.report.standings import Standing
from stationscreen.report.view import View
from stationscreen.report.wording import counted, listed
from stationscreen.verdicts.comparison import Movement

_CORRECTIONS = {
    "bh": "false-discovery control (Benjamini–Hochberg)",
    "by": "false-discovery control (Benjamini–Yekutieli)",
    "holm": "family-wise control (Holm)",
}


@dataclass(frozen=True)
class Headcount:
    """How many series have one standing. `count` is None if the run could not give it."""

    standing: Standing
    count: int | None
    meaning: str


def tallies(view: View) -> list[Headcount]:
    """The count of each standing."""
    counts = view.series["standing"].value_counts()
    found = [
        Headcount(standing, int(counts.get(position, 0)), standing.meaning)
        for position, standing in enumerate(view.standings)
    ]
    if view.basis == "robust" and "paper" not in view.calibrations and not found[1].count:
        found[1] = Headcount(
            found[1].standing, None, "Not assessed: it takes the paper calibration."
        )
    return found


def scope(view: View) -> str:
    """What was screened: '368 series of weekly returns, 8 Jan 1993 to 16 Jan 2004'."""
    frequency = view.run.manifest.get("frequency")
    frequency = f"{frequency} " if frequency and frequency not in ("irregular", "unknown") else ""
    text = f"{len(view.series):,} series of {frequency}{'levels' if view.is_levels else 'returns'}"
    first, last = view.series["first_date"].min(), view.series["last_date"].max()
    if view.is_dated and pd.notna(first):
        return f"{text}, {view.when(first, None)} to {view.when(last, None)}"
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
    if reason := view.market.get("skipped"):
        return [f"No series was compared with its peers: {reason}."]
    notes = view.series["peer_note"].dropna()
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
            by_kind[alert.partition(":")[0]][str(name)] = None
    return {kind: list(by_kind[kind]) for kind in sorted(by_kind, key=lambda k: -len(by_kind[k]))}


def untested_reasons(view: View) -> dict[str, list[str]]:
    """The series without a standing, by reason, the commonest reason first."""
    untested = view.series[view.series["standing"] == len(view.standings) - 1]
    rows = view.results[~view.results["ok"]].drop_duplicates("series").set_index("series")
    of_first_test = rows["reason"].reindex(untested.index)
    reasons = untested["reason"].fillna(of_first_test) if view.has_verdicts else of_first_test
    kinds = reasons.fillna("no result").astype(str).str.replace(r":.*", "", regex=True)
    return {str(kind): kinds.index[kinds == kind].tolist() for kind in kinds.value_counts().index}


def comparison_lists(comparison: Movement) -> dict[str, list[str]]:
    """A comparison's lists under their titles, less those that would say nothing."""
    lists = {}
    if comparison.flagged_means:
        lists = {"Newly flagged": comparison.newly_flagged, "Cleared": comparison.cleared}
    lists |= {
        title: entries
        for title, entries in (
            ("Newly flagged, on their own", comparison.on_their_own),
            ("New breaks", comparison.new_breaks),
            ("New regimes of the market", comparison.new_regimes),
        )
        if entries
    }
    if comparison.no_longer_tested:
        lists["Flagged before, not fully tested now"] = comparison.no_longer_tested
    return lists | {"Added": comparison.added, "Dropped": comparison.dropped}
