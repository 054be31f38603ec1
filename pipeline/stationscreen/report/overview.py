"""What a run found, in words: the headline, the counts and the cautions."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from stationscreen.comparison import Comparison, flags
from stationscreen.report.floors import floor_cautions
from stationscreen.report.view import Standing, View
from stationscreen.report.wording import counted, expected_text, listed, percent

_CORRECTIONS = {
    "bh": "false-discovery control (Benjamini–Hochberg)",
    "by": "false-discovery control (Benjamini–Yekutieli)",
    "holm": "family-wise control (Holm)",
}
# For each basis, what is said of one series, of several, of one without the finding, and of none.
_FINDINGS = {
    "robust": (
        "changed",
        "changed",
        "shows no firm evidence of change",
        "shows firm evidence of change",
    ),
    "paper": (
        "rejects stationarity at {}",
        "reject stationarity at {}",
        "does not reject stationarity at {}",
        "rejects stationarity at {}",
    ),
    "bubble": (
        "had an explosive spell",
        "had an explosive spell",
        "had no clear explosive spell",
        "had a clear explosive spell",
    ),
    "unit root": (
        "rejects a unit root",
        "reject a unit root",
        "does not clearly reject a unit root",
        "clearly rejects a unit root",
    ),
}


@dataclass(frozen=True)
class Tally:
    """How many series have one standing. `count` is None if the run could not give it."""

    standing: Standing
    count: int | None
    meaning: str


def headline(view: View) -> str:
    """The one sentence to take away."""
    series, tested = view.series, _tested(view)
    count = int((series["notable"] if view.basis == "paper" else series["standing"] == 0).sum())
    one, many, not_one, none = (
        phrase.format(percent(view.alpha)) for phrase in _FINDINGS[view.basis]
    )
    if len(series) == 1:
        finding = "could not be tested" if tested == 0 else one if count else not_one
        return f"{series['label'].iloc[0]} {finding}."
    if tested == 0:
        return f"None of the {len(series):,} series could be tested."
    if tested < len(series):
        finding = counted(count, one, many) if count else f"none {none}"
        return f"Of {tested:,} series tested, {finding}."
    if count == 0:
        return f"None of the {tested:,} series {none}."
    return f"{count:,} of {tested:,} series {one if count == 1 else many}."


def lede(view: View) -> list[str]:
    """The sentences that follow the headline: how, when, and what else was found."""
    if _tested(view) == 0:
        return ["No verdict can be drawn from this run."]
    series, sentences = view.series, []
    is_alone = len(series) == 1
    first, second = (series[series["standing"] == standing] for standing in (0, 1))
    if view.basis == "robust":
        sentences += _how_and_when(view, first)
        if len(second):
            subject = counted(len(second), "is", "are")
            subject = "It is" if is_alone else f"{'Another' if len(first) else 'But'} {subject}"
            sentences.append(
                f"{subject} ambiguous: unstable by the published tests, "
                "though calm and stormy spells could explain it."
            )
            if first.empty and (account := _how_and_when(view, second)):
                how, *when = account
                sentences += [f"Taken at face value, {how[0].lower()}{how[1:]}", *when]
    elif view.basis == "paper":
        if not is_alone:
            chance = f"Chance alone would give about {expected_text(view.alpha * _tested(view))}"
            left = counted(len(first), "remains", "remain") if len(first) else "none remains"
            control = f"; {left} after {correction(view, in_full=False)}"
            sentences.append(f"{chance}{control if series['notable'].any() else ''}.")
        sentences += _how_and_when(view, series[series["notable"]])
    else:
        if view.basis == "unit root":
            sentences.append("A series that rejects one returns to a level or a trend.")
        if len(second):
            subject = "it" if is_alone else f"{'another ' if len(first) else ''}{len(second):,}"
            sentences.append(
                f"A test rejects {subject}, but not once the number of tests is allowed for."
            )
    others = [
        f"it {_FINDINGS[basis][0]}" if is_alone else counted(count, *_FINDINGS[basis][:2])
        for basis in ("bubble", "unit root")
        if basis != view.basis and (count := int(flags(view.run, basis).sum()))
    ]
    if others:
        sentences.append(f"Separately, {listed(others)}.")
    if (moved := view.comparison) and moved.flagged_means:
        flagged = counted(len(moved.newly_flagged), "is", "are")
        sentences.append(
            f"Since the previous run, {flagged} newly flagged and {len(moved.cleared):,} cleared."
        )
    return sentences


def tallies(view: View) -> list[Tally]:
    """The count of each standing."""
    counts = view.series["standing"].value_counts()
    found = [
        Tally(standing, int(counts.get(position, 0)), standing.meaning)
        for position, standing in enumerate(view.standings)
    ]
    if view.basis == "robust" and "paper" not in view.calibrations:
        found[1] = Tally(found[1].standing, None, "Not assessed: it takes the paper calibration.")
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
    found += floor_cautions(view)
    if view.meta is not None and (
        missing := int((~view.series.index.isin(view.meta["series"])).sum())
    ):
        found.append(f"The metadata file has no row for {missing:,} of the series.")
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


def comparison_lists(comparison: Comparison) -> dict[str, list[str]]:
    """A comparison's lists under their titles, less those that would say nothing."""
    lists = {}
    if comparison.flagged_means:
        lists = {"Newly flagged": comparison.newly_flagged, "Cleared": comparison.cleared}
    if comparison.no_longer_tested:
        lists["Flagged before, not fully tested now"] = comparison.no_longer_tested
    return lists | {"Added": comparison.added, "Dropped": comparison.dropped}


def _tested(view: View) -> int:
    return int((view.series["standing"] < len(view.standings) - 1).sum())


def _how_and_when(view: View, found: pd.DataFrame) -> list[str]:
    found = found[found["what"] != ""]
    if len(found) == 0:
        return []
    if len(found) == 1:
        row = found.iloc[0]
        what = row["what"] if len(view.series) == 1 else f"{row['what']} in {row['label']}"
        figures = f" ({row['figures']})" if row["figures"] else ""
        return [f"{what}{figures} around {row['when']}."]
    kinds = found["what"].value_counts()
    parts = [f"{str(what).lower()} in {count:,}" for what, count in kinds.head(3).items()]
    if len(kinds) > 1 and kinds.iloc[0] >= 0.75 * len(found):
        parts = [f"{parts[0]} of the {len(found):,}"]
    how = f"{kinds.index[0]} in each" if len(kinds) == 1 else listed(parts)
    column = "change_date" if view.is_dated else "change_index"
    ordered = found[column].sort_values()
    trimmed = len(ordered) // 4 if len(ordered) >= 8 else 0
    first, last = (_month(view, ordered.iloc[i]) for i in (trimmed, -1 - trimmed))
    when = f"in {first}" if first == last else f"between {first} and {last}"
    return [_sentence(how), f"{'The middle half of the' if trimmed else 'The'} breaks fall {when}."]


def _month(view: View, place: pd.Timestamp) -> str:
    return f"{place.month_name()} {place.year}" if view.is_dated else f"observation {place:,}"


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
