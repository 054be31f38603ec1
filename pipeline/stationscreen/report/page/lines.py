"""Many lines of a chart, thinned and rounded to fit in a page.

Thinning only leaves points out, and keeps the highest and lowest of every block. Rounding is to
a decimal place. So each point drawn is a true figure, at its true date, right to the digits shown.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Lines:
    """Collects lines, then packs them all at once. static/data.js unpacks them."""

    def __init__(self) -> None:
        self._x: list[NDArray[Any]] = []
        self._y: list[NDArray[Any]] = []
        self._most: list[int] = []

    def add(self, x: NDArray[Any], y: NDArray[Any], most: int) -> int:
        """Add a line, of which at most `most` (4 or more) points are kept. Returns its number."""
        self._x.append(x)
        self._y.append(y)
        self._most.append(most)
        return len(self._x) - 1

    def pack(self, levels: int) -> dict[str, list[int]]:
        """Round each line to the decimal place that gives it at least `levels` distinct heights.

        Coordinates are stored as steps from the point before, which compress well.
        """
        count = len(self._x)
        line = np.repeat(np.arange(count), [len(x) for x in self._x])
        x, y = np.concatenate([[], *self._x]), np.concatenate([[], *self._y])
        finite = np.isfinite(y)
        line, x, y = line[finite], x[finite], y[finite]
        kept = _extremes(line, y, np.array(self._most, int))
        line, x, y = line[kept], x[kept].astype(np.int64), y[kept]

        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, line, y)
        np.maximum.at(high, line, y)
        size = np.maximum(np.abs(low), np.abs(high))
        # The second term keeps every height an integer that JavaScript holds exactly.
        step = np.where(high > low, np.maximum((high - low) / levels, size * 1e-12), size / 1e4)
        exponent = np.floor(np.log10(np.where(np.isfinite(step) & (step > 1e-300), step, 1)))
        height = np.round(y / 10.0 ** exponent[line]).astype(np.int64)

        starts = _starts(line)
        steps = [np.diff(values, prepend=0) for values in (x, height)]
        steps[0][starts], steps[1][starts] = x[starts], height[starts]
        return {
            "lengths": np.bincount(line, minlength=count).tolist(),
            "exponents": exponent.astype(int).tolist(),
            "x": steps[0].tolist(),
            "y": steps[1].tolist(),
        }


def _extremes(line: NDArray[Any], y: NDArray[Any], most: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark each line's ends, and the extremes of equal blocks of it; all of a short line."""
    if len(line) == 0:
        return np.zeros(0, bool)
    lengths = np.bincount(line, minlength=len(most))
    position = np.arange(len(line)) - (np.cumsum(lengths) - lengths)[line]
    length = lengths[line]
    kept = (lengths <= most)[line] | (position == 0) | (position == length - 1)
    opens = _starts(position * (most // 2 - 1)[line] // length) | (position == 0)
    block = np.cumsum(opens) - 1
    for extreme in (np.minimum, np.maximum):
        ties = np.flatnonzero(y == extreme.reduceat(y, np.flatnonzero(opens))[block])
        kept[ties[_starts(block[ties])]] = True
    return np.asarray(kept)


def _starts(labels: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(np.diff(labels, prepend=-1) != 0)
