"""The options that the augmented Dickey–Fuller regressions have in common."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Family, Form, Method
from stationscreen_core.estimators.dickey_fuller import (
    CRITERION_CODES,
    Criterion,
    default_max_lags,
    select_lags,
)
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch


class AugmentedTest(Method):
    null = "The log price has a unit root."
    family = Family.UNIT_ROOT
    form = Form.LEVELS
    tail = "lower"
    nanoseconds = 25

    lags: int | None = Field(
        default=None, ge=0, description="lagged differences; by default chosen"
    )
    max_lags: int | None = Field(
        default=None, ge=0, description="the most to choose from; by default 12 (T/100)^¼"
    )
    method: Criterion = Field(default="aic", description="how lags are chosen: aic, bic or t-stat")

    def min_length(self) -> int:
        lags = (self.max_lags or 0) if self.lags is None else self.lags
        return max(20, 2 * lags + 10)

    def statistics(self, batch: Batch) -> Floats:
        lags = self._lags(batch)
        return np.where(lags < 0, np.nan, self._statistics(batch, np.maximum(lags, 0)))

    def choices(self, observed: Batch) -> dict[str, Any]:
        return {"lags": int(self._lags(observed)[0])}

    @abstractmethod
    def _statistics(self, batch: Batch, lags: Integers) -> Floats: ...

    @abstractmethod
    def _selection_model(self, batch: Batch) -> tuple[Floats, int]:
        """The rows, and the number of deterministic terms, on which lags are chosen."""

    def _lags(self, batch: Batch) -> Integers:
        if self.lags is not None:
            return np.full(batch.count, self.lags)

        def select() -> Integers:
            rows, terms = self._selection_model(batch)
            most = default_max_lags(batch.length, terms) if self.max_lags is None else self.max_lags
            return select_lags(rows, terms, most, CRITERION_CODES[self.method])

        return batch.shared(("lags", self), select)
