"""Calamine allocates the rectangle around a sheet's cells, so a far one could end the process."""

import io
import re
import zipfile
from collections import Counter
from pathlib import Path

from stationscreen.ingest import limits
from stationscreen.model.notes import Note
from stationscreen.support.wording import listing

_OPENING = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>'
_FILLED_CELL, _WHOLE_CELL = re.compile(_OPENING), re.compile(_OPENING + rb".*?</(?:\w+:)?c>", re.S)
_FAR_ROWS, _FAR_COLUMNS = 10_000, 500  # of empty ones, beyond which no table goes on
_MOST_STRAYS = 20


def without_strays(path: Path, notes: list[Note]) -> io.BytesIO | None:
    """A copy of the workbook without such cells; None if it has none."""
    with zipfile.ZipFile(path) as archive:
        sheets = [name for name in archive.namelist() if name.endswith(".xml")]
        extents = {name: extent for name in sheets if (extent := _extent(archive, name))}
        if not extents:
            return None
        copy, strays = io.BytesIO(), list[str]()
        with zipfile.ZipFile(copy, "w") as mended:
            for name in dict.fromkeys(archive.namelist()):
                content = archive.read(name)
                mended.writestr(
                    name, _within(content, *extents[name], strays) if name in extents else content
                )
    notes.append(Note(f"Ignored cells far from any table: {listing(strays)}.", "omission"))
    copy.seek(0)
    return copy


def _extent(archive: zipfile.ZipFile, name: str) -> tuple[int, int] | None:
    """The last row and column short of the strays, if there are any. Refuses what is too large."""
    rows, columns, carried = Counter[bytes](), Counter[bytes](), b""
    with archive.open(name) as sheet:
        while block := sheet.read(2**22):
            text = carried + block
            cut = max(text.rfind(b"<"), len(text) - 200, 0)  # a tag may go on in the next block
            cells, carried = _FILLED_CELL.findall(text, 0, cut), text[cut:]
            rows.update(row for _, row in cells)
            columns.update(letters for letters, _ in cells)
    by_row = {int(row): count for row, count in rows.items()}
    by_column = {_number(letters): count for letters, count in columns.items()}
    whole = max(by_row, default=0), max(by_column, default=0)
    extent = _last_near(by_row, _FAR_ROWS), _last_near(by_column, _FAR_COLUMNS)
    limits.check_cells(*extent, limits.MAX_WORKBOOK_CELLS)
    return None if extent == whole else extent


def _last_near(counts: dict[int, int], far: int) -> int:
    last, beyond = 0, sum(counts.values())
    for place in sorted(counts):
        if place - last > far and beyond <= _MOST_STRAYS:
            break
        last, beyond = place, beyond - counts[place]
    return last


def _within(sheet: bytes, rows: int, columns: int, strays: list[str]) -> bytes:
    def kept(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) <= rows and _number(cell[1]) <= columns:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    return _WHOLE_CELL.sub(kept, sheet)


def _number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters[::-1]))
