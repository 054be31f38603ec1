"""Files for papers and spreadsheets, made on request."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from stationscreen.report.exhibits import Exhibit, exhibit
from stationscreen.report.latex import table_latex
from stationscreen.report.view import View
from stationscreen.report.wording import listed
from stationscreen.support.files import write_atomically


@dataclass(frozen=True)
class Exported:
    """What `export` wrote, and what its caller should pass on to the user."""

    files: list[Path]
    notes: list[str]


def export(
    view: View,
    folder: Path,
    kinds: Collection[str],
    *,
    test: str | None = None,
    calibration: str | None = None,
) -> Exported:
    """Write one test's exhibits as tex, pdf or svg, and the run's tables as xlsx."""
    chosen = exhibit(view, test, calibration)
    folder.mkdir(exist_ok=True)
    if "svg" in kinds:  # an earlier export may have had more pages
        for page in folder.glob(f"{chosen.stem}-*.svg"):
            page.unlink()
    files = []
    for name, content in _contents(view, chosen, kinds):
        write_atomically(folder / name, content)
        files.append(folder / name)
    notes = []
    if {"pdf", "svg"} & set(kinds) and not chosen.rejections:
        notes.append(f"No series rejects ({chosen.subject}), so there are no grids of moments.")
    if "pdf" in kinds:
        from stationscreen.report.figures import unprintable

        if labels := unprintable(chosen):
            notes.append(
                f"The PDF shows boxes in place of some characters of {listed(labels, 3)}. "
                "Install the Noto Sans CJK font, or export SVG, which uses the viewer's fonts."
            )
    return Exported(files, notes)


def _contents(view: View, chosen: Exhibit, kinds: Collection[str]) -> Iterator[tuple[str, bytes]]:
    if "tex" in kinds:
        yield f"{chosen.stem}-p-values.tex", table_latex(chosen).encode()
    for kind in ("pdf", "svg"):
        if kind in kinds:
            from stationscreen.report.figures import figure_files

            yield from figure_files(view, chosen, kind)
    if "xlsx" in kinds:
        from stationscreen.report.workbook import workbook_bytes

        yield "tables.xlsx", workbook_bytes(view)
