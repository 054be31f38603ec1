"""Decide which series are peers, and on which dates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.series import CleanSeries
from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.numerics.arrays import Integers, Reals
from stationscreen_core.quorum import FEWEST_MOVING, FEWEST_PEERS
from stationscreen_core.scanning.against_peers import max_duration
from stationscreen_core.scanning.constants import SCAN

_LEAST_COVER = 0.5  # of a series' dates. With peers on fewer, most of its life would go untested.
# Days from one value to the next, between which lie intraday, daily, weekly, monthly and longer.
_STEP_CLASSES = (0.75, 5, 20, 60)
_LONGEST_CLOSURE = 7  # usual steps. A longer one is a gap in the data, and not a holiday.


@dataclass(frozen=True, eq=False)
class Group:
    """Series in the order of their names, on the dates when enough of them traded."""

    names: list[str]
    rows: Integers
    """Of the panel's matrix."""
    centred: Reals
    present: NDArray[np.bool_]
    mean: float
    """Of the series' means, which were taken out."""
    step: float | None
    """The mean number of days from one of its dates to the next."""

    @property
    def max_duration(self) -> float:
        return max_duration(len(self.rows), self.step)


def eligible(series: Sequence[CleanSeries], notes: dict[str, str]) -> list[CleanSeries]:
    """Those that could have peers. `notes` gets the reason for the others that are tested."""
    longest, kept = max((len(one.values) for one in series), default=0), []
    for one in series:
        if one.skip_reason or why_untestable(one.values, one.origin):
            continue
        if len(one.values) < SCAN.min_length:
            notes[one.name] = f"too short: comparing takes {SCAN.min_length} observations"
        elif one.dates is None and len(one.values) < longest:
            notes[one.name] = "incomplete: without dates, it cannot be lined up with the others"
        else:
            kept.append(one)
    return kept


def alike(
    series: Sequence[CleanSeries], labels: Mapping[str, str] | None, notes: dict[str, str]
) -> dict[tuple[str, int], list[str]]:
    """The names under each label and frequency: a monthly return is no peer of a daily one."""
    found, classes = defaultdict(list), dict[int, int]()
    for one in series:
        if labels is not None and not labels.get(one.name):
            notes[one.name] = "no group: the metadata give it none"
            continue
        if id(one.dates) not in classes:
            step = (
                1 if one.dates is None else np.median(np.diff(one.dates) / np.timedelta64(1, "D"))
            )
            classes[id(one.dates)] = int(np.searchsorted(_STEP_CLASSES, step))
        found[labels[one.name] if labels else "", classes[id(one.dates)]].append(one.name)
    return {key: sorted(names) for key, names in sorted(found.items())}


def gather_group(matrix: pd.DataFrame, names: list[str], fewest: int) -> Group | None:
    """Those of `names` that have enough peers for long enough; None if too few do."""
    values, columns = matrix.to_numpy().T, matrix.columns.get_indexer(pd.Index(names))
    present = ~np.isnan(values)[columns]
    moving, lives = present & (values != 0)[columns], present.sum(axis=1)
    kept = np.ones(len(names), bool)
    while True:  # a series that drops out may leave some dates short of others
        counts = present[kept].sum(axis=0)
        movers = moving[kept].sum(axis=0)
        open_ = (counts >= FEWEST_PEERS) & (movers >= np.maximum(FEWEST_MOVING * counts, 2))
        covered = kept & (
            present[:, open_].sum(axis=1) >= np.maximum(_LEAST_COVER * lives, SCAN.min_length)
        )
        if (covered == kept).all():
            break
        kept = covered
    if not kept.any() or counts[open_].max() < fewest:
        return None
    present = present[kept].compress(open_, axis=1)
    centred, means = np.empty(present.shape, np.float32), np.empty(len(present))
    for at, column in enumerate(columns[kept]):  # one by one, as the panel may be gigabytes
        own = np.where(present[at], values[column][open_], 0)
        means[at] = own.sum() / np.count_nonzero(present[at])
        centred[at] = np.where(present[at], own - means[at], 0)
    names = [name for name, keep in zip(names, kept, strict=True) if keep]
    rows = np.flatnonzero(open_)
    return Group(names, rows, centred, present, float(means.mean()), _mean_step(matrix.index[rows]))


def _mean_step(dates: pd.Index) -> float | None:
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    longest = _LONGEST_CLOSURE * max(np.median(steps), 1)
    return float(steps[steps <= longest].mean())
