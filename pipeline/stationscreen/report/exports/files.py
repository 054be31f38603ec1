"""Files for papers and spreadsheets, made on request."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from stationscreen.report.exports.latex import breaks_latex, table_latex
from stationscreen.report.formatting import listed
from stationscreen.report.view.exhibits import Exhibit, exhibit
from stationscreen.report.view.run import View
from stationscreen.support.errors import InputError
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
    if not view.tests and (test or calibration or not {"tex", "xlsx"} & set(kinds)):
        raise InputError("the run has none of the 17 tests, so it exports only as tex and xlsx")
    chosen = exhibit(view, test, calibration) if view.tests else None
    folder.mkdir(exist_ok=True)
    if chosen and "svg" in kinds:  # an earlier export may have had more pages
        for page in folder.glob(f"{chosen.stem}-*.svg"):
            page.unlink()
    files = []
    for name, content in chain(
        _contents(view, chosen, kinds) if chosen else (), _of_the_run(view, kinds)
    ):
        write_atomically(folder / name, content)
        files.append(folder / name)
    return Exported(files, _notes(chosen, kinds) if chosen else [])


def _notes(chosen: Exhibit, kinds: Collection[str]) -> list[str]:
    notes = []
    if {"pdf", "svg"} & set(kinds) and not chosen.rejections:
        notes.append(f"No series rejects ({chosen.subject}), so there are no grids of moments.")
    if "pdf" in kinds:
        from stationscreen.report.exports.figures import unprintable

        if labels := unprintable(chosen):
            notes.append(
                f"The PDF shows boxes in place of some characters of {listed(labels, 3)}. "
                "Install the Noto Sans CJK font, or export SVG, which uses the viewer's fonts."
            )
    return notes


def _contents(view: View, chosen: Exhibit, kinds: Collection[str]) -> Iterator[tuple[str, bytes]]:
    if "tex" in kinds:
        yield f"{chosen.stem}-p-values.tex", table_latex(chosen).encode()
    for kind in ("pdf", "svg"):
        if kind in kinds:
            from stationscreen.report.exports.figures import figure_files

            yield from figure_files(view, chosen, kind)


def _of_the_run(view: View, kinds: Collection[str]) -> Iterator[tuple[str, bytes]]:
    if "tex" in kinds and len(view.breaks):
        yield "breaks.tex", breaks_latex(view).encode()
    if "xlsx" in kinds:
        from stationscreen.report.exports.workbook import workbook_bytes

        yield "tables.xlsx", workbook_bytes(view)
