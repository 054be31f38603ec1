"""The routes by which a series is rejected: which tests each combines, and at what level.

The verdicts, the rounds of replicates and the diagnosis all read their rules from here.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Calibration, Family
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats

SCAN_SHARE = 0.25
"""The share of alpha for the scan of a series without peers, which comes on top of its tests."""
TO_CHANGED = ("robust", "own", "scan", "levels")
"""The routes that make a series `changed`."""
TO_SHORTLIST = ("robust", "own", "scan")
"""Those whose near misses are `ambiguous`."""
_NEAR_MISS = 2  # times the level
# Against peers, a p-value is rare if chance gives it to two series, and to 1% of them at most.
_RARE_COUNT, _RARE_SHARE_OF_LEVEL = 2, 0.2


@dataclass(frozen=True)
class Route:
    name: str
    """Its columns in the table of series are p_NAME and q_NAME."""
    level: float
    weights: dict[str, float] = field(default_factory=dict)
    """Of the tests that it combines by Simes's rule, if it rests on any of the 17."""
    calibration: Calibration = "robust"

    def rejects(self, series: Any) -> Any:
        """After the correction. Takes the table of series, or one of its rows."""
        return series[f"q_{self.name}"] <= self.level

    def shortlists(self, series: Any) -> Any:
        """Whether it rejects, or nearly. Takes the whole table of series.

        The correction has a cliff: where many p-values lie along its line, a little new data
        moves them all across. A rare p-value does not depend on the others, and so stays.
        """
        is_near = series[f"q_{self.name}"] <= _NEAR_MISS * self.level
        if self.name != "own":
            return is_near
        tested = max(np.isfinite(series["p_own"]).sum(), 1)
        rare = min(_RARE_COUNT / tested, _RARE_SHARE_OF_LEVEL * self.level)
        return is_near | (series["p_own"] <= rare)


def routes(settings: Settings) -> dict[str, Route]:
    def weights(family: Family) -> dict[str, float]:
        return {x: METHODS[x].weight for x in settings.tests if METHODS[x].family is family}

    alpha, trusted = settings.alpha, settings.calibrations[-1]  # robust, if it runs
    found = [
        Route("paper", alpha, weights(Family.STATIONARITY), "paper"),
        Route("robust", alpha, weights(Family.STATIONARITY)),
        Route("own", alpha),
        Route("scan", SCAN_SHARE * alpha),
        Route("levels", alpha),
        Route("unit_root", alpha, weights(Family.UNIT_ROOT), trusted),
        Route("bubble", alpha, weights(Family.BUBBLE), trusted),
    ]
    return {route.name: route for route in found}


def scan_among_all(p_scan: ArrayLike, has_peers: ArrayLike) -> Floats:
    """The scan stands in for the peers, so its few series are corrected as some among all."""
    return np.where(has_peers, 1.0, p_scan)


def judges_levels(settings: Settings) -> bool:
    """Whether the route `levels` runs: beside any stationarity test, or in place of peers."""
    return settings.peers == "on" or bool(routes(settings)["robust"].weights)


def classifies_levels(settings: Settings) -> bool:
    """The unit-root tests by themselves bring an order of integration, but no verdict."""
    return judges_levels(settings) or bool(routes(settings)["unit_root"].weights)
