"""Read a sheet of an Excel or OpenDocument workbook."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from stationscreen.ingest import limits
from stationscreen.ingest.formats.strays import without_strays
from stationscreen.ingest.formats.structure import NoTableError, Row
from stationscreen.ingest.formats.trimming import table_from_rows
from stationscreen.ingest.table import Table
from stationscreen.model.notes import Note
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted


def read_workbook(path: Path, options: ReadOptions, notes: list[Note]) -> Table:
    """The table on the sheet asked for, or on the only visible sheet that has one."""
    with _opened(path, notes) as book:
        return _choose_sheet(book, options, notes)


def first_sheet_rows(path: Path) -> list[Row]:
    with _opened(path, []) as book:
        return _sheet_rows(book, book.sheet_names[0], _as_label)


@contextmanager
def _opened(path: Path, notes: list[Note]) -> Iterator[CalamineWorkbook]:
    mended = without_strays(path, notes) if zipfile.is_zipfile(path) else None
    try:
        with mended or path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except BaseException as error:
        # A panic in Rust arrives as an exception that cannot be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise InputError(f"the workbook is damaged or locked: {error}") from None
        raise


def _choose_sheet(book: CalamineWorkbook, options: ReadOptions, notes: list[Note]) -> Table:
    if options.sheet is not None:
        return _read_sheet(book, _sheet_named(book.sheet_names, options.sheet), options, notes)
    found: dict[str, tuple[Table, list[Note]] | InputError] = {}
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            own_notes: list[Note] = []
            try:
                table = _read_sheet(book, sheet.name, options, own_notes)
            except NoTableError:
                continue
            except InputError as error:
                found[sheet.name] = InputError(f"sheet {quoted(sheet.name)}: {error}")
            else:
                found[sheet.name] = table, own_notes
    if len(found) > 1:
        # A sheet of notes has a date or a number here and there, but not row upon row.
        large = {
            name: result
            for name, result in found.items()
            if isinstance(result, InputError) or len(result[0].lines) >= 5
        }
        found = large or found
    if not found:
        raise InputError(f"found no rows of dates and numbers in {listing(book.sheet_names)}")
    if len(found) > 1:
        raise InputError(f"several sheets hold tables: {listing(found, 12)}. Choose with --sheet")
    [(name, result)] = found.items()
    if isinstance(result, InputError):
        raise result
    if len(book.sheet_names) > 1:
        notes.append(
            Note(f"Read the sheet {quoted(name)}, the only one with a table (--sheet overrides).")
        )
    notes += result[1]
    return result[0]


def _sheet_named(names: list[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.casefold() == wanted.casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"--sheet: there is no {quoted(wanted)}; the sheets are {listing(names, 12)}")


def _read_sheet(
    book: CalamineWorkbook, name: str, options: ReadOptions, notes: list[Note]
) -> Table:
    rows = _sheet_rows(book, name, _as_text)[options.skip_rows :]
    return table_from_rows(rows, options, {"format": "workbook", "sheet": name}, notes)


def _sheet_rows(book: CalamineWorkbook, name: str, spell: Callable[[object], str]) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    limits.check_cells(sheet.total_height, sheet.total_width, limits.MAX_WORKBOOK_CELLS)
    return [[spell(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]


def _as_label(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else _as_text(cell)


def _as_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()  # the ticker TRUE, as the sheet shows it
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A stored 1.234 is no thousand; the added zero says so.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell)
