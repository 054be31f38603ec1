"""Kapetanios's table and grids of recursive moments, as pages of PDF or SVG."""

import io
import logging
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from stationscreen.report.formatting import number
from stationscreen.report.view.exhibits import COLUMNS_OF_GRID, ROWS_PER_PAGE, Entry, Exhibit
from stationscreen.report.view.moments import MOMENTS, recursive_moments
from stationscreen.report.view.run import View

_WIDTH = 6.7  # inches: the text block of an A4 or Letter page
_GRID_ROWS, _PANEL_HEIGHT, _HEADING, _LINE = 12, 0.72, 0.6, 0.165
_INK, _GREY, _RULE = "#1b2430", "#5b6673", "#c5ccd4"
_WIDE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "Malgun Gothic")


def figure_files(view: View, exhibit: Exhibit, kind: str) -> Iterator[tuple[str, bytes]]:
    """The names and contents of the files. A PDF holds all its pages; each SVG holds one."""
    with _style(exhibit):
        pages = _pages(exhibit.entries, 2 * ROWS_PER_PAGE)
        tables = (_table(exhibit, page) for page in pages)
        yield from _saved(f"{exhibit.stem}-p-values", kind, tables, len(pages))
        pages = _pages(exhibit.rejections, COLUMNS_OF_GRID * _GRID_ROWS)
        for moment in MOMENTS if pages else ():
            grids = (_grid(view, exhibit, page, moment) for page in pages)
            yield from _saved(f"{exhibit.stem}-{moment}", kind, grids, len(pages))


def unprintable(exhibit: Exhibit) -> list[str]:
    """The labels with a character that none of the installed fonts in use can draw."""
    return _beyond(_fonts(), exhibit)


def _beyond(families: list[str], exhibit: Exhibit) -> list[str]:
    fonts = (font_manager.get_font(font_manager.findfont(family)) for family in families)
    known = {code for font in fonts for code in font.get_charmap()}
    labels = (entry.label for entry in exhibit.entries)
    return [label for label in labels if not known.issuperset(map(ord, _fitted(label, 1000)))]


def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _WIDE_FONTS if name in installed][:1]]


@contextmanager
def _style(exhibit: Exhibit) -> Iterator[None]:
    style: dict[Any, Any] = {
        "font.family": _fonts(),
        "text.color": _INK,
        "text.parse_math": False,  # a $ in a name is a dollar sign
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "stationscreen",
        # Journals prefer TrueType (42), but CJK fonts are seldom that, and must be outlines (3).
        "pdf.fonttype": 3 if _beyond(_fonts()[:1], exhibit) else 42,
    }
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `unprintable` names the series
        yield


def _pages(entries: Sequence[Entry], size: int) -> list[Sequence[Entry]]:
    return [entries[start : start + size] for start in range(0, len(entries), size)]


def _saved(
    stem: str, kind: str, pages: Iterable[Figure], count: int
) -> Iterator[tuple[str, bytes]]:
    if kind == "pdf":
        file = io.BytesIO()
        with PdfPages(file, metadata={"CreationDate": None}) as pdf:
            for page in pages:
                pdf.savefig(page)
        yield f"{stem}.pdf", file.getvalue()
        return
    for position, page in enumerate(pages, 1):
        file = io.BytesIO()
        page.savefig(file, format="svg", metadata={"Date": None})
        yield f"{stem}-{position}.svg" if count > 1 else f"{stem}.svg", file.getvalue()


class _Sheet:
    """A figure drawn in inches from its top left corner.

    A hundred Axes would take seconds to lay out, so the panels are plain lines and text.
    """

    def __init__(self, height: float, title: str, note: str) -> None:
        self.figure = Figure(figsize=(_WIDTH, _HEADING + height + 0.08))
        flip = matplotlib.transforms.Affine2D().scale(1, -1).translate(0, height + 0.08)
        self._place = flip + self.figure.dpi_scale_trans
        self.text(0.05, 0.2 - _HEADING, title, 9, weight="bold")
        self.text(0.05, 0.28 - _HEADING, textwrap.fill(note, 130), 6.5, color=_GREY, va="top")

    def text(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        self.figure.text(x, y, text, size=size, transform=self._place, **style)

    def line(self, x: Any, y: Any, width: float = 0.6) -> None:
        self.figure.add_artist(Line2D(x, y, linewidth=width, color=_INK, transform=self._place))

    def frame(self, x: float, y: float, width: float, height: float) -> None:
        box = Rectangle((x, y), width, height, fill=False, lw=0.4, ec=_RULE, transform=self._place)
        self.figure.add_artist(box)


def _table(exhibit: Exhibit, entries: Sequence[Entry]) -> Figure:
    height = _LINE * ((len(entries) + 1) // 2 + 1.9)
    sheet = _Sheet(height, f"p-values: {exhibit.subject}", exhibit.note)
    for y in (0, 1.4 * _LINE, height):
        sheet.line([0.05, _WIDTH - 0.05], [y, y])
    header = Entry("", "Series", "p-value", None)
    for position, entry in enumerate([header, header, *entries]):
        row, column = divmod(position, 2)
        left, y = 0.05 + column * (_WIDTH / 2 + 0.1), _LINE * (row + (1.4 if row else 1))
        weight = "bold" if entry.number else "normal"
        title = _fitted(entry.label, 34) + entry.title.removeprefix(entry.label)
        sheet.text(left, y, title, 7.5, weight=weight)
        slant = "italic" if entry.p_text.isalpha() else "normal"
        sheet.text(
            left + _WIDTH / 2 - 0.2, y, entry.p_text, 7.5, weight=weight, style=slant, ha="right"
        )
    return sheet.figure


def _grid(view: View, exhibit: Exhibit, entries: Sequence[Entry], moment: str) -> Figure:
    columns = min(COLUMNS_OF_GRID, max(3, int(np.ceil(np.sqrt(1.3 * len(entries))))))
    step = (_WIDTH - 0.05) / columns
    row_height = max(_PANEL_HEIGHT, 0.6 * step)
    width, height = step - 0.07, row_height - 0.29
    dates = view.run.observations.index
    period = " to ".join(view.timeline.when(dates[row], row) for row in (0, len(dates) - 1))
    sheet = _Sheet(
        row_height * -(-len(entries) // columns),
        f"Recursive {moment} of the series that reject",
        f"{exhibit.subject}; numbered as in its table. Every panel spans {period}. A line starts "
        "at 20% of its series' sample, on its own scale: its range is below it.",
    )
    for position, entry in enumerate(entries):
        row, column = divmod(position, columns)
        left, top = 0.05 + column * step, 0.13 + row * row_height
        sheet.text(
            left, top - 0.035, _fitted(f"{entry.number} {entry.label}", int(21 * width)), 5.5
        )
        sheet.frame(left, top, width, height)
        places, values = view.observed(entry.series)
        indices, moments = recursive_moments(values, 300)
        y = moments[MOMENTS.index(moment)]
        if np.isfinite(y).any():
            low, high = np.nanmin(y), np.nanmax(y)
            rise = (y - low) / (high - low) if high > low else np.full_like(y, 0.5)
            x = places[indices] / (len(dates) - 1)
            sheet.line(left + width * x, top + height * (0.94 - 0.88 * rise))
            extent = f"{number(low, 2)} to {number(high, 2)}"
            sheet.text(left, top + height + 0.08, extent, 4.2, color=_GREY)
    return sheet.figure


def _fitted(text: str, room: int) -> str:
    """`text` on one line, cut to `room` narrow characters."""
    text = re.sub(r"[\x00-\x1f\x7f]", " ", text)
    widths = np.cumsum([2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text])
    return text if not text or widths[-1] <= room else text[: (widths < room).sum()].rstrip() + "…"
