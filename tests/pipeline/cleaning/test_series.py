from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationscreen import InputError
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import read_panel
from tests.pipeline.cleaning.helpers import (
    ALL_DAYS,
    MONTHS,
    TRADING_DAYS,
    WEEKDAYS,
    alert_kinds,
    assert_holds,
    clean,
    first,
    noise,
    walk,
)


def log_returns(prices):
    return np.log(prices).diff().dropna()


def test_prices_become_log_returns_within_the_period():
    prices = walk()
    series = first(prices, start=date(2018, 3, 1), end=date(2018, 6, 29))
    assert_holds(series, log_returns(prices["2018-03-01":"2018-06-29"]))
    assert series.origin == np.log(prices["2018-03-01"])
    assert (series.alerts, series.skip_reason) == ((), None)


@pytest.mark.parametrize(("values", "origin"), [("returns", 0.0), ("levels", None)])
@pytest.mark.parametrize("index", [TRADING_DAYS, pd.RangeIndex(300)], ids=["dated", "undated"])
def test_values_tested_as_given_are_untouched(values, origin, index):
    given = noise(index)
    given.iloc[::4] = given.iloc[-4:] = 0
    series = first(given, values=values)
    assert series.values.tolist() == given.tolist()
    assert (series.origin, series.alerts) == (origin, ())
    assert (series.dates is None) == isinstance(index, pd.RangeIndex)


def test_gap_policies():
    prices = walk()
    prices.iloc[100:102] = np.nan
    assert_holds(first(prices), log_returns(prices))
    assert_holds(first(prices, gaps="bridge"), log_returns(prices.dropna()))
    assert first(prices).alerts == ("gaps: 1, the first after 2018-05-18",)
    assert "gaps" in first(prices, gaps="skip").skip_reason


def test_a_long_hole_is_a_gap_though_the_file_has_no_rows_for_it():
    prices = walk(TRADING_DAYS)
    prices["2018-06-01":"2018-07-31"] = np.nan
    assert_holds(first(prices.dropna()), log_returns(prices))


def test_a_short_absence_is_a_holiday_but_is_flagged_if_the_others_traded():
    frame = pd.DataFrame({name: walk(TRADING_DAYS, seed) for seed, name in enumerate("ABC")})
    frame.loc["2018-06-13", "A"] = np.nan
    assert_holds(first(frame), log_returns(frame["A"].dropna()))
    assert alert_kinds(first(frame)) == ["missing days"]
    assert first(frame, complete_only=True).skip_reason == "not complete over the period"


@pytest.mark.parametrize("frequency", [None, "monthly"])
def test_mixed_calendars_leave_each_series_as_it_is_alone(frequency):
    sunday_to_thursday = ALL_DAYS[~ALL_DAYS.day_of_week.isin([4, 5])]
    calendars = [TRADING_DAYS, ALL_DAYS, MONTHS, sunday_to_thursday, WEEKDAYS[4::5]]
    columns = {f"S{at}": walk(index, at) for at, index in enumerate(calendars)}
    together = clean(pd.DataFrame(columns), frequency=frequency, complete_only=True)
    for series, prices in zip(together.series, columns.values(), strict=True):
        alone = first(prices, frequency=frequency)
        assert series.values.tolist() == alone.values.tolist()
        assert len(series.values) == (23 if frequency else len(prices) - 1)
        assert "gaps" not in alert_kinds(series)


@given(
    st.integers(0, 10**6), st.sampled_from(["drop", "bridge"]), st.sampled_from([None, "weekly"])
)
def test_ragged_series_depend_on_no_other_and_gain_no_zero(seed, gaps, frequency):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({f"S{at}": walk(TRADING_DAYS, seed + at) for at in range(3)})
    for _ in range(12):
        start = random.integers(-20, len(frame))
        frame.iloc[max(start, 0) : max(start + random.integers(30), 0), random.integers(3)] = np.nan
    options = {"values": "prices", "gaps": gaps, "frequency": frequency}
    for series in clean(frame.iloc[:, ::-1], **options).series:
        alone = first(frame[series.name], **options)
        np.testing.assert_array_equal(series.values, alone.values)
        np.testing.assert_array_equal(series.dates, alone.dates)
        assert np.isfinite(series.values).all()
        assert series.values.all()


@pytest.mark.parametrize("index", [WEEKDAYS, TRADING_DAYS, WEEKDAYS[4::5], MONTHS, range(50)])
@pytest.mark.parametrize("row", [0, -1])
def test_complete_only_skips_a_late_start_and_an_early_end(index, row):
    frame = pd.DataFrame({"A": walk(index), "B": walk(index, 1)})
    frame.iloc[row, 0] = np.nan
    reasons = [series.skip_reason for series in clean(frame, complete_only=True).series]
    assert reasons == ["not complete over the period", None]


def test_padding_is_trimmed_and_flagged():
    life = walk()[20:-30]
    padded = first(life.reindex(WEEKDAYS).ffill().bfill())
    assert_holds(padded, log_returns(life))
    assert alert_kinds(padded) == ["padding", "padding"]
    returns = noise()[:-6]
    assert_holds(first(returns.reindex(WEEKDAYS, fill_value=0)), returns)


def test_a_thinly_traded_series_keeps_a_run_of_zeros_at_its_end():
    returns = noise()
    returns.iloc[::2] = returns.iloc[-7:] = 0
    assert_holds(first(returns), returns)
    assert alert_kinds(first(returns)) == ["many zeros"]


@pytest.mark.parametrize(
    ("rows", "change", "alert"),
    [
        (
            slice(100, 115),
            lambda x: x.iloc[0],
            "stale run: no change for 14 periods from 2018-05-22",
        ),
        (slice(100, None), lambda x: x / 2, "split-like jump: ×0."),
        (slice(100, None), lambda x: x * 3.5, "extreme return: ×3."),
        (slice(100, 101), lambda x: 0, "non-positive prices: 1 taken as missing"),
    ],
)
def test_alerts(rows, change, alert):
    prices = walk(seed=3)
    prices.iloc[rows] = change(prices.iloc[rows])
    series = first(prices)
    assert series.alerts[0].startswith(alert)
    assert series.skip_reason is None
    assert np.isfinite(series.values).all()


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (5.0, "constant"),
        (0.0, "constant"),
        (100 * 1.001 ** np.arange(len(WEEKDAYS)), "constant"),
        (np.nan, "no values"),
        (walk()[:1], "too short"),
        (walk().where(WEEKDAYS != "2018-02-01", np.inf), "not finite: infinite on 2018-02-01"),
        (noise(), "not prices"),
    ],
)
def test_an_untestable_series_is_skipped_and_the_rest_go_on(column, reason):
    good, bad = clean(walk().to_frame().assign(B=column), values="prices").series
    assert good.skip_reason is None
    assert bad.skip_reason.startswith(reason)
    assert len(bad.values) == len(bad.dates)


def test_series_share_their_dates():
    one, other = clean(pd.DataFrame({"A": walk(), "B": walk(seed=1)})).series
    assert np.shares_memory(one.dates, other.dates)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (walk(), {"start": date(2030, 1, 1)}, "runs from 2018-01-01 to 2019-12-31"),
        (walk(MONTHS), {"frequency": "weekly"}, "monthly, so they cannot be sampled weekly"),
        (walk(range(50)), {"frequency": "weekly"}, "no dates"),
        (walk(), {"gaps": "fill"}, "gaps must be one of"),
        (walk() * np.nan, {}, "every value"),
    ],
)
def test_impossible_requests(data, options, cause):
    with pytest.raises(InputError, match=cause):
        clean(data, **options)


def test_clean_vendor_data_pass_untouched(real_data):
    weekly = read_panel(real_data / "sp500_weekly_adjclose_1993_2004.csv")
    series = clean_panel(weekly, complete_only=True).series
    assert [(len(one.values), one.skip_reason) for one in series] == [(576, None)] * 368
    index = read_panel(real_data / "sp500_index_daily_1950_2015.csv")
    [one] = clean_panel(index, start=date(1991, 1, 2), end=date(2008, 8, 11)).series
    assert len(one.values) == 4438


def test_vendor_padding_is_found(real_data):
    monthly = clean_panel(read_panel(real_data / "us_monthly_returns_2002_2020_isin.parquet"))
    assert sum("padding" in alert_kinds(one) for one in monthly.series) == 297


def test_a_halving_that_leaves_a_storm_behind_is_no_split():
    returns = noise(seed=3)
    returns.iloc[100] = np.log(0.5)
    assert alert_kinds(first(100 * np.exp(returns.cumsum()))) == ["split-like jump"]
    returns.iloc[101:110] *= 12
    assert alert_kinds(first(100 * np.exp(returns.cumsum()))) == []
