"""What looks wrong in a series. Each alert reads ``kind: details``."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from stationscreen.support.wording import counted
from stationscreen_core.shocks.constants import SHOCKS

When = Callable[[int], str]
"""The date at a position in the series."""

_SHORTEST_PADDING = 6
_SURELY_PADDING = 60
_THINLY_TRADED = 2 / 3  # of zeros next to a flat end, which is then more of the same
_SPLITS = np.log(SHOCKS.split_ratios)
_STORM = 5  # times the usual move. A crash comes with such a storm, and a split does not.
_HIGH_SHARE_OF_ZEROS = 0.3


def padding(flat: NDArray[np.bool_]) -> tuple[int, int]:
    """How many zero returns at the start and at the end are too many to be chance."""
    moves = np.flatnonzero(~flat)
    if not len(moves):
        return 0, 0
    inside = flat[moves[0] : moves[-1] + 1]
    share = inside.mean()

    def padded(run: int, beside: NDArray[np.bool_]) -> int:
        unlikely = run >= _SHORTEST_PADDING and share**run < 1e-4 and beside.mean() < _THINLY_TRADED
        return run if unlikely or run >= _SURELY_PADDING else 0

    leading, trailing = int(moves[0]), int(len(flat) - 1 - moves[-1])
    return padded(leading, inside[:_SURELY_PADDING]), padded(trailing, inside[-_SURELY_PADDING:])


def flatness_alerts(flat: NDArray[np.bool_], when: When, *, daily: bool) -> Iterator[str]:
    """Stale runs, and a high share of zeros. `flat` marks each step without a change."""
    if not flat.any() or flat.all():
        return
    edges = np.flatnonzero(np.diff(flat, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    longest = int(np.argmax(lengths))
    if lengths[longest] >= (10 if daily else 6):
        yield f"stale run: no change for {lengths[longest]} periods from {when(starts[longest])}"
    if flat.mean() > _HIGH_SHARE_OF_ZEROS:
        yield f"many zeros: no change in {100 * flat.sum() // len(flat)}% of the periods"


def jump_alerts(log_returns: NDArray[np.float64], when: When, *, may_split: bool) -> Iterator[str]:
    """Moves by the ratio of a split and far beyond the series' usual ones, or just very large."""
    sizes = np.abs(log_returns)
    large = np.flatnonzero(sizes > 0.6)
    if not len(large):
        return
    usual = float(np.median(sizes[sizes > 0]))
    misses = np.abs(sizes[large, None] - _SPLITS).min(axis=1, initial=np.inf)
    like_split = (misses < np.clip(2 * usual, *SHOCKS.split_tolerance)) & (
        sizes[large] > 15 * usual
    )
    reach = SHOCKS.burst_length
    beside = [max(sizes[:at][-reach:].sum(), sizes[at + 1 :][:reach].sum()) for at in large]
    like_split &= may_split & (np.array(beside) < _STORM * reach * usual)
    for kind, found in (
        ("split-like jump", large[like_split]),
        ("extreme return", large[~like_split & (sizes[large] > 1)]),
    ):
        if len(found):
            worst = int(found[np.argmax(sizes[found])])
            ratio = np.exp(min(log_returns[worst], 700))
            others = f" and {counted(len(found) - 1, 'other')}" if len(found) > 1 else ""
            yield f"{kind}: ×{ratio:.3g} on {when(worst)}{others}"
