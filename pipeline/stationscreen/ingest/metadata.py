"""Display names, groups and kinds for the series, from a file of the user's."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from stationscreen.ingest.formats.plain import read_rows
from stationscreen.ingest.formats.sources import blaming, find_files, unpack
from stationscreen.ingest.formats.structure import Row
from stationscreen.ingest.vocabulary import bare_code, tidy
from stationscreen.model.notes import Note
from stationscreen.model.panel import Panel
from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

_KEY_HEADERS = ("series", "ticker", "symbol", "id", "code", "isin", "permno", "ric")
_NAME_HEADERS = ("name", "display name", "company", "company name", "security")
_KIND_HEADERS = ("kind", "values")
_KINDS = {spelling: kind for kind in VALUES[1:] for spelling in (kind, kind.removesuffix("s"))}


def read_meta(
    path: str | PathLike[str], series: Collection[str] = (), notes: list[Note] | None = None
) -> pd.DataFrame:
    """Read a table with a row per series, keyed by the column that names most of `series`.

    The result holds text only: a `series` column, a `name` column if the file has one, and the
    other columns, which are groups. What had to be guessed is added to `notes`.
    """
    table = read_meta_table(path, notes)
    with blaming(fspath(path)):
        return _keyed(table, series)


def with_metadata(panel: Panel, path: str | PathLike[str] | None) -> Panel:
    """The panel with the kinds that the metadata give its series, and the notes on that file."""
    if not path:
        return panel
    notes = list(panel._origin.notes)
    meta = read_meta(path, [str(name) for name in panel.frame.columns], notes)
    with blaming(fspath(path)):
        kinds = _kinds(meta[meta["series"].isin(panel.frame.columns)])
    return replace(panel, _origin=replace(panel._origin, notes=notes, kinds=kinds))


def _kinds(meta: pd.DataFrame) -> dict[str, str]:
    """A column of that name may as well hold groups, such as fund and stock."""
    for header in (each for each in meta.columns if each.casefold() in _KIND_HEADERS):
        said = {name: cell for name, cell in zip(meta["series"], meta[header], strict=True) if cell}
        unknown = [name for name, cell in said.items() if cell.casefold() not in _KINDS]
        if 2 * len(unknown) > len(said):
            continue
        if unknown:
            raise InputError(
                f"the kind of {quoted(unknown[0])} is {quoted(said[unknown[0]])}, but must be one "
                f"of {', '.join(VALUES[1:])}, or empty"
            )
        return {name: _KINDS[cell.casefold()] for name, cell in said.items()}
    return {}


def read_meta_table(path: str | PathLike[str], notes: list[Note] | None = None) -> pd.DataFrame:
    """As text, under the file's own headings."""
    guesses: list[Note] = []
    with TemporaryDirectory(prefix="stationscreen-") as folder:
        found = find_files(fspath(path), Path(folder), [])
        files = [plain for file in found for plain in unpack(file, Path(folder), [])]
        with blaming(fspath(path)):
            if len(files) > 1:
                raise InputError("the metadata must be one file")
            table = _under_header(read_rows(files[0], guesses))
            headers = [str(header).strip() for header in table.columns]
            if len(headers) < 2 or table.empty:
                raise InputError(
                    "metadata needs a header and a row per series, with a column of series and at "
                    "least one of names or groups, such as: series,name,sector"
                )
            if len({header.lower() for header in headers}) < len(headers):
                raise InputError("two columns of the metadata have the same header")
    if notes is not None:  # --encoding is for the panel, so the cure is another
        cure = "if that is wrong, save it as UTF-8"
        notes += [Note(f"Metadata: {x.replace('--encoding overrides', cure)}") for x in guesses]
    return table.set_axis(headers, axis="columns").map(_cell_text)


def group_labels(meta: pd.DataFrame, column: str) -> dict[str, str]:
    """What `column`, in any case, says of each series."""
    headers = {header.casefold(): header for header in meta.columns if header != "series"}
    if column.casefold() not in headers:
        raise InputError(
            f"--peer-group: the metadata has no column {quoted(column)}, only "
            f"{listing(headers.values())}"
        )
    return dict(zip(meta["series"], meta[headers[column.casefold()]], strict=True))


def _keyed(table: pd.DataFrame, series: Collection[str]) -> pd.DataFrame:
    headers, exact, loose = list(table.columns), {*series}, Counter(map(_loosely, series))
    alike = {_loosely(name): name for name in series if loose[_loosely(name)] == 1}

    def spelled(cells: "pd.Series[str]") -> "pd.Series[str]":
        """As the panel has them. A loose match yields to an exact one."""
        taken = exact & {*cells}
        free = {key: name for key, name in alike.items() if name not in taken}
        return cells.map(lambda cell: cell if cell in exact else free.get(_loosely(cell), cell))

    usual = _first_header(headers, _KEY_HEADERS) or headers[0]
    matches = {header: len(exact & {*spelled(table[header])}) for header in [usual, *headers]}
    key = max(matches, key=matches.__getitem__)
    name = _first_header([header for header in headers if header != key], _NAME_HEADERS)
    columns = {"series": spelled(table[key])}
    for header in headers:
        if header == name:
            columns["name"] = table[header]
        elif header != key:
            columns["series in the file" if header == "series" else header] = _in_one_case(
                table[header]
            )
    table = pd.DataFrame(columns)
    table = table[table["series"] != ""].drop_duplicates()
    if table.empty:
        raise InputError(f"metadata needs a row per series, and its column {key!r} is empty")
    repeated = table["series"][table["series"].duplicated()]
    if len(repeated):
        raise InputError(f"the metadata has rows that disagree for {repeated.iloc[0]!r}")
    return table.reset_index(drop=True)


def _loosely(name: str) -> str:
    """A spreadsheet drops the leading zeros of a code, and pandas may add ".0"."""
    name = re.sub(r"^(\d+)\.0$", r"\1", bare_code(tidy(name)))
    return name.lstrip("0") or name if name.isdecimal() else name.casefold()


def _in_one_case(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Energy and energy are one group, under the commoner spelling."""
    spellings = {cell.casefold(): cell for cell, _ in reversed(Counter(cells).most_common())}
    return cells.map(lambda cell: spellings[cell.casefold()])


def _under_header(rows: list[Row]) -> pd.DataFrame:
    """The table below any title, which is a row of one cell."""
    filled = [[at for at, cell in enumerate(row) if cell.strip()] for row in rows]
    top = next((number for number, cells in enumerate(filled) if len(cells) > 1), None)
    if top is None:
        return pd.DataFrame()
    width = filled[top][-1] + 1
    for row, cells in zip(rows[top:], filled[top:], strict=True):
        if cells and cells[-1] >= width:
            raise InputError(f"the row for {row[0]!r} has more cells than the header")
    header, *body = ((row + [""] * width)[:width] for row in rows[top:])
    table = pd.DataFrame(body, columns=header)
    return table.loc[
        :, [bool(name.strip()) or table.iloc[:, at].any() for at, name in enumerate(header)]
    ]


def _first_header(headers: list[str], wanted: tuple[str, ...]) -> str | None:
    by_spelling = {header.lower().replace("_", " "): header for header in headers}
    return next((by_spelling[word] for word in wanted if word in by_spelling), None)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a numeric identifier, from a spreadsheet
        return str(int(cell))
    return "" if pd.isna([cell])[0] else str(cell).strip()
