"""What a finished screen says on the terminal."""

from pathlib import Path
from typing import Any

import pandas as pd

from stationscreen.comparison import compare
from stationscreen.run import Run

_MOST_NAMES = 10
_MOST_REASONS = 3


def rejection_counts(run: Run) -> list[dict[str, Any]]:
    """A row per test and calibration, in the plain types that Prefect's artifacts accept."""
    alpha = run.manifest["settings"]["alpha"]
    return [
        {
            "test": test,
            "calibration": calibration,
            "tested": int((rows["status"] == "ok").sum()),
            "rejected": int(rows["reject"].sum()),
            "after correction": int((rows["q_value"] <= alpha).sum()),
        }
        for (test, calibration), rows in run.results.groupby(["test", "calibration"], sort=False)
    ]


def terminal_summary(run: Run, folder: Path, previous: Run | None = None) -> str:
    lines = [*_table(run), "", *_verdicts(run), *_omissions(run)]
    if previous is not None:
        comparison = compare(previous, run)
        lines.append(f"Newly flagged: {_some(comparison.newly_flagged)}")
        lines.append(f"Cleared: {_some(comparison.cleared)}")
        lines += [f"Warning: {warning}" for warning in comparison.warnings]
    lines.append(f"Report: {folder / 'report.html'}")
    return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """Names come from a file, and must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _table(run: Run) -> list[str]:
    cells: dict[str, dict[str, str]] = {}
    for row in rejection_counts(run):
        cell = "not tested"
        if tested := row["tested"]:
            share = row["rejected"] / tested
            cell = f"{row['rejected']} of {tested} ({share:.1%}), {row['after correction']}"
        null = run.manifest["tests"][row["test"]]["family"]
        cells.setdefault(row["test"], {"family": null})[row["calibration"]] = cell
    table = pd.DataFrame.from_dict(cells, orient="index").fillna("")
    alpha = run.manifest["settings"]["alpha"]
    title = f"Series rejected at {100 * alpha:g}%, and how many remain after correction:"
    return [title, *table.to_string().splitlines()]


def _verdicts(run: Run) -> list[str]:
    series = run.series
    counts = ", ".join(f"{n} {verdict}" for verdict, n in series["verdict"].value_counts().items())
    lines = [f"Verdicts on {len(series)} series: {counts}."]
    changed = series[series["verdict"] == "changed"].sort_values("q_robust", kind="stable")
    if len(changed):
        lines.append(f"Changed: {_some(changed['series'].tolist())}")
    return lines


def _omissions(run: Run) -> list[str]:
    lines = []
    for status in ("skipped", "failed"):
        rows = run.results[run.results["status"] == status]
        reasons = rows.drop_duplicates(["series", "reason"])["reason"].value_counts()
        if len(rows):
            lines.append(f"Tests were {status} on {rows['series'].nunique()} series:")
            lines += [f"  {n}: {reason}" for reason, n in reasons.head(_MOST_REASONS).items()]
        if len(reasons) > _MOST_REASONS:
            lines.append("  and for other reasons, which the report lists")
    if alerted := int((run.series["alerts"].fillna("") != "").sum()):
        lines.append(f"Data alerts on {alerted} series: see the report before you trust them.")
    return lines


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more or "none"
