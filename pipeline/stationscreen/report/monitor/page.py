"""monitor.html."""

import re
from dataclasses import dataclass
from datetime import datetime
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import MonitorState
from stationscreen.monitoring.accounting import NOT_WATCHED, WAITING, WATCHED, series_table
from stationscreen.report.assets import static, templates
from stationscreen.report.formatting import number
from stationscreen.report.monitor.text import (
    against_the_budget,
    budget,
    coverage,
    entries,
    headline,
)
from stationscreen.support.wording import day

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
    changes, table = state.alarms["change"], series_table(state)
    unwatched = table[table["status"] != WATCHED].sort_values(
        "status", key=lambda status: status.map({WAITING: 0, NOT_WATCHED: 1}), kind="stable"
    )
    return (
        templates()
        .get_template("monitor.html")
        .render(
            styles=static(["page", "tables", "monitor"], "css"),
            headline=headline(state, new),
            lede=[coverage(state)[0], *budget(state)],
            remarks=state.progress.remarks,
            unwatched=unwatched.head(_MOST_ROWS).to_dict("records"),
            unwatched_count=len(unwatched),
            notes=state.terms.notes,
            new=list(zip(entries(state, charted), charts, strict=True)),
            new_count=len(new),
            open=entries(
                state,
                still_open.drop(new.index[-_MOST_CHARTS:], errors="ignore")[::-1][:_MOST_ROWS],
            ),
            raised=against_the_budget(state),
            allowed=state.progress.allowed,
            kinds=changes.value_counts().to_dict(),
            size=(WIDTH, HEIGHT),
        )
    )


def with_failure(html: str, reason: str) -> str:
    """A page that was written earlier, under the news of a failed run in place of any before."""
    banner = (
        f'<section id="failure" role="alert"><h1>The run of {datetime.now():%Y-%m-%d %H:%M} '
        f'failed.</h1><p class="lede">{escape(reason)}</p><p class="note">What follows may be out '
        "of date.</p></section>"
    )
    html = re.sub('<section id="failure".*?</section>', "", html, count=1, flags=re.DOTALL)
    html = re.sub("<title>(Failed · )?", "<title>Failed · ", html, count=1)
    return html.replace("<main>", f"<main>{banner}", 1)


def _chart(state: MonitorState, row: Any) -> Chart | None:
    dates = state.trail_dates
    if row.since < dates[0]:
        return None
    members = state.markets.get(row.series, [row.series])
    if not {*members} <= {*state.names}:  # the market of a group that has ended
        return None
    trail = pd.DataFrame(state.trail[:, state.positions(members)])
    values = trail.median(axis="columns").to_numpy()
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
