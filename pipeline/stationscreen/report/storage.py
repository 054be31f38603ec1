"""The report's files in a run folder.

report.json keeps the metadata and the comparison that a report was given, so that the folder alone
can rebuild it. It is written even when empty, so that it never outlives its run.
"""

import json
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from stationscreen.cluster.dispatch import Mapper, run_here
from stationscreen.model.tables import RunTables
from stationscreen.report.page.document import page_html
from stationscreen.report.text.markdown import summary_markdown
from stationscreen.report.view.run import View
from stationscreen.support.errors import InputError
from stationscreen.support.files import write_atomically
from stationscreen.verdicts.comparison import RunDifference

_KEPT = "report.json"


def write_view(view: View, folder: Path, mapper: Mapper = run_here) -> None:
    """Write report.html, summary.md and report.json. None is touched until all are rendered."""
    meta = view.meta
    kept = {
        "meta": None
        if meta is None
        else meta[meta["series"].isin(view.series.index)].to_dict("list"),
        "comparison": asdict(view.comparison) if view.comparison else None,
    }
    texts = {
        "report.html": page_html(view, mapper),
        "summary.md": summary_markdown(view),
        _KEPT: json.dumps(kept, ensure_ascii=False) + "\n",
    }
    for name, text in texts.items():
        write_atomically(folder / name, text.encode(errors="replace"))


def stored_view(run: RunTables, folder: Path) -> View:
    """`run`, with the metadata and the comparison that its last report was given."""
    path = folder / _KEPT
    if not path.exists():
        return View(run)
    try:
        kept = json.loads(path.read_bytes())
        meta = None if kept["meta"] is None else pd.DataFrame(kept["meta"], dtype=str)
        return View(run, meta, kept["comparison"] and RunDifference(**kept["comparison"]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: give --fresh to rebuild without it") from error
