"""A holiday needs evidence: the other series, or a calendar."""

import numpy as np
import pandas as pd
import pytest
from exchange_calendars import get_calendar

from stationscreen.cleaning import clean_panel
from stationscreen.cleaning.closures import find_closures
from stationscreen.ingest import read_panel
from tests.pipeline.cleaning.helpers import WEEKDAYS, alert_kinds, clean, first, noise, walk

TICKS = {
    "none": lambda prices, random: prices,
    "cents": lambda prices, random: prices.round(2),
    "coarse": lambda prices, random: (prices * 4).round() / 4,
    "adjusted": lambda prices, random: (
        (prices * 4).round()
        / 4
        * np.repeat(random.uniform(0.97, 1, 9).cumprod(), 60)[: len(prices), None]
    ).round(4),
}


def market(days, count, tick, random):
    """Prices that share a factor."""
    steps = random.normal(0, 0.01, (len(days), count)) + random.normal(0, 0.007, (len(days), 1))
    prices = random.uniform(60, 200, count) * np.exp(steps.cumsum(axis=0))
    return pd.DataFrame(TICKS[tick](prices, random), days).add_prefix("S")


def sessions(exchange):
    return WEEKDAYS[WEEKDAYS.isin(get_calendar(exchange, "2017-12-01", "2020-01-31").sessions)]


def filled(frame):
    return frame.reindex(WEEKDAYS).ffill()


def assert_returns_of(panel, truth):
    for one in panel.series:
        expected = np.log(truth[one.name].dropna()).diff().dropna()
        np.testing.assert_array_equal(one.dates, expected.index)
        np.testing.assert_allclose(one.values, expected, atol=1e-15)


@pytest.mark.parametrize("tick", TICKS)
@pytest.mark.parametrize("seed", range(10))
def test_planted_holidays_go_and_nothing_else(tick, seed):
    random = np.random.default_rng(seed)
    holidays = random.choice(WEEKDAYS[1:], random.integers(0, 25), replace=False)
    truth = market(WEEKDAYS.difference(holidays), random.integers(8, 40), tick, random)
    assert tick in ("none", "cents") or (truth.diff() == 0).mean().mean() > 0.03
    panel = clean(filled(truth))
    assert_returns_of(panel, truth)
    assert not any(one.alerts for one in panel.series)


@pytest.mark.parametrize("tick", TICKS)
@pytest.mark.parametrize("exchange", ["XNYS", "XLON", "XTKS"])
@pytest.mark.parametrize("count", [1, 2])
def test_with_few_witnesses_the_calendar_tells(tick, exchange, count):
    truth = market(sessions(exchange), count, tick, np.random.default_rng(count))
    assert_returns_of(clean(filled(truth)), truth)


def test_each_market_of_a_panel_loses_its_own_holidays():
    random = np.random.default_rng(0)
    sizes = {"XNYS": 20, "XLON": 5, "XTKS": 2}
    truth = pd.concat(
        [market(sessions(x), n, "coarse", random).add_suffix(x) for x, n in sizes.items()],
        axis="columns",
        sort=True,
    )
    panel = clean(filled(truth))
    assert_returns_of(panel, truth)
    assert not any(one.alerts for one in panel.series)


def test_a_price_off_its_tick_makes_no_holidays():
    truth = market(sessions("XNYS"), 6, "coarse", np.random.default_rng(0))
    truth.iloc[200, 0] += 0.001
    assert_returns_of(clean(filled(truth)), truth)
    assert_returns_of(clean(filled(truth[["S0"]])), truth)


def test_a_lone_series_can_show_a_calendar_of_its_own():
    days = pd.bdate_range("2008-01-02", "2019-12-31", unit="us")
    shut = days.strftime("%m-%d").isin(["01-01", "03-19", "06-27", "09-09"])
    truth = walk(days[~shut]).to_frame()
    assert_returns_of(clean(truth.reindex(days).ffill()), truth)


@pytest.mark.parametrize("maturities", [4, 10, 14])
def test_a_quiet_day_in_a_yield_curve_is_data(maturities):
    random = np.random.default_rng(0)
    steps = random.normal(0, 0.04, (120, 1)) + random.normal(0, 0.02, (120, maturities))
    steps[60] = 0
    steps[60, 0] = 0.02
    curve = pd.DataFrame(4 + steps.cumsum(axis=0), WEEKDAYS[:120]).round(2)
    panel = clean(curve.rename(columns=lambda years: f"{years + 1} Yr"))
    assert panel.values == "levels"
    assert {len(one.values) for one in panel.series} == {120}


def test_a_repeated_row_of_returns_is_a_holiday():
    days = WEEKDAYS[:60].delete([20, 21, 45])
    truth = pd.DataFrame({f"S{seed}": noise(days, seed).round(6) for seed in range(5)})
    panel = clean(truth.reindex(WEEKDAYS[:60]).ffill())
    pd.testing.assert_frame_equal(panel.matrix, truth, check_freq=False)
    assert "3 holidays" in panel.notes[-1]


def test_thin_trade_before_a_listing_is_neither_padding_nor_a_weekend():
    truth = market(sessions("XNYS"), 8, "cents", np.random.default_rng(0))
    thin = np.arange(len(truth)) < 150
    truth["S0"] = (
        truth["S0"]
        .mask(thin & ((np.arange(len(truth)) % 12 > 0) | (truth.index.day_of_week == 0)))
        .ffill()
        .bfill()
    )
    panel = clean(filled(truth))
    assert_returns_of(panel, truth)
    assert alert_kinds(panel.series[0])[0] == "stale run"


def test_returns_have_no_splits():
    returns = noise()
    returns.iloc[20] = -0.5
    assert first(returns).alerts == ()
    assert alert_kinds(first((1 + returns).cumprod())) == ["split-like jump"]


def test_one_flag_gives_the_kind_of_every_series():
    returns = np.array([noise(seed=seed) for seed in range(5)])
    returns[:, 30] = 0
    found = find_closures(returns, WEEKDAYS.to_numpy(), returns=True).filled
    np.testing.assert_array_equal(found, returns == 0)


def test_london_loses_its_holidays_and_keeps_its_zeros(real_data):
    panel = read_panel(real_data / "ftse_daily_2005_2015.parquet")
    days = panel.frame.index
    zeros = panel.frame.ffill().diff().eq(0) & panel.frame.notna()
    dropped = zeros & clean_panel(panel, gaps="bridge").matrix.reindex(days).isna()
    is_open = days.isin(get_calendar("XLON", days[0], days[-1]).sessions)
    assert zeros[is_open].sum().sum() > 5_000
    assert not dropped[is_open].any(axis=None)
    assert dropped[~is_open].equals(zeros[~is_open])
