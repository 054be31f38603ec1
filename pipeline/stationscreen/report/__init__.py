"""A stored run as a page, a summary and exhibits."""

from pathlib import Path
from typing import Any

import pandas as pd

from stationscreen.cluster.dispatch import Mapper, run_here
from stationscreen.model.schema import SHOCK_FAULTS
from stationscreen.model.tables import RunTables
from stationscreen.report.page.document import fragment_html
from stationscreen.report.storage import write_view
from stationscreen.report.text import headline, sensitivity
from stationscreen.report.text.markdown import summary_markdown
from stationscreen.report.text.overview import peer_cautions
from stationscreen.report.text.replicate_floor import floor_cautions
from stationscreen.report.view import shocks
from stationscreen.report.view.run import View
from stationscreen.verdicts.comparison import run_difference

__all__ = [
    "View",
    "floor_cautions",
    "in_brief",
    "markdown_summary",
    "notebook_html",
    "ranked_names",
    "rejection_counts",
    "write_report",
]


def write_report(
    run: RunTables,
    folder: Path,
    *,
    meta: pd.DataFrame | None = None,
    previous: RunTables | None = None,
    mapper: Mapper = run_here,
) -> None:
    """Write report.html and summary.md into `folder`, with what it takes to rebuild them."""
    write_view(_view(run, meta, previous), Path(folder), mapper)


def in_brief(view: View) -> list[str]:
    """The headline and its sentences, what the run could see, and where peers were missing."""
    return [
        headline.headline(view),
        *headline.lede(view),
        *sensitivity.sentences(view),
        *peer_cautions(view),
    ]


def ranked_names(view: View) -> dict[str, list[str]]:
    """The series to look at, under the titles of their lists and in the report's order."""
    series = view.series[~view.series["only_stale"]]
    changed, scopes = series["verdict"] == "changed", series["scope"].fillna("")
    lists = {
        "Changed on their own": series.index[changed & (scopes == "own")].tolist(),
        "Changed with the market": series.index[changed & (scopes == "market")].tolist(),
        "Changed": series.index[changed & (scopes == "")].tolist(),
        "Ambiguous": series.index[series["verdict"] == "ambiguous"].tolist(),
        "Shocks": [f"{line.series} ({line.move})" for line in shocks.events(view)],
    }
    for kind in SHOCK_FAULTS:
        rows = view.run.shocks[view.run.shocks["kind"] == kind].drop_duplicates("series")
        moves = rows[["series", "move"]].to_numpy()
        lists[f"Looks like a {kind}"] = [
            f"{name} ({shocks.move_of(view, move)})" for name, move in moves
        ]
    return {title: names for title, names in lists.items() if names}


def rejection_counts(run: RunTables) -> list[dict[str, Any]]:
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


def markdown_summary(
    run: RunTables, previous: RunTables | None = None, meta: pd.DataFrame | None = None
) -> str:
    """The run in a page of Markdown."""
    return summary_markdown(_view(run, meta, previous))


def notebook_html(run: RunTables) -> str:
    """The run as a fragment of HTML, without scripts."""
    return fragment_html(View(run))


def _view(run: RunTables, meta: pd.DataFrame | None, previous: RunTables | None) -> View:
    return View(run, meta, run_difference(previous, run) if previous else None)
