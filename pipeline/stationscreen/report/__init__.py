"""A stored run as a page, a summary and exhibits."""

from html import escape
from pathlib import Path

import pandas as pd

from stationscreen.report.markdown import markdown_summary
from stationscreen.report.meta import read_meta
from stationscreen.run import Run

__all__ = ["markdown_summary", "notebook_html", "read_meta", "write_report"]


def write_report(
    run: Run, folder: Path, *, meta: pd.DataFrame | None = None, previous: Run | None = None
) -> None:
    """Write report.html and summary.md into `folder`."""
    page = f'<!doctype html><meta charset="utf-8">{notebook_html(run)}{run.p_values.to_html()}'
    (Path(folder) / "report.html").write_text(page, encoding="utf-8")
    (Path(folder) / "summary.md").write_text(markdown_summary(run, previous), encoding="utf-8")


def notebook_html(run: Run) -> str:
    """A fragment of HTML for a notebook."""
    return f"<p>{escape(repr(run))}</p>"
