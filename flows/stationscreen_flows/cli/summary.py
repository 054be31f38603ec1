"""What a finished screen says on the terminal."""

from pathlib import Path

import pandas as pd

from stationscreen.jobs.publishing import Extras
from stationscreen.model.tables import RunTables
from stationscreen.report import View, floor_cautions, in_brief, ranked_names, rejection_counts
from stationscreen.support.wording import printable
from stationscreen.verdicts.comparison import run_difference

_MOST_NAMES = 10
_MOST_REASONS = 3
_NULLS = {"unit root": " (null: unit root)", "bubble": " (null: no bubble)"}


def terminal_summary(run: RunTables, folder: Path, extras: Extras) -> str:
    view = View(run, extras.meta)
    lines = [
        *_table(run),
        *in_brief(view),
        "",
        *_verdicts(view),
        *_omissions(run),
        *floor_cautions(view),
    ]
    if extras.previous is not None:
        comparison = run_difference(extras.previous, run)
        lines.append(f"Newly flagged: {_some(comparison.newly_flagged)}")
        if comparison.weakened:
            lines.append(f"Weakened to ambiguous: {_some(comparison.weakened)}")
        lines.append(f"Cleared: {_some(comparison.gone)}")
        if comparison.new_breaks:
            lines.append(f"New breaks: {_some(comparison.new_breaks, '; ')}")
        if comparison.new_shocks:
            lines.append(f"New shocks: {_some(comparison.new_shocks, '; ')}")
        lines += [f"Warning: {warning}" for warning in comparison.warnings]
    lines.append(f"Report: {folder / 'report.html'}")
    return "\n".join(map(printable, lines))


def _table(run: RunTables) -> list[str]:
    if run.results.empty:
        return []
    counts = pd.DataFrame(rejection_counts(run)).query("tested > 0")
    if counts.empty:
        return ["No series could be tested."]
    share = (counts["rejected"] / counts["tested"]).map("{:6.1%}".format)
    counts["rejected"] = counts["rejected"].map(str) + "/" + counts["tested"].map(str) + " " + share
    columns, bounds = {}, run.chance.set_index(["calibration", "test"])["bound"]
    for calibration, rows in counts.set_index("test").groupby("calibration", sort=False):
        columns[calibration, "rejected"] = rows["rejected"]
        if calibration in bounds.index:
            columns[calibration, "by chance"] = bounds[calibration].map("up to {}".format)
        columns[calibration, "corrected"] = rows["after correction"].map(str)
    table = pd.concat(columns, axis="columns").reindex(counts["test"].unique()).fillna("-")
    tests = run.manifest["tests"]
    table.index = pd.Index([name + _NULLS.get(tests[name]["family"], "") for name in table.index])
    alpha = run.manifest["settings"]["alpha"]
    title = f"Series rejected at {100 * alpha:g}%, before and after correcting for their number:"
    return [title, *(line.rstrip() for line in table.to_string().splitlines()), ""]


def _verdicts(view: View) -> list[str]:
    series = view.run.series
    counts = ", ".join(f"{n} {verdict}" for verdict, n in series["verdict"].value_counts().items())
    return [
        f"Verdicts on {len(series)} series: {counts}.",
        *(f"{title}: {_some(names)}" for title, names in ranked_names(view).items()),
    ]


def _omissions(run: RunTables) -> list[str]:
    lines = []
    for status in ("skipped", "failed"):
        rows = run.results[run.results["status"] == status]
        reasons = rows.groupby("reason").agg(n=("series", "nunique"), tests=("test", "unique"))
        reasons = reasons.sort_values("n", ascending=False, kind="stable")
        for reason, n, tests in reasons.head(_MOST_REASONS).itertuples():
            which = "Every test" if len(tests) == len(run.manifest["tests"]) else ", ".join(tests)
            lines.append(f"{which} {status} on {n} series: {reason}")
        if len(reasons) > _MOST_REASONS:
            lines.append(f"In all, tests {status} on {rows['series'].nunique()} series.")
    if run.results.empty:  # a preset without tests has no rows to carry the reasons
        untested = run.series["reason"][run.series["verdict"] == "not tested"].value_counts()
        lines += [
            f"Not tested, {n} series: {why}" for why, n in untested.head(_MOST_REASONS).items()
        ]
        if rest := untested.iloc[_MOST_REASONS:].sum():
            lines.append(f"Not tested, {rest} more series: series.csv has the reasons.")
    if alerted := int((run.series["alerts"].fillna("") != "").sum()):
        lines.append(f"Data alerts on {alerted} series: see the report before you trust them.")
    return lines


def _some(names: list[str], separator: str = ", ") -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return separator.join(names[:_MOST_NAMES]) + more or "none"
