"""Write CSV files that are safe to open in a spreadsheet."""

import re
from os import PathLike

import pandas as pd

# What a spreadsheet would run as a formula. Text that already looks guarded is guarded again,
# so that `unguard` restores every name exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")


def guard(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: str | PathLike[str], *, index: bool) -> None:
    """Write `frame` as UTF-8, with text cells and headers guarded and numbers left as they are."""
    safe = frame.rename(index=guard, columns=guard)
    safe.index = safe.index.set_names([guard(name) for name in safe.index.names])
    safe.columns = safe.columns.set_names([guard(name) for name in safe.columns.names])
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind in "OU":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(guard).to_numpy())
    # With CRLF endings the writer quotes a cell that holds either character.
    safe.to_csv(path, index=index, lineterminator="\r\n")
