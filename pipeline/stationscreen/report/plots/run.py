"""The market of a run, and any one of its series."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from stationscreen.model.tables import RunTables
from stationscreen.report.formatting import move_text, number, p_text, with_sign
from stationscreen.report.page.market_charts import chart_data
from stationscreen.report.plots.style import (
    ALARM,
    CALM,
    INK,
    LINK,
    WARNING,
    add_band,
    add_line,
    plain,
    require_among,
    stacked,
    with_gaps,
)
from stationscreen.report.text.headline import headline
from stationscreen.report.view.run import View
from stationscreen.support.errors import InputError

_AVERAGES = ("exp_f", "ave_f")  # of their paths, where the other statistics are extremes


def plot_run(run: RunTables, series: str | None, test: str | None) -> go.Figure:
    view = View(run)
    if series is not None:
        require_among("series", series, run.series["series"].tolist())
        return _series_figure(view, series, test)
    if test is not None:
        raise InputError("a test's path is that of one series: name it too")
    if market := chart_data(view):
        return _market_figure(view, market)
    reason = view.market.get("skipped", "peers were not used")
    aside = f" This run has no market ({reason}), so this is its most notable series."
    return _series_figure(view, view.series.index[0], None, aside * (len(run.series) > 1))


def _market_figure(view: View, market: dict[str, Any]) -> go.Figure:
    panels = ["Volatility. The regimes describe it, and test nothing.", "Average correlation"]
    figure = stacked("The market", headline(view), panels)
    x = _places(view, market["rows"])
    add_line(figure, 1, x, market["volatility"], "volatility")
    steps = [(_places(view, [first, last]), [y, y]) for first, last, y in market["regimes"]]
    add_line(figure, 1, *_joined(steps), "regimes", color=INK, width=2.5)
    add_line(figure, 2, x, market["correlation"], "correlation", color=CALM)
    return figure.update_yaxes(rangemode="tozero").update_yaxes(tickformat="~%", row=1)


def _series_figure(view: View, name: str, test: str | None, aside: str = "") -> go.Figure:
    row: Any = view.series.loc[name]
    rows, values = view.observed(name)
    x = _places(view, rows)
    profile, path = _rows_of(view.run.profiles, name), _path(view, name, test)
    panels = ["Levels" if view.is_levels else "Returns"]
    panels += ["Its volatility, and what following its peers would give"] * len(profile)
    panels += [_path_heading(view, path)] if path else []
    verdict = view.verdict_classes[row["verdict_class"]]
    figure = stacked(f"{name}: {verdict.label}", _caption(view, row) + aside, panels)

    add_line(figure, 1, *with_gaps(x, values), panels[0].lower(), width=1)
    _add_segments(figure, _rows_of(view.run.segments, name), x)
    _add_shocks(figure, view, _rows_of(view.run.shocks, name), x, values)
    if not view.is_levels:
        figure.update_yaxes(tickformat="~%", row=1)
    for each in profile:
        add_line(figure, 2, x[each.index], each.peers, "with its peers", color=CALM, width=2.5)
        add_line(figure, 2, x[each.index], each.volatility, "its own", color=INK)
        figure.update_yaxes(tickformat="~%", rangemode="tozero", row=2)
    if path:
        _add_path(figure, len(panels), view, path, x)
    colour = ALARM if row["verdict"] == "changed" else WARNING
    for at, low, high in _breaks(view, name):
        figure.add_vline(x[at], line={"color": colour, "width": 1.6}, name="break")
        if pd.notna(low):
            add_band(figure, 1, x[low], x[high], colour, "90% interval")
    return figure


def _caption(view: View, row: Any) -> str:
    verdict = view.verdict_classes[row["verdict_class"]]
    if verdict.label == "not tested" and isinstance(row["reason"], str):
        return f"The reason: {row['reason']}."
    if not isinstance(row["diagnosis"], str):
        return str(verdict.meaning)
    is_in_doubt = row["verdict"] == "ambiguous" and pd.notna(row["change_index"])
    return "If it did change, this describes it best. " * bool(is_in_doubt) + row["diagnosis"]


def _breaks(view: View, name: str) -> list[tuple[int, Any, Any]]:
    """Each index, with its interval. An ambiguous series, or an old run's, has the strongest."""
    row: Any = view.series.loc[name]
    if found := _rows_of(view.run.breaks, name):
        return [(each.break_index, each.index_low, each.index_high) for each in found]
    if not row["notable"] or pd.isna(row["change_index"]):
        return []
    return [(row["change_index"], row["change_index_low"], row["change_index_high"])]


def _add_segments(figure: go.Figure, segments: list[Any], x: pd.Index) -> None:
    if segments:
        lines = [
            (
                x[[each.start_index, each.end_index]],
                [each.level, each.level + each.slope * (each.end_index - each.start_index)],
            )
            for each in segments
        ]
        add_line(figure, 1, *_joined(lines), "segments (not tested)", color=INK, dash="dot")


def _add_shocks(figure: go.Figure, view: View, shocks: list[Any], x: pd.Index, y: Any) -> None:
    if shocks:
        at = [min(each.index, len(x) - 1) for each in shocks]
        in_words = number if view.is_levels else move_text
        figure.add_scatter(
            x=x[at],
            y=y[at],
            name="shocks",
            mode="markers",
            marker={"color": INK, "symbol": "x", "size": 8},
            hovertext=[plain(f"{each.kind}, {in_words(each.move)}") for each in shocks],
            row=1,
            col=1,
        )


def _path(view: View, name: str, test: str | None) -> Any:
    """Under the calibration to trust: that of `test`, or else of the firmest rejection."""
    keys = ["series", "test", "calibration"]
    results = view.deciding_results if view.tests and not test else view.results
    results = results[
        (results["series"] == name) & results["calibration"].isin(view.calibrations[-1:])
    ]
    paths = results.merge(view.run.paths, on=keys, suffixes=("", "_path"))
    if test is None:
        return next(
            paths[paths["reject"]].sort_values("p_value", kind="stable").itertuples(index=False),
            None,
        )
    require_among("test of this run", test, [*view.tests])
    if (chosen := next(paths[paths["test"] == test].itertuples(index=False), None)) is None:
        reasons = results["reason"][results["test"] == test].dropna().tolist()
        others = ", ".join(paths["test"]) or "none"
        why = f" ({reasons[0]})" if reasons else ""
        raise InputError(f"{test} has no path to draw for {name}{why}. These have one: {others}")
    return chosen


def _path_heading(view: View, path: Any) -> str:
    p = with_sign(p_text(path.p_value, view.alpha, path.bound))
    figures = f"statistic {number(path.statistic)}, p {p}"
    rule = ". The dotted line decides, not the peak." * (path.test in _AVERAGES)
    return f"{path.test} ({path.calibration}) along the sample: {figures}{rule}"


def _add_path(figure: go.Figure, row: int, view: View, path: Any, x: pd.Index) -> None:
    is_dated = np.asarray(path.index) >= 0  # -1 is the price before the first return
    at = x[np.asarray(path.index)[is_dated]]
    add_line(figure, row, at, np.asarray(path.statistic_path)[is_dated], "statistic", color=LINK)
    critical = (
        path.critical_value_path if np.ndim(path.critical_value_path) else path.critical_value
    )
    critical = np.broadcast_to(np.asarray(critical, float), len(is_dated))[is_dated]
    add_line(figure, row, at, critical, "critical value", color=ALARM, dash="dash")
    if path.test in _AVERAGES:
        add_line(figure, row, at, np.full(len(at), path.statistic), "its average", dash="dot")
    for each in _rows_of(view.episodes, path.series):
        if each.test == path.test:
            add_band(figure, row, x[max(each.start_index, 0)], x[each.end_index], LINK, "episode")


def _rows_of(table: pd.DataFrame, name: str) -> list[Any]:
    return list(table[table["series"] == name].itertuples(index=False))


def _places(view: View, rows: Any) -> pd.Index:
    return view.run.observations.index.take(rows) if view.is_dated else pd.Index(rows)


def _joined(lines: list[tuple[Any, Any]]) -> tuple[list[Any], list[Any]]:
    """Several lines as one, with a gap after each."""
    return [x for xs, _ in lines for x in (*xs, None)], [y for _, ys in lines for y in (*ys, None)]
