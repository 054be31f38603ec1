"""Eurostat's flags, such as p for provisional, which follow a value or have a cell of their own."""

import re
from collections import Counter

from stationscreen.ingest.formats.structure import Row
from stationscreen.model.notes import Note
from stationscreen.support.wording import counted, listing

_CORNER = re.compile(r"(?i).*\\time(?:_period)?|time(?:_period)?")
_FLAGS = r"[bcdefimnprsuvz]{1,4}|[bdefimpu]{0,3}[@|][A-Z]"
_FLAGGED = re.compile(rf"(-?[\d.,]+|:) +({_FLAGS})")


def without_flags(rows: list[Row], notes: list[Note]) -> list[Row]:
    """`rows` has a date in each row. Elsewhere than in Eurostat's tables, 1.2 b may be billions."""
    corner = next((at for at, row in enumerate(rows) if _CORNER.fullmatch(row[0].strip())), None)
    if corner is None:
        return rows
    flags = Counter[str]()

    def bare(cell: str, *, is_dated: bool) -> str:
        if is_dated and (found := _FLAGGED.fullmatch(cell.strip())):
            flags[found[2]] += 1
            return found[1]
        if not is_dated and re.fullmatch(_FLAGS, cell.strip()):
            flags[cell.strip()] += 1
            return ""
        return cell

    body = [
        [date, *(bare(cell, is_dated=bool(date.strip())) for cell in cells)]
        for date, *cells in rows[corner + 1 :]
    ]
    if flags:
        count = counted(flags.total(), "cell")
        notes.append(Note(f"Passed over Eurostat's flags in {count}: {listing(sorted(flags))}."))
    return rows[: corner + 1] + body
