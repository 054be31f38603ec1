import numpy as np
import pandas as pd
import pytest

from tests.pipeline.cleaning.helpers import TRADING_DAYS, assert_holds, clean, first, noise, walk

PERIODS = {"weekly": "W", "monthly": "M"}


def closes(series, frequency):
    return series.groupby(series.index.to_period(PERIODS[frequency])).tail(1)


@pytest.mark.parametrize("frequency", PERIODS)
@pytest.mark.parametrize("index", [TRADING_DAYS, pd.date_range("1885-02-16", periods=200)])
def test_prices_and_levels_are_taken_at_the_end_of_each_period(frequency, index):
    prices = walk(index)
    expected = closes(prices, frequency)
    assert_holds(first(prices, frequency=frequency), np.log(expected).diff()[1:])
    assert_holds(first(prices, frequency=frequency, values="levels"), expected)
    assert clean(prices, frequency=frequency).frequency == frequency


@pytest.mark.parametrize("frequency", PERIODS)
def test_returns_compound_to_those_of_the_prices(frequency):
    prices = walk(TRADING_DAYS)
    series = first(100 * prices.pct_change(), values="percent", frequency=frequency)
    np.testing.assert_allclose(series.values[1:], closes(prices, frequency).pct_change()[1:])


def test_a_return_below_minus_one_is_a_total_loss_in_its_own_period_only():
    returns = noise()
    returns.iloc[3] = -1.5
    expected = (1 + returns.clip(-1)).resample("ME").prod() - 1
    np.testing.assert_allclose(first(returns, frequency="monthly").values, expected)


def test_a_period_with_missing_returns_is_dropped():
    returns = noise()
    returns["2018-03-13":"2018-03-14"] = np.nan
    months = pd.DatetimeIndex(first(returns, frequency="monthly").dates).strftime("%Y-%m")
    assert months[:3].tolist() == ["2018-01", "2018-02", "2018-04"]
    assert len(first(returns, frequency="monthly", gaps="bridge").values) == 24


@pytest.mark.parametrize(
    ("start", "end", "returns"),
    [
        ("2018-03-05", "2018-03-20", 23),  # the month's close is there
        ("2018-03-05", "2018-04-10", 21),  # it is not
        ("2018-03-01", "2018-03-31", 21),
        ("2018-03-01", "2018-03-20", 23),
    ],
)
def test_a_gap_matters_to_sampled_prices_only_if_it_hides_a_close(start, end, returns):
    prices = walk()
    whole = np.log(closes(prices, "monthly")).diff()
    prices[start:end] = np.nan
    series = first(prices, frequency="monthly")
    assert len(series.values) == returns
    assert_holds(series, whole[series.dates])


def test_nights_are_no_gaps_and_intraday_prices_sample_to_days():
    hours = pd.date_range("2020-01-06", periods=24 * 5, freq="h")
    prices = walk(hours).where((hours.hour >= 9) & (hours.hour <= 16))
    assert len(first(prices).values) == 39
    assert_holds(first(prices, frequency="daily"), np.log(prices.at_time("16:00")).diff()[1:])
