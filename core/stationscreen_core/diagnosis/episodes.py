"""Date bubbles by where a statistic's path crosses its critical-value path."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats


@dataclass(frozen=True)
class Episode:
    start: int
    peak: int
    end: int
    """The last position above the critical path."""
    peak_statistic: float
    ongoing: bool


def find_episodes(path: Floats, critical: Floats, min_duration: int) -> list[Episode]:
    """Spells above the critical path that last `min_duration`, or reach the end of the sample."""
    crossings = np.flatnonzero(np.diff(path > critical, prepend=False, append=False))
    episodes = []
    for start, stop in crossings.reshape(-1, 2).tolist():
        ongoing = stop == len(path)
        if stop - start >= min_duration or ongoing:
            peak = start + int(path[start:stop].argmax())
            episodes.append(Episode(start, peak, stop - 1, float(path[peak]), ongoing))
    return episodes
