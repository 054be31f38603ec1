"""A made-up universe with planted changes, and its answer key."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stationscreen.studies.planting import without_beta
from stationscreen.support.errors import InputError
from stationscreen_core.diagnosis.measures import slope
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import autoregression, garch, skewed, student

KINDS = ("location", "scale", "skew", "tails", "beta")
MEAN_SHIFT = 0.4  # standard deviations
SCALE_RATIO = 2.0

_FACTOR = garch(0.08, 0.90)
_OWN = garch(0.05, 0.90, shocks=student(6))
_COMMON_PERSISTENCE = 0.99
_LAST_DAY = "2025-12-31"


def simulate_returns(
    *,
    series: int,
    length: int,
    changed: float,
    seed: int,
    kinds: Sequence[str] = KINDS[:2],
    common_volatility: float = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Daily log returns driven by one GARCH factor, and a row per series on what was planted.

    The factor explains 10% to 50% of a series' variance, and the rest is the series' own GARCH.
    A share `changed` of the series changes once, between 25% and 75% of the way through.
    `common_volatility` is the standard deviation of a log volatility that all series share.
    """
    if series < 1 or length < 20 or not 0 <= changed <= 1:
        raise InputError("simulate needs a series, 20 observations and a share from 0 to 1")
    if not kinds or not set(kinds) <= set(KINDS):
        raise InputError(f"the kinds of change are {', '.join(KINDS)}; got {', '.join(kinds)}")
    rng = stream(seed, "universe")
    volatilities = rng.uniform(0.008, 0.025, (series, 1))
    common = rng.uniform(0.1, 0.5, (series, 1))
    returns = np.sqrt(1 - common) * _OWN(rng, (series, length))
    factor = _FACTOR(rng, (1, length))
    returns += np.sqrt(common) * factor

    dates = pd.bdate_range(end=_LAST_DAY, periods=length, name="date")
    names = [f"S{i:0{len(str(series))}d}" for i in range(1, series + 1)]
    planted = {}
    for turn, i in enumerate(rng.permutation(series)[: round(changed * series)]):
        kind, index = kinds[turn % len(kinds)], int(rng.integers(length // 4, 3 * length // 4))
        planted[names[i]] = (
            kind,
            index,
            dates[index],
            _plant(kind, returns[i], factor[0], index, rng),
        )
    returns *= volatilities
    if common_volatility:  # last, so that the other draws stay as they are
        log_volatility = autoregression(_COMMON_PERSISTENCE)(rng, (1, length))
        returns *= np.exp(common_volatility * log_volatility - common_volatility**2)

    key = pd.DataFrame(
        list(planted.values()), list(planted), ["change", "change_index", "change_date", "size"]
    )
    key = key.astype({"change_index": "Int64"}).reindex(names).rename_axis("series").reset_index()
    key.insert(1, "changed", key["change"].notna())
    return pd.DataFrame(returns.T, dates, names), key


def as_prices(returns: pd.DataFrame) -> pd.DataFrame:
    """Prices that start at 100, a day before the first of these simulated returns."""
    dates = pd.bdate_range(end=_LAST_DAY, periods=len(returns) + 1, name="date")
    log_prices = returns.reindex(dates, fill_value=0.0).cumsum()
    return pd.DataFrame(100 * np.exp(log_prices))


def _plant(
    kind: str, returns: Floats, factor: Floats, index: int, rng: np.random.Generator
) -> float:
    """Change `returns`, whose variance is 1, from `index` on. Returns the size of the change."""
    after = returns[index:]
    sign = rng.choice([-1.0, 1.0])
    if kind == "location":
        # Half on each side, so that a long history of prices stays in a plausible range.
        after += sign * MEAN_SHIFT / 2
        returns[:index] -= sign * MEAN_SHIFT / 2
        return float(sign * MEAN_SHIFT)
    if kind == "scale":
        after *= SCALE_RATIO**sign
        return float(SCALE_RATIO**sign)
    if kind == "beta":
        loading = slope(returns[:index], factor[:index])
        without_beta(after, factor[index:])
        return -loading
    # A new shape, with the same mean, variance and order of values.
    shape = (
        sign * skewed(rng, (1, len(after)))
        if kind == "skew"
        else student(2.3)(rng, (1, len(after)))
    )
    scores = (np.sort(shape[0]) - shape.mean()) / shape.std()
    after[np.argsort(after)] = after.mean() + after.std() * scores
    return math.nan
