"""Null distributions that need no simulation. arch is slow to import, so it waits until used."""

from dataclasses import dataclass
from typing import Any, Literal

from scipy.special import fdtrc, fdtri


@dataclass(frozen=True)
class FDistribution:
    numerator: int
    denominator: int

    def p_value(self, statistic: float) -> float:
        return float(fdtrc(self.numerator, self.denominator, statistic))

    def critical_value(self, level: float) -> float:
        return float(fdtri(self.numerator, self.denominator, 1 - level))


@dataclass(frozen=True)
class ResponseSurface:
    """arch's approximations to the Dickey–Fuller distributions, after MacKinnon."""

    distribution: Literal["adf-t", "dfgls"]
    trend: Any
    observations: int

    def p_value(self, statistic: float) -> float:
        from arch.unitroot.unitroot import mackinnonp

        return float(mackinnonp(statistic, self.trend, dist_type=self.distribution))

    def critical_value(self, level: float) -> float:
        from arch.unitroot.unitroot import mackinnoncrit
        from scipy.optimize import brentq

        tabulated = (0.01, 0.05, 0.10)
        if level in tabulated:
            values = mackinnoncrit(1, self.trend, self.observations, self.distribution)
            return float(values[tabulated.index(level)])
        return float(brentq(lambda statistic: self.p_value(statistic) - level, -50, 50))


def kpss_p_value(statistic: float, trend: Literal["c", "ct"]) -> float:
    from arch.unitroot.unitroot import kpss_crit

    return float(kpss_crit(statistic, trend)[0])
