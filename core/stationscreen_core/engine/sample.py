"""The forms of one series, and the same forms of its replicates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.declaration import Form, Infeasible
from stationscreen_core.engine.degeneracy import SHORTEST
from stationscreen_core.estimators.autoregression import (
    autoregression_residuals,
    fit_memory,
    largest_root,
)
from stationscreen_core.estimators.transforms import detrend, normalize, standardize_locally
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch

_UNIT_ROOT_BIAS = 20.7  # Dickey and Fuller's 1% point of T (1 - root)


@dataclass(frozen=True, eq=False)
class Sample:
    """A series and how to prepare it: standardize locally, detrend, de-memorize, normalize."""

    values: Floats
    origin: float | None = None
    """If the values are returns, the log price before the first. None if they are levels."""
    trend_degree: int = 0
    dememorize: bool = True
    half_window: int | None = None

    @cached_property
    def returns(self) -> Floats:
        values = self.values
        needed = SHORTEST + self.trend_degree + 2 * (self.half_window or 0)
        if len(values) < needed:
            raise Infeasible(f"too short: {len(values)} observations, and preparing needs {needed}")
        if self.half_window:
            values = standardize_locally(values, self.half_window)
        if np.ptp(values) > 0:
            values = detrend(normalize(values), self.trend_degree)
        if values.std() < 1e-9:
            raise Infeasible("deterministic: nothing is left after detrending")
        return normalize(values)

    @cached_property
    def stale(self) -> NDArray[np.bool_]:
        """Which of `returns` were the commonest value, if 1% or more were: days without trade."""
        values = self.values[self.half_window : -self.half_window if self.half_window else None]
        distinct, counts = np.unique(values, return_counts=True)
        if counts.max(initial=0) < max(3, 0.01 * len(values)):
            return np.zeros(len(values), bool)
        return np.asarray(values == distinct[counts.argmax()])

    @cached_property
    def slopes(self) -> Floats:
        """Those of the smallest adequate AR of the returns."""
        return fit_memory(self.returns)[0]

    @property
    def ar_order(self) -> int:
        """The number of lags that de-memorizing takes out."""
        return len(self.slopes) if self.dememorize else 0

    @property
    def is_integrated(self) -> bool:
        """Whether the AR of the returns may have a unit root, and so absorb a trend."""
        root = largest_root(self.slopes)
        return root > 0.8 and len(self.returns) * (1 - root) < _UNIT_ROOT_BIAS

    @property
    def detrending_orders_ties(self) -> bool:
        """Whether enough values were tied for their order after detrending to look like change."""
        share = float(self.stale.mean())
        return self.trend_degree > 0 and share * math.sqrt(len(self.stale)) > 1

    @cached_property
    def innovations(self) -> Floats:
        if self.ar_order == 0:
            return self.returns
        return normalize(np.convolve(self.returns, [1, *-self.slopes], "valid"))

    @cached_property
    def levels(self) -> Floats:
        levels = self.values
        if self.origin is not None:
            levels = self.origin + np.concatenate([[0.0], np.cumsum(levels)])
        # Scaling by a power of two is exact. Kernels centre, unless their model has no constant.
        return np.asarray(np.ldexp(levels, -np.frexp(np.ptp(levels))[1]))

    def form(self, form: Form) -> Floats:
        if form is Form.LEVELS:
            return self.levels
        return self.returns if form is Form.RETURNS else self.innovations

    def offset(self, form: Form) -> int:
        """What to add to a position in `form` to get the position in `values`."""
        if form is Form.LEVELS:
            return 0 if self.origin is None else -1
        return (self.half_window or 0) + (self.ar_order if form is Form.INNOVATIONS else 0)

    def prepare_replicates(self, drawn: Batch, source: Form, form: Form) -> Batch:
        """Estimate from each replicate what was estimated from the series.

        Otherwise the replicates would wander more than the series was allowed to.
        """
        degree = self.trend_degree if source is not Form.LEVELS else 0
        order = self.ar_order if (source, form) == (Form.RETURNS, Form.INNOVATIONS) else 0
        if degree == order == 0:
            return drawn

        def prepare() -> Batch:
            rows = detrend(drawn.rows, degree) if degree else drawn.rows
            rows = autoregression_residuals(rows, order) if order else rows
            return Batch(rows, drawn.key, drawn.fixed_regressors, drawn.simulated)

        return drawn.shared(("prepared", order), prepare)
