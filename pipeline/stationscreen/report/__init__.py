"""A stored run as a page, a summary and exhibits."""

from pathlib import Path

import pandas as pd

from stationscreen.comparison import compare
from stationscreen.report.floors import floor_cautions
from stationscreen.report.markdown import summary_markdown
from stationscreen.report.meta import read_meta, tidy_meta
from stationscreen.report.page import fragment_html
from stationscreen.report.storage import write_view
from stationscreen.report.view import View
from stationscreen.run import Run

__all__ = ["markdown_summary", "notebook_html", "read_meta", "replicate_cautions", "write_report"]


def write_report(
    run: Run, folder: Path, *, meta: pd.DataFrame | None = None, previous: Run | None = None
) -> None:
    """Write report.html and summary.md into `folder`, with what it takes to rebuild them."""
    write_view(_view(run, meta, previous), Path(folder))


def replicate_cautions(run: Run) -> list[str]:
    """Where more replicates might let a series pass the correction."""
    return floor_cautions(View(run))


def markdown_summary(
    run: Run, previous: Run | None = None, meta: pd.DataFrame | None = None
) -> str:
    """The run in a page of Markdown."""
    return summary_markdown(_view(run, meta, previous))


def notebook_html(run: Run) -> str:
    """The run as a fragment of HTML, without scripts."""
    return fragment_html(View(run))


def _view(run: Run, meta: pd.DataFrame | None, previous: Run | None) -> View:
    tidy = None if meta is None else tidy_meta(meta)
    return View(run, tidy, compare(previous, run) if previous else None)
