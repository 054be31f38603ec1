"""Days without trade, and what else must never show in a series' returns."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationscreen.cleaning.closures import exchanges
from tests.pipeline.cleaning.helpers import (
    ALL_DAYS,
    TRADING_DAYS,
    WEEKDAYS,
    assert_holds,
    clean,
    first,
    noise,
    walk,
)

SUNDAY_TO_THURSDAY = ALL_DAYS[~ALL_DAYS.day_of_week.isin([4, 5])]


def stocks(days=TRADING_DAYS, count=4, seed=0):
    return pd.DataFrame({f"S{i}": walk(days, seed + i).round(2) for i in range(count)})


def filled(frame, since=None, days=ALL_DAYS):
    extra = days[(days > (since or frame.index[0])) & (days < frame.index[-1])]
    return frame.reindex(frame.index.union(extra)).ffill()


def returns_of(frame, **options):
    return {
        one.name: (one.values.tolist(), one.dates.tolist())
        for one in clean(frame, **options).series
        if one.name.startswith("S") and not one.skip_reason
    }


OTHERS = {
    "a seven-day asset": lambda: walk(ALL_DAYS, 99).rename("coin"),
    "a monthly index": lambda: walk(ALL_DAYS[ALL_DAYS.is_month_end], 99).rename("index"),
    "volume": lambda: (1e6 * walk(TRADING_DAYS, 99)).round().rename("Total Volume"),
    "a yield": lambda: (walk(TRADING_DAYS, 99) / 30).rename("Dividend Yield"),
    "returns": lambda: noise(TRADING_DAYS, 99).rename("factor"),
}


@given(
    seed=st.integers(0, 1_000),
    days=st.sampled_from([TRADING_DAYS, SUNDAY_TO_THURSDAY]),
    fill=st.sampled_from([None, WEEKDAYS, ALL_DAYS]),
    since=st.integers(0, 450),
    other=st.sampled_from([None, *OTHERS]),
)
def test_returns_survive_filling_reordering_and_company(seed, days, fill, since, other):
    plain = stocks(days, seed=seed)
    frame = plain if fill is None else filled(plain, days[since], fill)
    if other:
        frame = pd.concat([frame, OTHERS[other]()], axis="columns", sort=True)
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    assert returns_of(frame) == returns_of(plain)


def test_the_note_names_the_days_and_a_seven_day_asset_keeps_its_own():
    coin = walk(ALL_DAYS, 9)
    panel = clean(pd.concat([filled(stocks()), coin], axis="columns", sort=True))
    assert_holds(panel.series[-1], np.log(coin).diff().dropna())
    holidays = len(WEEKDAYS) - len(TRADING_DAYS) - 1
    assert f"from 4 series: Saturdays, Sundays, {holidays} holidays" in panel.notes[-1]
    assert not any(one.alerts for one in panel.series)


@pytest.mark.parametrize("days", [ALL_DAYS, WEEKDAYS])
def test_one_series_alone_loses_its_filled_days(days):
    prices = walk(TRADING_DAYS.insert(0, pd.Timestamp("2017-12-29")))
    assert_holds(first(filled(prices, days=days)), np.log(prices).diff().dropna())


def test_returns_and_levels_are_filled_in_their_own_ways():
    returns = np.log(stocks()).diff().dropna()
    zeros = returns.reindex(ALL_DAYS[2:], fill_value=0)
    assert returns_of(zeros) == returns_of(returns)
    assert returns_of(filled(stocks()), values="levels") == returns_of(stocks(), values="levels")


@pytest.mark.parametrize("count", [1, 2, 5, 30])
def test_the_zeros_of_penny_stocks_are_their_own(count):
    pennies = (stocks(count=count) / 100).round(2)
    assert (pennies.diff() == 0).mean().mean() > 0.25
    assert {len(one.values) for one in clean(pennies).series} == {len(pennies) - 1}


def test_a_suspension_stays_a_stale_run():
    frame = stocks()
    frame.iloc[100:160, 0] = frame.iloc[99, 0]
    suspended = clean(filled(frame)).series[0]
    assert len(suspended.values) == len(frame) - 1
    assert suspended.alerts[0].startswith("stale run: no change for 60 periods")


def test_a_date_on_which_almost_nothing_trades_is_no_gap():
    frame = stocks(WEEKDAYS[:60], count=8)
    frame.iloc[30, 1:] = np.nan
    series = clean(frame).series
    assert [len(one.values) for one in series] == [59] + [58] * 7
    assert not any(one.alerts for one in series)


def test_holes_in_a_monthly_series_do_not_depend_on_its_company():
    months = pd.date_range("2000-01-31", periods=100, freq="ME", unit="us")
    holed = walk(months).drop(months[[20, 60]]).rename("S")
    beside = pd.concat([holed, walk(months, 1)], axis="columns", sort=True)
    assert returns_of(holed) == returns_of(beside)
    assert len(first(holed).values) == 99 - 4


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Pacific/Auckland", "America/Los_Angeles"])
def test_a_day_ends_at_the_datas_own_midnight(zone):
    days = pd.bdate_range("2019-03-04", periods=40)
    hours = pd.DatetimeIndex([day + pd.Timedelta(hours=h) for day in days for h in range(10, 19)])
    prices = walk(hours.tz_localize(zone))
    closes = prices.tz_localize(None).iloc[8::9]
    assert_holds(first(prices, frequency="daily"), np.log(closes).diff().dropna())


def test_a_portfolio_that_doubles_in_a_month_had_no_split():
    returns = 3 * noise(pd.date_range("1931-01-31", periods=60, freq="ME"))
    returns.iloc[20] = 0.99
    assert first(returns).alerts == ()


def test_a_lone_series_misses_no_day_that_others_traded():
    prices = walk(WEEKDAYS[:60])
    prices.iloc[[10, 20, 30, 40]] = 0
    assert [alert.partition(":")[0] for alert in first(prices).alerts] == ["non-positive prices"]


def test_the_note_counts_the_holidays_of_the_period():
    filled = stocks().reindex(WEEKDAYS).ffill()
    note = clean(filled, start=date(2019, 6, 1), end=date(2019, 9, 30)).notes[-1]
    assert "2 holidays (the first on 2019-07-04)" in note
    spring = clean(filled, start=date(2019, 3, 1), end=date(2019, 3, 31))
    assert not any("Dropped" in note for note in spring.notes)


def test_a_calendar_that_needs_its_constructor_gives_the_same_holidays(monkeypatch):
    period = pd.Timestamp("2018-01-01"), pd.Timestamp("2019-12-31")
    expected = exchanges._holidays_of("XLON", period)
    monkeypatch.delattr("exchange_calendars.exchange_calendar_xlon.XLONExchangeCalendar")
    np.testing.assert_array_equal(exchanges._holidays_of("XLON", period), expected)
    assert np.datetime64("2019-08-26") in expected
