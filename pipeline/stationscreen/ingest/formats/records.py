"""Tables from JSON records and from Stata."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationscreen.ingest import limits
from stationscreen.ingest.formats.frames import table_from_frame
from stationscreen.ingest.table import Table
from stationscreen.support.errors import InputError
from stationscreen.support.wording import quoted

_DEEPEST = 3  # objects around the records


def read_json(path: Path) -> Table:
    """A list of records, within whatever objects; or a record on each line."""
    try:
        raw = path.read_bytes()
        text = raw.decode(json.detect_encoding(raw))
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is damaged or cut off: {quoted(error)}") from None
    lists = _lists_of_records(content, _DEEPEST)
    if len(lists) != 1:
        raise InputError(
            f"the JSON holds {len(lists) or 'no'} lists of records, and must hold one, such as "
            '[{"date": "2024-01-31", "symbol": "AAA", "close": 1.5}]. pandas writes that with '
            'orient="records"'
        )
    limits.check_cells(len(lists[0]), len(set().union(*lists[0])), limits.MAX_WORKBOOK_CELLS)
    return table_from_frame(pd.DataFrame(lists[0]), "JSON", in_memory=False)


def _lists_of_records(content: Any, depth: int) -> list[list[dict[str, Any]]]:
    if isinstance(content, dict) and depth:
        return [each for inner in content.values() for each in _lists_of_records(inner, depth - 1)]
    is_list = isinstance(content, list) and len(content) > 0
    return [content] if is_list and all(isinstance(each, dict) for each in content) else []


def read_stata(path: Path) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_stata(path, compression=None)
    except Exception as error:  # its parser has no error of its own
        raise InputError(f"the Stata file is damaged: {quoted(error)}") from None
    # Stata's floats have single precision, and 15.3 must not become 15.300000191.
    singles = {
        str(name): column.to_numpy().astype(str).astype(np.float64)
        for name, column in frame.items()
        if column.dtype == np.float32
    }
    return table_from_frame(frame.assign(**singles), "Stata", in_memory=False)
