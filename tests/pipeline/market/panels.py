import numpy as np
import pandas as pd

from stationscreen.studies.planting import without_beta

N = 1_200
DATES = pd.bdate_range("2015-01-01", periods=N, unit="us", name="date")
STORM = slice(700, 850)


def universe(series=40, seed=0):
    """Returns with a common factor and a common storm. No series changes on its own."""
    rng = np.random.default_rng(seed)
    values = rng.standard_t(6, (N, series)) + 0.9 * rng.standard_t(6, (N, 1))
    values[STORM] *= 3
    return pd.DataFrame(0.01 * values, DATES, [f"S{i:02}" for i in range(series)])


def with_changes():
    panel = universe()
    market = panel.mean(axis="columns").to_numpy()
    values = panel.to_numpy().T.copy()
    values[0, 500:] *= 2.5
    values[1, 1_100:] *= 0.1
    values[2, 300:600] *= 3
    without_beta(values[3, 400:], market[400:])
    values[4, 600:] += 0.012
    values[5, :400] = values[6, 900:] = np.nan
    return pd.DataFrame(values.T, DATES, panel.columns)
