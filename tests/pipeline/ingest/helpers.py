import numpy as np
import pandas as pd


def values(panel):
    """Each series' values, without the missing ones."""
    return {name: column.dropna().tolist() for name, column in panel.frame.items()}


def days(panel):
    return panel.frame.index.strftime("%Y-%m-%d").tolist()


def notes(panel):
    return " ".join(panel.provenance()["reading"]["notes"])


def prices(rows=40, names=("AAA", "BBB"), seed=0):
    """Daily prices in cents, around 1,000 so that some need a thousands mark."""
    steps = np.random.default_rng(seed).normal(0, 0.02, (rows, len(names)))
    dates = pd.bdate_range("2020-01-02", periods=rows, name="date", unit="us")
    return pd.DataFrame((1000 * np.exp(steps.cumsum(0))).round(2), dates, list(names))


def assert_same(panel, frame):
    pd.testing.assert_frame_equal(
        panel.frame, frame, check_exact=True, check_freq=False, check_like=True
    )
    assert panel.frame.index.is_monotonic_increasing
