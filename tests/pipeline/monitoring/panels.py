import numpy as np
import pandas as pd

LENGTH, START, AT = 520, 300, 400
DATES = pd.bdate_range("2020-01-01", periods=LENGTH, unit="us")


def calm(series=40, seed=0):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((LENGTH, 1)) + rng.standard_normal((LENGTH, series))
    return pd.DataFrame(values / 100, DATES, [f"S{i:02}" for i in range(series)])


def eventful():
    """From `AT` on, something happens to each of the first five series."""
    returns = calm()
    market, later = returns.mean(axis="columns"), DATES[AT:]
    returns.loc[later, "S00"] *= 0.1
    returns.loc[later, "S01"] *= 5
    returns.loc[later, "S02"] += 0.015
    returns.loc[later, "S03"] -= 2 * market[later]
    returns.loc[later, "S04"] = 0
    return returns


def as_prices(returns):
    return 50 * np.exp(returns.cumsum())


def raised(watch, change):
    """The series with an alarm of that kind, in order."""
    return watch.alarms["series"][watch.alarms["change"] == change].tolist()


def statuses(watch):
    return watch.series.set_index("series")["status"]
