"""Figures for the universe as a whole: by test, by group and over time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.report.formatting import expected_text
from stationscreen.report.view.run import View

_BINS = 10
FAMILY_NOTES = {
    "stationarity": "A rejection is evidence that the series changed.",
    "unit root": "These point the other way: a rejection is evidence against a random walk.",
    "bubble": "A rejection is evidence of an explosive spell.",
}


@dataclass(frozen=True)
class Count:
    """What one test found under one calibration."""

    tested: int
    rejected: int
    by_chance: float
    survived: int
    skipped: int
    failed: int
    reason: str
    """The commonest reason for a missing result."""
    held_back: bool
    """Some series beat every replicate and still did not survive the correction."""
    bound: int | None = None
    """If the series were resampled jointly: the count that chance passes one time in twenty."""
    p_value: float | None = None
    p_is_bound: bool | None = None

    @property
    def p_text(self) -> str:
        return f"p {'≤' if self.p_is_bound else '='} {self.p_value:.2f}"

    @property
    def chance_text(self) -> str:
        most = "" if self.bound is None else f", up to {self.bound:,} ({self.p_text})"
        return expected_text(self.by_chance) + most


@dataclass(frozen=True)
class TestLine:
    """One test, with its counts by calibration."""

    name: str
    title: str
    null: str
    family: str
    counts: dict[str, Count] = field(default_factory=dict)

    @property
    def held_back(self) -> bool:
        return any(count.held_back for count in self.counts.values())


def lines_by_test(view: View) -> list[TestLine]:
    """A line for each test, in display order."""
    lines = {
        name: TestLine(name, test["title"], test["null"], test["family"])
        for name, test in view.tests.items()
    }
    joint: Any = view.run.chance.set_index(["test", "calibration"]).to_dict("index")
    for (test, calibration), rows in view.results.groupby(["test", "calibration"], sort=False):
        chance = joint.get((test, calibration), {})
        tested, reasons = int(rows["ok"].sum()), rows["reason"][~rows["ok"]].mode()
        lines[str(test)].counts[str(calibration)] = Count(
            tested=tested,
            rejected=int(rows["reject"].sum()),
            by_chance=chance.get("expected", view.alpha * tested),
            bound=chance.get("bound"),
            p_value=chance.get("p_value"),
            p_is_bound=chance.get("p_is_bound"),
            survived=int(rows["survives"].sum()),
            skipped=int((rows["status"] == "skipped").sum()),
            failed=int((rows["status"] == "failed").sum()),
            reason=reasons.iloc[0] if len(reasons) else "",
            held_back=bool((rows["at_floor"] & ~rows["survives"]).any()),
        )
    return list(lines.values())


def histograms(view: View) -> dict[str, dict[str, list[int]]]:
    """Counts of p-values by test and calibration, in bins closed on the right, as p ≤ alpha is."""
    ok = view.results[view.results["ok"]]
    counts: dict[str, dict[str, list[int]]] = {}
    for (test, calibration), p in ok.groupby(["test", "calibration"], sort=False)["p_value"]:
        bins = np.ceil(np.round(p.to_numpy(float) * _BINS, 9)).astype(int).clip(1, _BINS) - 1
        counts.setdefault(str(test), {})[str(calibration)] = np.bincount(
            bins, minlength=_BINS
        ).tolist()
    return counts


def agreement(view: View) -> dict[str, dict[str, Any]]:
    """For each pair of tests: of the series that both tested, how many both reject, or either."""
    found = {}
    ok = view.results[view.results["ok"]]
    for calibration, rows in ok.groupby("calibration"):
        table = rows.assign(reject=rows["reject"].astype(float))
        table = table.pivot(index="series", columns="test", values="reject")
        tests = [test for test in view.tests if test in table and table[test].sum() > 0]
        if len(tests) < 2:
            continue
        rejects, ran = table[tests].fillna(0).to_numpy(int), table[tests].notna().to_numpy(int)
        both = rejects.T @ rejects
        either = rejects.T @ ran + ran.T @ rejects - both
        found[str(calibration)] = {"tests": tests, "both": both.tolist(), "either": either.tolist()}
    return found


def group_counts(view: View) -> dict[str, dict[str, list[int]]]:
    """For each grouping, each group's count of each class; the worst affected group first."""
    found = {}
    for header, groups in view.groups.items():
        table = pd.crosstab(groups.replace("", "(none given)"), view.series["verdict_class"])
        table = table.reindex(columns=range(len(view.verdict_classes)), fill_value=0)
        shares = table.div(table.sum(axis="columns"), axis="index")
        table = table.iloc[np.lexsort((-shares[1], -shares[0]))]
        found[str(header)] = dict(zip(table.index, table.to_numpy().tolist(), strict=True))
    return found


def spells(view: View) -> dict[str, list[list[Any]]]:
    """Each series' episodes as [start, end], merged where its tests overlap."""
    merged: dict[str, list[list[Any]]] = {}
    for row in view.episodes.sort_values("start_index").itertuples():
        start = view.timeline.place(row.start_date, row.start_index)
        end: Any = view.timeline.place(row.end_date, row.end_index)
        own = merged.setdefault(str(row.series), [])
        if own and start <= own[-1][1]:
            own[-1][1] = max(own[-1][1], end)
        else:
            own.append([start, end])
    return merged
