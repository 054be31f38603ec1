"""report.html, and the fragment for notebooks: templates filled from a View."""

import json
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from stationscreen.cluster.dispatch import Mapper, run_here
from stationscreen.report import formatting
from stationscreen.report.assets import static, templates
from stationscreen.report.page import market_charts
from stationscreen.report.page.details import CHUNK_SIZE, detail_chunks
from stationscreen.report.text import headline, market, overview, provenance, sensitivity
from stationscreen.report.view import counts, shocks
from stationscreen.report.view.break_clusters import break_clusters
from stationscreen.report.view.exhibits import (
    COLUMNS_OF_GRID,
    ROWS_PER_PAGE,
    alphabetical,
    default_choice,
)
from stationscreen.report.view.ranking import first_screen
from stationscreen.report.view.run import View

_SCRIPTS = ("data", "charts", "universe", "market", "breaks", "table", "exhibits", "detail", "main")
_STYLES = ("page", "tables", "detail", "print")
_FIRST_SHOWN, _SHOCKS_SHOWN = 7, 6
_OF_CALIBRATIONS = ("p", "q", "q robust", "q paper")  # the table has a column for these
# A page should pass a mail server: under 8 MB for some hundreds of series, under 25 for thousands.
_SMALL_PAGE, _LARGE_PAGE, _BYTES_PER_SERIES = 7_700_000, 24_000_000, 20_000
_CHUNKS_GO_HERE = "<!-- chunks -->"


def page_html(view: View, mapper: Mapper = run_here) -> str:
    """The whole report, as one file that needs no network."""
    from plotly.offline import get_plotlyjs

    breaks = view.series["change_index"][view.series["notable"]].notna()
    page = (
        templates()
        .get_template("report.html")
        .render(
            **_summary(view),
            provenance=provenance,
            has_groups=len(view.groups.columns) > 0,
            has_timeline=len(view.episodes) > 0 or (view.has_verdicts and breaks.any()),
            has_peers=len(view.run.profiles) > 0,
            data=_script_json(_data(view)),
            plotly=Markup(get_plotlyjs()),
            scripts=static(_SCRIPTS, "js"),
            styles=static(_STYLES, "css"),
        )
    )
    limit = np.clip(_BYTES_PER_SERIES * len(view.series), _SMALL_PAGE, _LARGE_PAGE)
    chunks = detail_chunks(view, int(limit) - len(page.encode()), mapper)
    tags = "\n".join(f'<script type="text/plain" class="chunk">{each}</script>' for each in chunks)
    return page.replace(_CHUNKS_GO_HERE, tags, 1)


def fragment_html(view: View) -> str:
    """The headline and main tables, without scripts."""
    template = templates().get_template("notebook.html")
    return template.render(**_summary(view), styles=static(["notebook"], "css"))


def _script_json(data: dict[str, Any]) -> Markup:
    """JSON that cannot close the script element around it."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _summary(view: View) -> dict[str, Any]:
    series = view.series
    notable = series[series["notable"]]
    return {
        "view": view,
        "overview": overview,
        "headline": headline,
        "regimes": market.regime_rows(view),
        "significance": market.significance(view),
        "sensitivity": sensitivity.sentences(view),
        "shocks": shocks.events(view),
        "shocks_shown": _SHOCKS_SHOWN,
        "break_clusters": break_clusters(view),
        "family_notes": counts.FAMILY_NOTES,
        "tallies": overview.tallies(view),
        "findings": list(first_screen(series, _FIRST_SHOWN).itertuples()),
        "notable_count": len(notable),
        "tests": counts.lines_by_test(view),
        "positions": {name: position for position, name in enumerate(series.index)},
    }


def _data(view: View) -> dict[str, Any]:
    """What the page's scripts need at once. Series are numbered in the order of `view.series`."""
    series, dates = view.series, view.run.observations.index
    texts = [
        "series",
        "label",
        "what",
        "figures",
        "when",
        "interval",
        "aside",
        *view.evidence.values(),
    ]
    firm = view.episodes["series"][view.episodes["firm"]].unique()
    places = {
        f"break{end.title()[1:]}": list(
            map(view.timeline.place, series[f"change_date{end}"], series[f"change_index{end}"])
        )
        for end in ("", "_low", "_high")
    }
    return {
        "alpha": formatting.percent(view.alpha),
        "basis": view.basis,
        "hasVerdicts": view.has_verdicts,
        "classTitle": view.class_title,
        "isLevels": view.is_levels,
        "dates": [view.timeline.place(date, None) for date in dates] if view.is_dated else None,
        "length": len(dates),
        "chunkSize": CHUNK_SIZE,
        "verdict_classes": [vars(verdict_class) for verdict_class in view.verdict_classes],
        "tests": view.tests,
        "calibrations": view.calibrations,
        "series": {
            column: series[column].tolist() for column in (*texts, "verdict_class", "notable")
        }
        | places
        | {
            "alerts": series["alerts"].fillna("").tolist(),
            "n": series["n"].fillna(0).astype(int).tolist(),
        },
        "groups": [
            {
                "header": header,
                "values": view.groups[header].tolist(),
                "groups": list(by_group),
                "counts": list(by_group.values()),
            }
            for header, by_group in counts.group_counts(view).items()
        ],
        "spells": [[series.index.get_loc(name), own] for name, own in counts.spells(view).items()],
        "explosive": series.index.get_indexer(pd.Index(firm)).tolist(),
        "evidence": [pair for pair in view.evidence.items() if pair[0] not in _OF_CALIBRATIONS],
        "market": market_charts.chart_data(view),
        "heat": market_charts.heat_map(view),
        "breaks": _breaks(view),
        "histograms": counts.histograms(view),
        "agreement": counts.agreement(view),
        "exhibit": {
            "order": series.index.get_indexer(alphabetical(view)).tolist(),
            "choice": default_choice(view) if view.tests else None,
            "rows": ROWS_PER_PAGE,
            "columns": COLUMNS_OF_GRID,
        },
        **_cells(view),
    }


def _breaks(view: View) -> dict[str, list[Any]]:
    breaks = view.breaks
    places = {
        name: list(map(view.timeline.place, breaks[date], breaks[index]))
        for name, date, index in (
            ("break", "break_date", "break_index"),
            ("breakLow", "date_low", "index_low"),
            ("breakHigh", "date_high", "index_high"),
        )
    }
    texts = {
        name: breaks[name].tolist() for name in ("what", "figures", "when", "interval", "aside")
    }
    return (
        {"id": view.series.index.get_indexer(pd.Index(breaks["series"])).tolist()} | places | texts
    )


def _cells(view: View) -> dict[str, Any]:
    """For each test and calibration, each series' p-value and state.

    A p-value is a position in `pTexts`, which ascend. A state is one letter: n(ot rejected),
    r(ejected), q (rejected, and q ≤ alpha), s(kipped) or f(ailed).
    """
    results = view.results
    texts = pd.Series(view.p_texts(results["p_value"], results["bound"]), results.index, str)
    p_texts = results["p_value"].groupby(texts).min().sort_values(kind="stable").index
    states = np.select(
        [results["status"] == "failed", ~results["ok"], ~results["reject"], results["survives"]],
        ["f", "s", "n", "q"],
        "r",
    )
    cells = results.assign(code=p_texts.get_indexer(pd.Index(texts)), state=states)
    columns = []
    for (test, calibration), rows in cells.groupby(["test", "calibration"], sort=False):
        rows = rows.set_index("series")[["code", "state"]].reindex(view.series.index)
        columns.append(
            {
                "test": test,
                "calibration": calibration,
                "p": rows["code"].fillna(-1).astype(int).tolist(),
                "states": "".join(rows["state"].fillna("s")),
            }
        )
    return {"pTexts": p_texts.tolist(), "columns": columns}
