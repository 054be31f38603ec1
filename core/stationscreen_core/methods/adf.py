"""The augmented Dickey–Fuller test, and its GLS form (Elliott, Rothenberg and Stock, 1996)."""

from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Distribution, Scheme
from stationscreen_core.estimators.dickey_fuller import TERMS, t_ratios
from stationscreen_core.estimators.transforms import detrend, polynomial_basis
from stationscreen_core.inference.distributions import ResponseSurface
from stationscreen_core.methods._unit_root import AugmentedTest
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.resampling.wild import WildBootstrap


class Adf(AugmentedTest):
    name = "adf"
    title = "Augmented Dickey–Fuller"
    has_table = True

    trend: Literal["n", "c", "ct", "ctt"] = Field(
        default="c", description="n: nothing; c: a constant; ct: and a trend; ctt: and its square"
    )

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme | Distribution:
        if calibration == "robust":
            return WildBootstrap()
        return ResponseSurface("adf-t", self.trend, observed.length - 1 - self._lags(observed)[0])

    def _selection_model(self, batch: Batch) -> tuple[Floats, int]:
        return batch.rows, TERMS[self.trend]

    def _statistics(self, batch: Batch, lags: Integers) -> Floats:
        return t_ratios(batch.rows, TERMS[self.trend], lags, batch.simulated)


@lru_cache(maxsize=16)
def _gls_estimator(n: int, trend: str) -> Floats:
    """The matrix that takes a series to its trend's coefficients, by GLS near the unit root."""
    root = 1 + (-7 if trend == "c" else -13.5) / n
    terms = polynomial_basis(n, TERMS[trend] - 1).T.copy()
    terms[1:] -= root * terms[:-1]
    estimator = np.linalg.pinv(terms).T
    estimator[:-1] -= root * estimator[1:]  # quasi-differencing the series, moved to this side
    return np.asarray(estimator, dtype=np.float64)


class DfGls(AugmentedTest):
    name = "dfgls"
    title = "Dickey–Fuller GLS"
    has_table = True

    trend: Literal["c", "ct"] = Field(
        default="c", description="c: a constant; ct: and a linear trend"
    )

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme | Distribution:
        if calibration == "robust":
            return WildBootstrap()
        return ResponseSurface("dfgls", self.trend, observed.length - 1 - self._lags(observed)[0])

    def _selection_model(self, batch: Batch) -> tuple[Floats, int]:
        return detrend(batch.rows, TERMS[self.trend] - 1), 0  # as Perron and Qu (2007) advise

    def _statistics(self, batch: Batch, lags: Integers) -> Floats:
        rows = batch.rows - batch.rows[:, :1]
        basis = polynomial_basis(batch.length, TERMS[self.trend] - 1)
        rows -= np.einsum("ik,kt->it", rows @ _gls_estimator(batch.length, self.trend), basis)
        return t_ratios(rows, 0, lags, batch.simulated)
