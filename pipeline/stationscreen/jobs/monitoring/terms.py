"""What a monitor decides from its history, and holds every later run to."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from stationscreen.cleaning import clean_panel
from stationscreen.cleaning.closures import find_closures
from stationscreen.ingest.metadata import group_labels, read_meta
from stationscreen.model.monitor_state import MonitorState, Terms
from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanSeries
from stationscreen.monitoring.advancing import begin
from stationscreen.options.monitoring import DEFAULT_FALSE_ALARMS, MonitorOptions
from stationscreen.support.errors import InputError
from stationscreen_core.quorum import FEWEST_BY_DEFAULT

SHORTEST_HISTORY = 20
_DECIDED_ON = 500  # the last rows of the history
_MOST_RUINS = 0.001  # of returns are below −100%, as misprints
_OF_ANOTHER_KIND = ("looks like", "not prices")  # how cleaning's reasons for that begin


def dated(panel: Panel) -> pd.DataFrame:
    index = panel.frame.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("a monitor needs an input with dates")
    if not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("the dates must ascend, each once: call sort_index() first")
    return panel.frame.rename(columns=str).tz_localize(None)


def with_meta(
    options: MonitorOptions, panel: Panel, meta: Path | None, column: str | None
) -> MonitorOptions:
    """With the groups that `column` of the metadata gives."""
    if not (meta and column):
        return options
    names = [str(name) for name in panel.frame.columns]
    return options.with_groups(group_labels(read_meta(meta, names), column))


def initial_state(panel: Panel, options: MonitorOptions) -> MonitorState:
    """Only the history is looked at, so that later data can alter no decision."""
    frame = dated(panel).dropna(how="all")
    if options.start:
        start = datetime.combine(options.start, time())
    else:
        start = (
            frame.index[-1].to_pydatetime() + timedelta(microseconds=1)
            if len(frame)
            else datetime.max
        )
    history = frame[frame.index < start].iloc[-_DECIDED_ON:]
    if len(history) < SHORTEST_HISTORY:
        raise InputError(
            f"there are {len(history)} dates before the start. A monitor needs {SHORTEST_HISTORY} "
            "to begin, and watches a series from its 140th value: give a later start"
        )
    clean = clean_panel(replace(panel, frame=history), values=options.values)
    has_groups = options.peer_group is not None
    if has_groups and clean.values == "levels":
        raise InputError("peer_group: levels are watched each alone, and have no peers")
    if has_groups and not {*(options.peer_group or ())} & {*frame.columns}:
        raise InputError("peer_group names none of the series")
    is_crowd = history.count(axis="columns").max() >= FEWEST_BY_DEFAULT
    years = (history.index[-1] - history.index[0]) / pd.Timedelta(days=365.25)
    closures = find_closures(
        history.to_numpy(np.float64).T,
        history.index.to_numpy("datetime64[us]"),
        returns=clean.values in ("returns", "percent"),
        levels=clean.values == "levels",
    )
    origin = panel._origin
    marked = origin.percent_signs | (origin.percent_headings if options.values == "auto" else set())
    ruins = np.mean([np.mean(one.values < -1) for one in clean.series if len(one.values)] or 0)
    terms = Terms(
        values=clean.values,
        start=start,
        dates_a_year=(len(history) - 1) / years,
        has_peers=has_groups or (clean.values != "levels" and is_crowd),
        has_groups=has_groups,
        fills_holidays=closures.filled is not None,
        is_bounded=clean.values not in ("returns", "percent") or bool(ruins <= _MOST_RUINS),
        in_percent=sorted(marked) if clean.values == "returns" else [],
        skipped={one.name: why for one in clean.series if (why := _other_kind(one, clean.values))},
        notes=[*map(str, clean.notes)],
    )
    return begin(terms, options.false_alarms or DEFAULT_FALSE_ALARMS)


def _other_kind(series: CleanSeries, values: str) -> str | None:
    if (series.skip_reason or "").startswith(_OF_ANOTHER_KIND):
        return series.skip_reason
    if (series.origin is None) != (values == "levels"):
        return f"of another kind than this monitor's {values}"
    return None


def reconcile(state: MonitorState, options: MonitorOptions, folder: Path) -> None:
    """The budget may change from one run to the next. The terms may not."""
    terms, advice = state.terms, "Leave it out, or begin another state folder"
    if options.values not in ("auto", terms.values):
        raise InputError(f"values: the monitor in {folder} watches {terms.values}. {advice}")
    if options.start not in (None, terms.start.date()):
        raise InputError(
            f"start: the monitor in {folder} started on {terms.start.date()}. {advice}"
        )
    if options.peer_group is not None and not terms.has_groups:
        raise InputError(f"peer_group: the monitor in {folder} began without groups. {advice}")
    state.progress.false_alarms = options.false_alarms or state.progress.false_alarms
