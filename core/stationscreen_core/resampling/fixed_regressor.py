"""Hansen's (2000) bootstrap: a new dependent variable on the regressors that were observed."""

from dataclasses import dataclass

import numpy as np

from stationscreen_core.declaration import Fit, Original, Scheme
from stationscreen_core.estimators.autoregression import fit_autoregression
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.draws import normal_draws


@dataclass(frozen=True)
class FixedRegressorBootstrap(Scheme):
    key = "FixedRegressorBootstrap"
    lags: int
    split: int | None = None
    """For the heteroskedastic form, the estimated break: the normal draws are multiplied by the
    residuals of the model that breaks there."""

    def fit(self, original: Original) -> Fit:
        series = original.series
        scale = None
        if self.split is not None:
            regimes = series[: self.split], series[self.split - self.lags :]
            residuals = [fit_autoregression(regime, self.lags)[1] for regime in regimes]
            scale = np.concatenate([np.zeros(self.lags), *residuals])

        def draw(rng: np.random.Generator, first: int, count: int) -> Batch:
            rows = normal_draws(rng, count, len(series))
            if scale is not None:
                rows *= scale
            return Batch(rows, fixed_regressors=series)

        return Fit(draw)
