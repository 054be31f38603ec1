"""The cost of `stationarize`, as a panel grows."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import stationscreen
from stationscreen_core.processes import garch, student

_LENGTH, _FITTED = 2_500, 1_500


def seconds(count: int, values: str) -> float:
    """For prices with GARCH returns; or as levels, whose seasons and order are all estimated."""
    returns = 0.01 * garch(0.08, 0.90, shocks=student(6))(
        np.random.default_rng(1), (count, _LENGTH)
    )
    dates = pd.bdate_range("2010", periods=_LENGTH)
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=1)).T, dates)
    started = time.perf_counter()
    stationscreen.stationarize(prices, values, end=dates[_FITTED - 1])
    return time.perf_counter() - started


def report() -> Iterator[str]:
    seconds(4, "levels")  # loads the kernels
    yield f"| Series of {_LENGTH:,} points | Seconds |"
    yield "|---|--:|"
    for count, values in ((500, "prices"), (500, "levels"), (5_000, "prices")):
        yield f"| {count:,} {values} | {seconds(count, values):.0f} |"
