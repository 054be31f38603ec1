"""Chow tests at an unknown date: supF (Andrews, 1993), expF, aveF (Andrews and Ploberger, 1994)."""

from abc import abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Family, Form, Infeasible, Method, Scheme
from stationscreen_core.estimators.autoregression import fit_memory
from stationscreen_core.estimators.break_walds import first_order_walds, summaries, wald_statistics
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch, pack, unpack
from stationscreen_core.resampling.fixed_regressor import FixedRegressorBootstrap
from stationscreen_core.resampling.sieve import Sieve


class _ChowTest(Method):
    null = "The mean and the autoregressive coefficients are constant."
    family = Family.STATIONARITY
    form = Form.RETURNS
    nanoseconds = 4
    summary_row: ClassVar[int]
    """Where `summaries` has the statistic of replicates."""

    lags: int | None = Field(
        default=None,
        ge=0,
        description="the AR order; by default the smallest adequate one, at least 1",
    )
    trim: float = Field(
        default=0.15, ge=0.01, lt=0.5, description="the share at each end with no break"
    )
    bootstrap: Literal["homoskedastic", "heteroskedastic"] = Field(
        default="homoskedastic",
        description="the form of the paper calibration's fixed-regressor bootstrap",
    )

    def min_length(self) -> int:
        lags = 1 if self.lags is None else self.lags
        return max(30, lags + int(np.ceil((lags + 2) / self.trim)))

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        lags = self.lags
        if lags is None:
            lags = max(len(fit_memory(series)[0]), 1)
        resolved = self.model_copy(update={"lags": lags})
        if len(series) < resolved.min_length():
            raise Infeasible(
                f"too short: {len(series)} observations, and the AR({lags}) that they call for "
                f"needs {resolved.min_length()}"
            )
        return resolved

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return Sieve()
        split = self.break_position(observed) if self.bootstrap == "heteroskedastic" else None
        return FixedRegressorBootstrap(self._layout(observed.length)[0], split)

    def statistics(self, batch: Batch) -> Floats:
        walds = self._walds(batch)
        if not batch.simulated:
            return self._summarize(unpack(walds, batch.count))
        found = batch.shared(("summaries", self._layout(batch.length)), lambda: summaries(walds))
        return np.asarray(found[self.summary_row].ravel()[: batch.count])

    @abstractmethod
    def _summarize(self, walds: Floats) -> Floats:
        """The statistic of each row, from the Wald statistics at its dates."""

    def paths(self, batch: Batch) -> Floats:
        lags, edge = self._layout(batch.length)
        paths = np.full(batch.rows.shape, np.nan)
        paths[:, lags + edge : batch.length - edge + 1] = unpack(self._walds(batch), batch.count)
        return paths

    def _layout(self, n: int) -> tuple[int, int]:
        """The AR order, and the fewest observations in a regime."""
        assert self.lags is not None, "resolve() comes first"
        return self.lags, int(self.trim * (n - self.lags) + 1e-9)

    def _walds(self, batch: Batch) -> Floats:
        layout = self._layout(batch.length)

        def compute() -> Floats:
            fixed = batch.fixed_regressors
            regressors = batch.packed() if fixed is None else pack(fixed[None])
            if batch.simulated and layout[0] == 1:
                walds, is_accurate = first_order_walds(batch.packed(), regressors, layout[1])
                if is_accurate:
                    return walds
            return wald_statistics(batch.packed(), regressors, *layout)

        return batch.shared(("walds", layout), compute)


class SupF(_ChowTest):
    name = "sup_f"
    sees = frozenset({"location", "memory"})
    title = "supF"
    summary_row = 0

    def _summarize(self, walds: Floats) -> Floats:
        return np.asarray(walds.max(axis=1))


class ExpF(_ChowTest):
    name = "exp_f"
    sees = frozenset({"location", "memory"})
    title = "expF"
    summary_row = 1

    def _summarize(self, walds: Floats) -> Floats:
        halves = walds / 2
        largest = halves.max(axis=1)
        halves -= largest[:, None]  # so that the exponentials cannot overflow
        return np.asarray(largest + np.log(np.exp(halves).mean(axis=1)))


class AveF(_ChowTest):
    name = "ave_f"
    sees = frozenset({"location", "memory"})
    title = "aveF"
    summary_row = 2

    def _summarize(self, walds: Floats) -> Floats:
        return np.asarray(walds.mean(axis=1))
