"""From the findings of all batches to the tables of a run."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model.findings import Findings, to_frame
from stationscreen.model.series import CleanPanel
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen.verdicts.rules import add_q_values, add_verdicts


def judge(
    findings: Findings, clean: CleanPanel, settings: Settings, manifest: dict[str, Any]
) -> RunTables:
    """Put the findings in the panel's order, correct them across the series, and give verdicts."""
    names = pa.array([one.name for one in clean.series], pa.string())
    found = findings.tables["series"]["series"].to_pylist()
    if sorted(found) != sorted(names.to_pylist()):
        raise RuntimeError("the findings do not cover each series exactly once")

    frames = {}
    for name, table in findings.tables.items():
        order = pc.sort_indices(pc.index_in(table["series"], value_set=names))  # a stable sort
        frames[name] = to_frame(table.take(order))
    results = add_q_values(frames["results"], settings)
    tests = {
        method.name: {
            "title": method.title,
            "null": method.null,
            "family": str(method.family),
            "tail": method.tail,
        }
        for method in settings.methods()
    }
    described = {
        "settings": settings.model_dump(mode="json"),
        "seed": settings.seed,
        "tests": tests,
    }
    return RunTables(
        results=results,
        series=add_verdicts(frames["series"], results, settings),
        observations=clean.matrix,
        paths=frames["paths"],
        episodes=frames["episodes"],
        manifest=manifest | described,
    )
