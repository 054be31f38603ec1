"""Time two things by turns, so that both meet the same machine."""

import time
from collections.abc import Callable
from dataclasses import dataclass

_ROUNDS = 7


@dataclass(frozen=True)
class Work:
    run: Callable[[], object]
    units: int
    """How many replicates, series or fits one call does."""


def microseconds_each(*works: Work) -> list[float]:
    """The least CPU time per unit over several rounds, after one to warm up."""
    best = [float("inf")] * len(works)
    for round_ in range(_ROUNDS + 1):
        for i, work in enumerate(works):
            started = time.process_time()
            work.run()
            if round_:
                best[i] = min(best[i], 1e6 * (time.process_time() - started) / work.units)
    return best
