"""Tell a file that was cut off in its last row from one that only lacks the last line end."""

import re

from stationscreen.ingest.cells.numbers import is_number


def looks_cut(last: list[str], earlier: list[list[str]]) -> bool:
    """Whether the `last` row of data stops short of what all the `earlier` ones have."""
    if not earlier:
        return False
    if len(last) < min(map(len, earlier)) or len(last) < len(earlier[-1]):
        return True
    position = len(last) - 1
    cell = last[position].strip()
    above = [row[position].strip() for row in earlier if len(row) > position]
    if not cell:
        return all(above)
    if cell in above:
        return False
    numbers = [each for each in above if is_number(each)]
    if not numbers:
        lengths = set(map(len, above))
        is_dated = all(re.search(r"\d", each) for each in above) and len(lengths) == 1
        return any(each.startswith(cell) for each in above) or (
            is_dated and len(cell) < min(lengths)
        )
    if not is_number(cell):
        return any(each.startswith(cell) for each in above) or cell in "+-"
    if cell[-1] in ".,":
        return True
    decimals = {_decimals(each) for each in numbers}
    if min(decimals) > 0 and len(numbers) >= 5:
        # Shortest-form floats vary by a digit or two; fixed formats do not vary at all.
        slack = 0 if len(decimals) == 1 and len(numbers) >= 20 else 2
        return _decimals(cell) == 0 or _decimals(cell) < min(decimals) - slack
    return _decimals(cell) == 0 and _magnitude(cell) < min(map(_magnitude, numbers)) / 3


def starts_a_row(last: list[str], previous: list[str]) -> bool:
    """Whether a line that is not data is the beginning of a row like `previous`."""
    text = last[0].strip()
    begins_alike = bool(text) and previous[0].strip().startswith(text)
    return len(last) <= len(previous) and (begins_alike or text[:1].isdigit())


def _decimals(number: str) -> int:
    found = re.search(r"[.,](\d+)\D*$", number)
    return len(found[1]) if found else 0


def _magnitude(number: str) -> float:
    return float(re.sub(r"[.,]\d+\D*$|\D", "", number) or 0)
