import numpy as np
import pandas as pd
import pytest

import stationscreen
from stationscreen_core.processes import autoregression, garch

END = "2014-12-31"


@pytest.fixture(scope="package")
def levels():
    """300 months to fit to, and 150 after them."""
    rng, time = np.random.default_rng(1), np.arange(450)
    noise = autoregression(0.6)(rng, (6, 450))
    frame = pd.DataFrame(
        {
            "steady": noise[0],
            "trending": noise[1] + time / 20 + 3 * np.cos(np.pi * time / 6),
            "=growing": np.exp(0.01 * (1 + noise[2]).cumsum()),
            "stormy": autoregression(0.6, garch(0.2, 0.79))(rng, (1, 450))[0].cumsum(),
            "twice": noise[3].cumsum().cumsum(),
            "breaks later": noise[4] * np.where(time > 375, 5, 1),
            "late": np.where(time > 310, noise[5], np.nan),
            "flat": 1.0,
            "empty": np.nan,
        },
        pd.date_range("1990-01-01", periods=450, freq="MS", name="date", unit="us"),
    )
    frame.iloc[[0, 50, 51, 298, 299, 300, 400], [2, 3]] = np.nan
    return frame


@pytest.fixture(scope="package")
def made(levels):
    return stationscreen.stationarize(levels, "levels", END, workers=1)
