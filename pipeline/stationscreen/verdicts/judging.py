"""From the findings of all batches to the tables of a run."""

from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model.findings import Findings, as_text, to_frame
from stationscreen.model.market import Market
from stationscreen.model.series import CleanPanel
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen.verdicts.levels import add_dynamics
from stationscreen.verdicts.pooling import chance_counts, own_p_values
from stationscreen.verdicts.rules import add_q_values, add_verdicts
from stationscreen_core.inference.rounds import first_round, horizon


def judge(
    findings: Findings,
    clean: CleanPanel,
    market: Market,
    settings: Settings,
    manifest: dict[str, Any],
) -> RunTables:
    """Put the findings in the panel's order, correct them across the series, and give verdicts."""
    names = pa.array([one.name for one in clean.series], pa.string())
    found = findings.tables["series"]["series"].to_pylist()
    if sorted(found) != sorted(names.to_pylist()):
        raise RuntimeError("the findings do not cover each series exactly once")

    frames = {
        name: _in_order(findings.tables[name], names)
        for name in ("results", "series", "paths", "episodes", "profiles", "segments")
    }
    by_name = frames["series"]["series"]
    labels = {name: label for name, (label, _) in market.groups.items() if label}
    own = own_p_values(findings.tables["peer_statistics"], market).reindex(by_name)
    series = frames["series"].assign(
        **{column: own[column].array for column in own.columns},
        peer_group=as_text(by_name.map(labels)),
        peer_note=as_text(by_name.map(market.series_notes)),
    )
    series = add_dynamics(series, findings.tables["levels"], settings)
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
    described: dict[str, Any] = {
        "settings": settings.model_dump(mode="json"),
        "seed": settings.seed,
        "tests": tests,
        "market": market.summary,
    }
    if settings.sampling.pause_level:
        most = horizon(len(names), settings.alpha, settings.correction)
        described["rounds"] = {"first": first_round(settings.alpha), "most": most}
    return RunTables(
        results=results,
        series=add_verdicts(series, results, settings),
        observations=clean.matrix,
        paths=frames["paths"],
        episodes=frames["episodes"],
        manifest=manifest | described,
        market=market.dates,
        regimes=market.regimes,
        profiles=frames["profiles"],
        segments=frames["segments"],
        chance=chance_counts(findings.tables["joint"], results),
    )


def with_diagnoses(run: RunTables, diagnoses: Findings) -> RunTables:
    """Fill in the diagnosis of each series that has one, and the table of breaks."""
    names = pa.array(run.series["series"], pa.string())
    diagnosed = (
        to_frame(diagnoses.tables["series"]).set_index("series").reindex(run.series["series"])
    )
    columns = [name for name in diagnosed.columns if diagnosed[name].notna().any()]
    diagnosed["alerts"] = diagnosed["alerts"].where(
        diagnosed["alerts"].notna(), run.series["alerts"].array
    )
    series = run.series.assign(**{name: diagnosed[name].array for name in columns})
    return replace(run, series=series, breaks=_in_order(diagnoses.tables["breaks"], names))


def _in_order(table: pa.Table, names: pa.Array) -> pd.DataFrame:
    order = pc.sort_indices(pc.index_in(table["series"], value_set=names))  # a stable sort
    return to_frame(table.take(order))
