"""Right-tailed unit-root tests over many windows.

SADF (Phillips, Wu and Yu, 2011) grows a window from the first observation. GSADF (Phillips, Shi
and Yu, 2015) tries every start too.
"""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import Calibration, Family, Form, Method, Scheme
from stationscreen_core.estimators.window_search import largest, roughly
from stationscreen_core.estimators.windows import (
    SINGULAR,
    SINGULAR_IN_SINGLES,
    augmented_windows,
    plain_windows,
    windows_of_one,
)
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.batch import Batch, pack, peaks, unpack
from stationscreen_core.resampling.random_walk import GaussianRandomWalk
from stationscreen_core.resampling.wild import WildBootstrap

# Below these lengths it is quicker to compute every window.
_SHORTEST_TO_SEARCH, _SHORTEST_TO_SEARCH_BY_END = 480, 1_200
_STARTS_A_WINDOW = 6  # for a lower bound


def _steps(batch: Batch) -> Reals:
    def compute() -> Reals:
        rows = batch.rows
        steps: Reals = np.empty((batch.count, batch.length - 1), "f4" if batch.simulated else "f8")
        np.subtract(rows[:, 1:], rows[:, :-1], out=steps)
        return steps

    return batch.shared("steps", compute)


def _signed_root(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, np.sign(values) * np.sqrt(np.abs(values)))


class BubbleTest(Method):
    family = Family.BUBBLE
    form = Form.LEVELS
    every_start: ClassVar[bool]

    lags: int = Field(default=0, ge=0, description="lagged differences")
    window: int | None = Field(
        default=None,
        ge=5,
        description="observations in the shortest regression; by default 0.01 T + 1.8 √T",
    )
    min_duration: int | None = Field(
        default=None, ge=1, description="observations in the shortest episode; by default log T"
    )

    def min_length(self) -> int:
        return max(30, (self.window or 0) + self.lags + 1, 2 * self.lags + 6)

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        n = len(series)
        window = self.window or int(0.01 * n + 1.8 * math.sqrt(n))
        duration = self.min_duration or int(math.log(n))
        return self.model_copy(
            update={"window": max(window, self.lags + 5), "min_duration": duration}
        )

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return WildBootstrap(keeps_drift=True, keeps_leverage=True)
        return GaussianRandomWalk()

    def statistics(self, batch: Batch) -> Floats:
        return _signed_root(peaks(self._best(batch), batch.count))

    def paths(self, batch: Batch) -> Floats:
        return _signed_root(unpack(self._best(batch), batch.count))

    def seconds(self, length: int) -> float:
        windows = length**2 / 2 if self.every_start else length
        return super().seconds(length) + 3e-10 * windows * (self.lags + 3) ** 2 * bool(self.lags)

    def _best(self, batch: Batch) -> Reals:
        def compute() -> Reals:
            assert self.window, "resolve() comes first"
            starts = batch.length - self.lags - self.window if self.every_start else 1
            if self.lags:
                return augmented_windows(batch.packed(), self.window, starts, self.lags)
            steps = batch.shared("packed steps", lambda: pack(_steps(batch)))
            singular = SINGULAR_IN_SINGLES if batch.simulated else SINGULAR
            return plain_windows(steps, self.window, starts, 1, singular)

        return batch.shared(self, compute)


class Sadf(BubbleTest):
    name = "sadf"
    title = "SADF"
    null = "The log price is not explosive over any stretch that begins with the sample."
    every_start = False


class Gsadf(BubbleTest):
    name = "gsadf"
    title = "GSADF"
    null = "The log price is not explosive over any stretch of the sample."
    every_start = True
    nanoseconds = 60

    def statistics(self, batch: Batch) -> Floats:
        if self._can_search(batch):
            assert self.window, "resolve() comes first"
            return _signed_root(largest(_steps(batch), self.window, np.array([-np.inf]))[:, 0])
        return np.asarray(np.fmax.reduce(self.paths(batch), axis=1))

    def paths(self, batch: Batch) -> Floats:
        if batch.count > 1 or batch.simulated or self.lags:
            return super().paths(batch)
        window = self.window
        assert window, "resolve() comes first"
        best = batch.shared(self, lambda: windows_of_one(_steps(batch)[0], window))
        return _signed_root(best[None])

    def rivals(self, batch: Batch, statistic: float) -> Floats:
        if not self._can_search(batch) or statistic <= 0:
            return self.statistics(batch)
        assert self.window, "resolve() comes first"
        floor = np.array([(0.99 * statistic) ** 2])
        return _signed_root(np.maximum(largest(_steps(batch), self.window, floor)[:, 0], floor))

    def paths_at_least(self, batch: Batch) -> Floats | None:
        if not self._can_search(batch) or batch.length < _SHORTEST_TO_SEARCH_BY_END:
            return None
        assert self.window, "resolve() comes first"
        return _signed_root(
            roughly(_steps(batch), self.window, self.window // _STARTS_A_WINDOW + 1)
        )

    def paths_above(self, batch: Batch, floor: Floats) -> Floats:
        assert self.window, "resolve() comes first"
        return _signed_root(largest(_steps(batch), self.window, floor * np.abs(floor)))

    def _can_search(self, batch: Batch) -> bool:
        return batch.simulated and not self.lags and batch.length >= _SHORTEST_TO_SEARCH
