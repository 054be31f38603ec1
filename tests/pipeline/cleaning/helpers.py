import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar

from stationscreen.cleaning import clean_panel
from stationscreen.ingest import as_panel

WEEKDAYS = pd.bdate_range("2018-01-01", "2019-12-31", unit="us")
TRADING_DAYS = WEEKDAYS.difference(USFederalHolidayCalendar().holidays("2018", "2020"))
ALL_DAYS = pd.date_range("2018-01-01", "2019-12-31", unit="us")
MONTHS = pd.date_range("2018-01-01", "2019-12-31", freq="ME", unit="us")


def noise(index=WEEKDAYS, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(0, 0.01, len(index)), index, name="A")


def walk(index=WEEKDAYS, seed=0):
    return 100 * np.exp(noise(index, seed).cumsum())


def clean(data, **options):
    return clean_panel(as_panel(data), **options)


def first(data, **options):
    return clean(data, **options).series[0]


def alert_kinds(series):
    return [alert.partition(":")[0] for alert in series.alerts]


def assert_holds(series, expected):
    np.testing.assert_allclose(series.values, expected, rtol=1e-12, atol=1e-15)
    np.testing.assert_array_equal(series.dates, expected.index)
