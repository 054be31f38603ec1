"""What a finished screen says on the terminal."""

from pathlib import Path

import pandas as pd

from stationscreen.model.tables import RunTables
from stationscreen.report import rejection_counts, replicate_cautions
from stationscreen.verdicts.comparison import movement

_MOST_NAMES = 10
_MOST_REASONS = 3
_NULLS = {"unit root": " (null: unit root)", "bubble": " (null: no bubble)"}


def terminal_summary(run: RunTables, folder: Path, previous: RunTables | None = None) -> str:
    lines = [*_table(run), "", *_verdicts(run), *_omissions(run), *replicate_cautions(run)]
    if previous is not None:
        comparison = movement(previous, run)
        lines.append(f"Newly flagged: {_some(comparison.newly_flagged)}")
        lines.append(f"Cleared: {_some(comparison.cleared)}")
        lines += [f"Warning: {warning}" for warning in comparison.warnings]
    lines.append(f"Report: {folder / 'report.html'}")
    return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """Names come from a file, and must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _table(run: RunTables) -> list[str]:
    counts = pd.DataFrame(rejection_counts(run)).query("tested > 0")
    if counts.empty:
        return ["No series could be tested."]
    share = (counts["rejected"] / counts["tested"]).map("{:6.1%}".format)
    counts["rejected"] = counts["rejected"].map(str) + "/" + counts["tested"].map(str) + " " + share
    columns = {}
    for calibration, rows in counts.set_index("test").groupby("calibration", sort=False):
        columns[calibration, "rejected"] = rows["rejected"]
        columns[calibration, "corrected"] = rows["after correction"].map(str)
    table = pd.concat(columns, axis="columns").fillna("-")
    tests = run.manifest["tests"]
    table.index = pd.Index([name + _NULLS.get(tests[name]["family"], "") for name in table.index])
    alpha = run.manifest["settings"]["alpha"]
    title = f"Series rejected at {100 * alpha:g}%, before and after correcting for their number:"
    return [title, *(line.rstrip() for line in table.to_string().splitlines())]


def _verdicts(run: RunTables) -> list[str]:
    series = run.series
    counts = ", ".join(f"{n} {verdict}" for verdict, n in series["verdict"].value_counts().items())
    lines = [f"Verdicts on {len(series)} series: {counts}."]
    changed = series[series["verdict"] == "changed"].sort_values("q_robust", kind="stable")
    if len(changed):
        lines.append(f"Changed: {_some(changed['series'].tolist())}")
    return lines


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
    if alerted := int((run.series["alerts"].fillna("") != "").sum()):
        lines.append(f"Data alerts on {alerted} series: see the report before you trust them.")
    return lines


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more or "none"
