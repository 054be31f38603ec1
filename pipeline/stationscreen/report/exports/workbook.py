"""A run's tables as one Excel workbook."""

import io
import math
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter

from stationscreen.report.formatting import BOUND_NOTE
from stationscreen.report.text import headline, overview, provenance, sensitivity
from stationscreen.report.view import counts
from stationscreen.report.view.run import View

_MOST_ROWS = 1_048_575  # Excel's limit, less the header
_FIRST_DATE = datetime(1900, 3, 1)  # Excel has no earlier dates, or has them wrong


def workbook_bytes(view: View) -> bytes:
    """A summary, and a sheet for each table."""
    file = io.BytesIO()
    run = view.run
    series = run.series.copy()
    if view.meta is not None:
        meta = view.meta.rename(
            columns=lambda h: f"{h} (metadata)" if h in series.columns[1:] else h
        )
        series = series[["series"]].merge(meta, how="left").merge(series, on="series")
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        writer = _Writer(book)
        writer.sheet("Summary", _summary(view), widths=[22, 120])
        writer.sheet("Series", series)
        if view.tests:
            writer.p_values(view)
            writer.sheet("Tests", _tests(view))
        for start in range(0, len(run.results), _MOST_ROWS):
            title = f"Results {start // _MOST_ROWS + 1}" if start else "Results"
            writer.sheet(title, run.results.iloc[start : start + _MOST_ROWS])
        writer.sheet("Episodes", run.episodes)
        for title, table in (
            ("Breaks", run.breaks),
            ("Shocks", run.shocks),
            ("Segments", run.segments),
            ("Power", run.power),
            ("Regimes", run.regimes),
            ("Market", run.market),
        ):
            if len(table):
                writer.sheet(title, table.iloc[:_MOST_ROWS])
    return file.getvalue()


def _summary(view: View) -> pd.DataFrame:
    rows = [
        ("Finding", headline.headline(view)),
        *(("", sentence) for sentence in [*headline.lede(view), *sensitivity.sentences(view)]),
        ("Data", overview.scope(view)),
        *((tally.verdict_class.label, tally.count) for tally in overview.tallies(view)),
        *(("Caution", caution) for caution in overview.cautions(view)),
        ("p-values sheet", f"Bold: rejected. {BOUND_NOTE}"),
        *(
            ("Input", f"{each['path']}, SHA-256 {each['sha256']}")
            for each in provenance.inputs(view)
        ),
        *provenance.facts(view).items(),
    ]
    return pd.DataFrame(rows, columns=["stationscreen", "summary"], dtype=object)


def _tests(view: View) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "test": line.name,
            "null": line.null,
            "calibration": calibration,
            "tested": count.tested,
            "rejected": count.rejected,
            "by chance": count.by_chance,
            "95% bound": count.bound,
            "p of the count": count.p_value,
            "p is a bound": count.p_is_bound,
            "after control": count.survived,
            "skipped": count.skipped,
            "failed": count.failed,
        }
        for line in counts.lines_by_test(view)
        for calibration, count in line.counts.items()
    )


class _Writer:
    """Writes each cell by its type, so that no text becomes a formula, a link or a number."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#eef1f4"})
        self._date = book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def sheet(self, title: str, table: pd.DataFrame, widths: list[int] | None = None) -> None:
        sheet = self._begin(title, list(table.columns), len(table), widths)
        for row, cells in enumerate(table.itertuples(index=False, name=None), 1):
            for column, cell in enumerate(cells):
                self._cell(sheet, row, column, cell)

    def p_values(self, view: View) -> None:
        table = view.run.p_values
        sheet = self._begin("p-values", ["series", *table.columns], len(table), None)
        results = view.results
        columns = results.groupby(["test", "calibration"], sort=False).ngroup() + 1
        results = results.assign(
            row=table.index.get_indexer(pd.Index(results["series"])) + 1, at=columns
        )
        styles = {
            (bound, reject): self._book.add_format(
                {"num_format": '"≤"0.0000' if bound else "0.0000", "bold": reject}
            )
            for bound in (False, True)
            for reject in (False, True)
        }
        missing = self._book.add_format({"italic": True, "font_color": "#6b7682", "align": "right"})
        cells: Any = results.sort_values("row").itertuples()  # rows must be written in order
        for cell in cells:
            self._cell(sheet, cell.row, 0, cell.series)
            if cell.ok:
                sheet.write_number(cell.row, cell.at, cell.p_value, styles[cell.bound, cell.reject])
            else:
                sheet.write_string(cell.row, cell.at, cell.status, missing)

    def _begin(self, title: str, headers: list[str], rows: int, widths: list[int] | None) -> Any:
        sheet = self._book.add_worksheet(title)
        for column, header in enumerate(headers):
            width = widths[column] if widths else max(len(header) + 4, 13 if column else 22)
            sheet.set_column(column, column, width)
            self._text(sheet, 0, column, header, self._header)
        if not widths:
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, rows, len(headers) - 1)
        return sheet

    def _cell(self, sheet: Any, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, str):
            self._text(sheet, row, column, cell)
        elif pd.isna(cell):
            return
        elif isinstance(cell, datetime):
            is_day = cell.time() == datetime.min.time()
            if cell < _FIRST_DATE:
                self._text(sheet, row, column, cell.isoformat(" ").removesuffix(" 00:00:00"))
            else:
                sheet.write_datetime(row, column, cell, self._date if is_day else self._time)
        elif pd.api.types.is_bool(cell):
            sheet.write_boolean(row, column, bool(cell))
        elif math.isfinite(cell):
            sheet.write_number(row, column, cell)
        else:
            self._text(sheet, row, column, str(cell))

    def _text(self, sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML, and leave it unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
        else:
            sheet.write_string(row, column, text, *style)
