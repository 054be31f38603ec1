"""Score change points against marked ones, as van den Burg and Williams do (arXiv 2003.06222).

A change point is the first position of a segment. Each annotator has a list of them.
"""

from collections.abc import Collection, Sequence

import numpy as np

MARGIN = 5


def cover(marked: Sequence[Collection[int]], found: Collection[int], length: int) -> float:
    """The mean, over annotators and observations, of a marked segment's best Jaccard index."""
    ours, covers = np.unique([0, *found, length]), []
    for points in marked:
        theirs = np.unique([0, *points, length])[:, None]
        shared = np.minimum(theirs[1:], ours[1:]) - np.maximum(theirs[:-1], ours[:-1])
        spanned = np.maximum(theirs[1:], ours[1:]) - np.minimum(theirs[:-1], ours[:-1])
        covers.append(np.diff(theirs[:, 0]) @ (shared / spanned).max(axis=1) / length)
    return float(np.mean(covers))


def f1_score(marked: Sequence[Collection[int]], found: Collection[int]) -> float:
    """Precision is against all annotators together, and recall the mean of each's. Position 0
    counts as a change point of everyone."""
    ours, theirs = {0, *found}, [{0, *points} for points in marked]
    precision = _matches(set[int]().union(*theirs), ours) / len(ours)
    recall = float(np.mean([_matches(points, ours) / len(points) for points in theirs]))
    return 2 * precision * recall / (precision + recall)


def _matches(marked: set[int], found: set[int]) -> int:
    """Each marked point takes the nearest found one that is left, within the margin."""
    left = sorted(found)
    for point in sorted(marked):
        distances = np.abs(np.array(left) - point)
        if left and distances.min() <= MARGIN:
            del left[int(distances.argmin())]
    return len(found) - len(left)
