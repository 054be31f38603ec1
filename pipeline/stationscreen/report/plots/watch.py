"""The alarms of a monitor, and any one of its series."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from stationscreen.model.monitor_state import TRAIL, MonitorState
from stationscreen.monitoring.accounting import series_table
from stationscreen.report.monitor.text import budget, coverage, entries
from stationscreen.report.plots.style import (
    ALARM,
    CALM,
    HINT,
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
from stationscreen.support.wording import day

_COLOURS = {"scale": ALARM, "location": LINK, "beta": WARNING, "stale": CALM, "shock": INK}
_SYMBOLS = {"shock": "x", "market": "diamond", "location": "triangle-up", "stale": "square"}
_MOST_NAMED, _LANE_HEIGHT = 40, 18


def plot_watch(state: MonitorState, frame: pd.DataFrame, series: str | None) -> go.Figure:
    """`frame` is the panel that the monitor was last given."""
    if series is None:
        return _timeline(state)
    require_among("series", series, [*state.names, *state.markets])
    alarms = state.alarms_after(0)
    alarms = alarms[alarms["series"] == series]
    heading, values = _values(state, frame, state.markets.get(series, [series]))
    own = series_table(state).query("series == @series")[["status", "reason"]]
    status = ", ".join(each for each in own.to_numpy().ravel() if isinstance(each, str) and each)
    caption = f"{_since_when(state)} " + f"Status: {status.rstrip('.')}. " * bool(status)
    caption += "Each band runs from the likeliest onset to the alarm." * bool(len(alarms))
    figure = stacked(f"{series}: {_counted(alarms)}", caption, [heading], 260)
    values = values.loc[state.terms.start - TRAIL * state.terms.step :]  # and what it learned from
    add_line(figure, 1, *with_gaps(values.index, values.to_numpy()), heading.lower(), width=1)
    if len(values) and values.index[0] < state.terms.start:
        add_band(
            figure, 1, values.index[0], min(state.terms.start, values.index[-1]), CALM, "history"
        )
    _add_alarms(figure, state, alarms, values.reindex(alarms["date"]).fillna(0).to_numpy())
    for since, date, change in alarms[["since", "date", "change"]].to_numpy():
        add_band(figure, 1, since, date, _COLOURS.get(change, HINT), "onset to alarm")
    return figure.update_yaxes(tickformat="" if state.terms.values == "levels" else "~%")


def _timeline(state: MonitorState) -> go.Figure:
    alarms = state.alarms_after(0)
    lanes, names = pd.factorize(alarms["series"])
    height = max(_LANE_HEIGHT * min(len(names), _MOST_NAMED), 120)
    caption = " ".join([coverage(state)[0], *budget(state)])
    figure = stacked(_counted(alarms).capitalize(), caption, [""], height)
    _add_alarms(figure, state, alarms, lanes)
    if len(alarms) and (last := state.progress.last_date):
        margin = (last - state.terms.start) / 50 + state.terms.step
        figure.update_xaxes(range=[state.terms.start - margin, last + margin])
    figure.update_xaxes(visible=len(alarms) > 0)
    named = [*names] if len(names) <= _MOST_NAMED else []
    return figure.update_yaxes(
        tickvals=[*range(len(named))],
        ticktext=[*map(plain, named)],
        autorange="reversed",
        zeroline=False,
    )


def _since_when(state: MonitorState) -> str:
    if (state.progress.last_date or state.terms.start) < state.terms.start:
        return "All dates so far are history, which raises no alarm."
    return f"Dates before {day(state.terms.start)} are history, which raises no alarm."


def _counted(alarms: pd.DataFrame) -> str:
    return f"{len(alarms) or 'no'} alarm{'s' * (len(alarms) != 1)}"


def _add_alarms(
    figure: go.Figure, state: MonitorState, alarms: pd.DataFrame, heights: np.ndarray
) -> None:
    texts = np.array([plain(f"{x.name}: {x.what}") for x in entries(state, alarms)])
    for change, at in alarms.groupby("change").indices.items():
        figure.add_scatter(
            x=alarms["date"].iloc[at],
            y=heights[at],
            name=change,
            mode="markers",
            marker={
                "color": _COLOURS.get(str(change), HINT),
                "symbol": _SYMBOLS.get(str(change), "circle"),
                "size": 9,
            },
            hovertext=texts[at],
            hovertemplate="%{x}<br>%{hovertext}<extra></extra>",
            showlegend=True,
        )


def _values(
    state: MonitorState, frame: pd.DataFrame, members: list[str]
) -> tuple[str, "pd.Series[float]"]:
    """From the panel if it has the history, or else from the dates that the state remembers."""
    kind, given = state.terms.values, frame.reindex(columns=members).dropna(how="all")
    if len(given) < len(state.trail) or kind not in ("prices", "levels"):
        kept = pd.DataFrame(state.trail[:, state.positions(members)], state.trail_dates, members)
        if kind == "levels":
            return "Changes", kept.median(axis="columns").dropna()
        if kind == "prices":
            return "Returns", pd.Series(np.expm1(kept.median(axis="columns"))).dropna()
        in_percent = given.columns.isin(state.terms.in_percent) | (kind == "percent")
        given = kept.combine_first(given.div(np.where(in_percent, 100, 1)))
    elif kind == "prices":
        given = given.where(given > 0)
        given = given / given.ffill().shift() - 1
    return "Levels" if kind == "levels" else "Returns", given.median(axis="columns").dropna()
