"""The options that the four tests of Lima and Neri's paper have in common."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt

from stationscreen_core.declaration import Calibration, Family, Form, Method, Scheme
from stationscreen_core.estimators.long_run_variance import TAPER_CODES, LagRule, Taper, choose_lags
from stationscreen_core.numerics.arrays import Floats, Integers
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.resampling.blocks import MovingBlockBootstrap, StationaryBootstrap
from stationscreen_core.resampling.iid import IidBootstrap
from stationscreen_core.resampling.sieve import Sieve


class FluctuationTest(Method):
    """A partial-sum process, divided by its long-run standard deviation."""

    family = Family.STATIONARITY
    form = Form.INNOVATIONS
    nanoseconds = 6

    lags: Annotated[
        NonNegativeInt | LagRule | Literal["default"],
        BeforeValidator(lambda lags: "auto" if lags is None else lags),  # as in arch
    ] = Field(
        default="default",
        description="lags of the long-run variance: a number, auto, xiao-lima-8 or xiao-lima-12; "
        "by default 4 (T/100)^¼ for paper and √T for robust",
    )
    kernel: Taper = Field(default="bartlett", description="bartlett, parzen or quadratic-spectral")
    bootstrap: Literal["stationary", "moving-block", "iid"] = Field(
        default="stationary", description="the paper calibration: stationary, moving-block or iid"
    )
    block_length: int = Field(default=10, ge=1, description="the (mean) length of a block")

    def min_length(self) -> int:
        return max(20, self.lags + 2 if isinstance(self.lags, int) else 0)

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        if self.lags != "default":
            return self
        n = len(series)
        lags = 4 * (n / 100) ** 0.25 if calibration == "paper" else math.sqrt(n)
        return self.model_copy(update={"lags": round(lags)})

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return Sieve()
        if self.bootstrap == "iid" or self.block_length == 1:
            return IidBootstrap()
        if self.bootstrap == "stationary":
            return StationaryBootstrap(self.block_length)
        return MovingBlockBootstrap(self.block_length)

    def choices(self, observed: Batch) -> dict[str, Any]:
        return {"lags": int(self._bandwidth(observed.rows)[0][0])}

    def _bandwidth(self, rows: Floats) -> tuple[Integers, int]:
        """The lags of each row and the taper, as the kernels take them."""
        assert self.lags != "default", "resolve() comes first"
        return choose_lags(rows, self.lags), TAPER_CODES[self.kernel]
