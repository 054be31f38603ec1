"""Display names and groups for the series, from a file of the user's."""

import csv
import io
from os import PathLike
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd
from charset_normalizer import from_bytes
from python_calamine import CalamineError

from stationscreen.errors import InputError

_KEY_HEADERS = ("series", "ticker", "symbol", "id", "code", "isin", "permno", "ric")
_NAME_HEADERS = ("name", "display name", "company", "company name", "security")
_DELIMITERS = ",;\t|"


def read_meta(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV, Excel or Parquet file with a row per series.

    The result holds text only: a `series` column, a `name` column if the file has one, and the
    other columns, which are groups.
    """
    path = Path(path)
    try:
        table = _read_table(path)
    except OSError as error:
        raise InputError(
            f"cannot read the metadata file {path}: {error.strerror or error}"
        ) from error
    except (ValueError, csv.Error, CalamineError, BadZipFile) as error:
        raise InputError(f"cannot read the metadata file {path}: {error}") from error
    try:
        return tidy_meta(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def tidy_meta(table: pd.DataFrame) -> pd.DataFrame:
    """Make every cell text, and call the key and name columns `series` and `name`."""
    headers = [str(header).strip() for header in table.columns]
    if len(headers) < 2 or table.empty:
        raise InputError(
            "metadata needs a header and a row per series, with a column of series and at least "
            "one of names or groups, such as: series,name,sector"
        )
    if len({header.lower() for header in headers}) < len(headers):
        raise InputError("two columns of the metadata have the same header")
    table = table.set_axis(headers, axis="columns").map(_cell_text)
    key = _first_header(headers, _KEY_HEADERS) or headers[0]
    name = _first_header([header for header in headers if header != key], _NAME_HEADERS)
    table = table.rename(columns={key: "series"} | ({name: "name"} if name else {}))
    table = table[table["series"] != ""].drop_duplicates()
    if table.empty:
        raise InputError(f"metadata needs a row per series, and its column {key!r} is empty")
    repeated = table["series"][table["series"].duplicated()]
    if len(repeated):
        raise InputError(f"the metadata has rows that disagree for {repeated.iloc[0]!r}")
    return table.reset_index(drop=True)


def _read_table(path: Path) -> pd.DataFrame:
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".pq"):
        table = pd.read_parquet(path)
        return table.reset_index() if table.index.name else table
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods"):
        return pd.read_excel(path, engine="calamine", dtype=object, keep_default_na=False)
    text = _decode(path.read_bytes())
    delimiter = max(_DELIMITERS, key=text.partition("\n")[0].count)
    rows = [row for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if row]
    header, *body = rows or [[]]
    for row in body:
        if any(row[len(header) :]):
            raise ValueError(f"the row for {row[0]!r} has more cells than the header")
    return pd.DataFrame([(row + [""] * len(header))[: len(header)] for row in body], columns=header)


def _decode(raw: bytes) -> str:
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        guesses = from_bytes(raw)
    # Short Western files fit many code pages equally well; Excel writes this one.
    if any("cp1252" in guess.could_be_from_charset for guess in guesses):
        return raw.decode("cp1252")
    if (best := guesses.best()) is None:
        raise ValueError("it is not text")
    return str(best)


def _first_header(headers: list[str], wanted: tuple[str, ...]) -> str | None:
    by_spelling = {header.lower().replace("_", " "): header for header in headers}
    return next((by_spelling[word] for word in wanted if word in by_spelling), None)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a numeric identifier, from a spreadsheet
        return str(int(cell))
    return "" if pd.isna([cell])[0] else str(cell).strip()
