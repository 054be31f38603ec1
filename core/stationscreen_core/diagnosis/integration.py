"""The order of integration of log prices, from tables. Levels have theirs from `levels`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stationscreen_core.declaration import Scheme
from stationscreen_core.inference.distributions import kpss_p_value
from stationscreen_core.methods.adf import Adf
from stationscreen_core.methods.kpss import Kpss
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch

_HIGHEST = 2


@dataclass(frozen=True)
class Integration:
    """The fewest differences that satisfy each test; None if two are not enough."""

    by_adf: int | None
    by_kpss: int | None

    @property
    def note(self) -> str:
        adf, kpss = (
            f"not I({_HIGHEST}) or less" if order is None else f"I({order})"
            for order in (self.by_adf, self.by_kpss)
        )
        if adf == kpss:
            return f"ADF and KPSS agree: {adf}"
        return f"ADF and KPSS disagree: ADF says {adf}, KPSS says {kpss}"


def order_of_integration(levels: Floats, level: float) -> Integration:
    """Difference until ADF rejects a unit root, and until KPSS accepts stationarity.

    Both use tabulated p-values and automatic lags, and allow a linear trend in the levels.
    """
    by_adf = by_kpss = None
    for order in range(_HIGHEST + 1):
        trend: Literal["c", "ct"] = "ct" if order == 0 else "c"
        series = np.diff(levels, order)
        if by_adf is None and adf_p_value(series, trend) <= level:
            by_adf = order
        if by_kpss is None and kpss_p_value_of(series, trend) > level:
            by_kpss = order
        if by_adf is not None and by_kpss is not None:
            break
    return Integration(by_adf, by_kpss)


def adf_p_value(series: Floats, trend: Literal["c", "ct"]) -> float:
    """1 where the statistic is undefined, as nothing is rejected then."""
    adf, batch = Adf(trend=trend), Batch(series[None])
    statistic, table = adf.statistics(batch)[0], adf.reference("paper", batch)
    assert not isinstance(table, Scheme)
    return table.p_value(statistic) if np.isfinite(statistic) else 1.0


def kpss_p_value_of(series: Floats, trend: Literal["c", "ct"]) -> float:
    """NaN where the statistic is undefined."""
    statistic = Kpss(trend=trend, lags="auto").statistics(Batch(series[None]))[0]
    return kpss_p_value(statistic, trend) if np.isfinite(statistic) else np.nan
