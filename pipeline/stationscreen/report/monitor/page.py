"""monitor.html."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import THE_MARKET, MonitorState
from stationscreen.report.assets import static, templates
from stationscreen.report.formatting import number
from stationscreen.report.monitor.text import budget, day, entries, headline

_MOST_CHARTS, _MOST_ROWS = 24, 200
WIDTH, HEIGHT = 500, 90
"""Of a chart, in its own units."""


@dataclass(frozen=True)
class Chart:
    """The latest returns as upright strokes, with the span from the onset to the alarm."""

    strokes: str
    since: float
    raised: float
    first: str
    last: str
    reach: str


def monitor_html(state: MonitorState) -> str:
    """One file, with no script."""
    new, still_open = state.new_alarms, state.open_alarms
    charted = new.tail(_MOST_CHARTS)[::-1]
    charts = [_chart(state, row) for row in charted.itertuples()]
    return (
        templates()
        .get_template("monitor.html")
        .render(
            styles=static(["page", "tables", "monitor"], "css"),
            headline=headline(state),
            budget=budget(state),
            notes=state.terms.notes,
            new=list(zip(entries(state, charted), charts, strict=True)),
            new_count=len(new),
            open=entries(
                state,
                still_open.drop(new.index[-_MOST_CHARTS:], errors="ignore")[::-1][:_MOST_ROWS],
            ),
            raised=len(state.alarms),
            allowed=state.progress.allowed,
            kinds=state.alarms["change"].value_counts().to_dict(),
            size=(WIDTH, HEIGHT),
        )
    )


def _chart(state: MonitorState, row: Any) -> Chart | None:
    dates = state.trail_dates
    if row.since < dates[0]:
        return None
    if row.change == "market" and row.series == THE_MARKET:
        values = pd.DataFrame(state.trail).median(axis="columns").to_numpy()
    else:
        values = state.trail[:, state.names.index(row.series)]
    values = np.nan_to_num(values.astype(float))
    if state.terms.values == "prices":
        values = np.expm1(values)  # no price falls by 286%
    reach, step = np.abs(values).max() or 1, WIDTH / len(values)
    strokes = "".join(
        f"M{(at + 0.5) * step:.1f} {HEIGHT / 2}v{-value / reach * HEIGHT / 2:.1f}"
        for at, value in enumerate(values)
    )
    since, raised = np.searchsorted(dates, [row.since.to_datetime64(), row.date.to_datetime64()])
    text = number(reach, 2) if state.terms.values == "levels" else f"{number(100 * reach, 2)}%"
    return Chart(strokes, since * step, (raised + 1) * step, day(dates[0]), day(dates[-1]), text)
