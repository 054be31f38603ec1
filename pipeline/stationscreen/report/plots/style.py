"""What the figures share. The colours are those of static/page.css."""

import html
import textwrap
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from stationscreen.support.errors import InputError

INK, HINT, CALM, LINK = "#1b2430", "#54708f", "#a9b7c6", "#1d5591"
ALARM, WARNING = "#b4271f", "#e3a335"

_PANEL_HEIGHT, _LINE_HEIGHT, _CAPTION_WIDTH = 200, 20, 95
_STEPS_IN_A_GAP = 10


def plain(text: str) -> str:
    """Plotly reads HTML in its labels, and a notebook reads formulas between dollar signs."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def stacked(title: str, caption: str, panels: Sequence[str], height: int = 0) -> go.Figure:
    """Panels on one time axis, each under its heading."""
    lines = textwrap.wrap(caption, _CAPTION_WIDTH)
    top = 70 + _LINE_HEIGHT * len(lines)
    headings = [plain(each) or " " for each in panels]
    figure = make_subplots(
        len(panels),
        1,
        shared_xaxes=True,
        vertical_spacing=0.2 / len(panels),
        subplot_titles=headings,
    )
    figure.update_annotations(x=0, xanchor="left", font_size=12)
    return figure.update_layout(
        template="plotly_white",
        title={
            "text": "<br>".join([f"<b>{plain(title)}</b>", *map(plain, lines)]),
            "font_size": 14,
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad_t": 28,
        },
        height=top + 80 + (height or _PANEL_HEIGHT * len(panels)),
        margin={"t": top, "l": 60, "r": 20, "b": 40},
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        font_color=INK,
    )


def add_line(figure: go.Figure, row: int, x: Any, y: Any, name: str, **line: Any) -> None:
    style = {"color": HINT, "width": 1.2} | line
    figure.add_scatter(x=x, y=y, name=name, mode="lines", line=style, row=row, col=1)


def with_gaps(x: pd.Index, y: Any) -> tuple[pd.Index, Any]:
    """So that no line is drawn across missing dates."""
    if len(x) < 2:
        return x, y
    steps = np.diff(x.to_numpy())
    after = np.flatnonzero(steps > _STEPS_IN_A_GAP * np.median(steps)) + 1
    return pd.Index(np.insert(x.to_numpy(), after, x.to_numpy()[after])), np.insert(
        y, after, np.nan
    )


def add_band(figure: go.Figure, row: int, start: Any, end: Any, colour: str, name: str) -> None:
    style = {"fillcolor": colour, "opacity": 0.15, "line_width": 0, "layer": "below"}
    figure.add_vrect(start, end, name=name, row=row, col=1, **style)


def require_among(kind: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        close = get_close_matches(name, known, n=1, cutoff=0.5)
        raise InputError(f"no {kind} is named {name!r}" + "".join(f": try {x!r}" for x in close))
