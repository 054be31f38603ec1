"""Figures from the papers, and from an independent NumPy prototype, on real data."""

import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

from stationscreen import read_panel, run_test, screen

FOUR = ["kpss", "ikpss", "xiao_lima", "lima_neri"]
PERIOD = {"start": "1991-01-02", "end": "2008-08-11"}


@pytest.fixture(scope="module")
def weekly(real_data):
    return read_panel(real_data / "sp500_weekly_adjclose_1993_2004.csv")


@pytest.fixture(scope="module")
def index(real_data):
    return read_panel(real_data / "sp500_index_daily_1950_2015.csv")


def test_kapetanioss_study(weekly):
    results = screen(weekly, preset="kapetanios").results.set_index("series")
    assert (results["reps"] == 149).all()
    assert 0.19 <= results["reject"].sum() / 368 <= 0.31
    expected = {"GE": 2.8186, "XOM": 3.4515, "AAPL": 0.9824}
    assert results["statistic"][list(expected)].round(4).to_dict() == expected


def test_default_lags(weekly):
    prices = weekly.frame[["GE", "XOM"]]
    run = screen(prices, tests=FOUR, calibration="paper", dememorize=False, reps=19)
    expected = [0.3674, 0.2961, 2.9661, 2.6833, 0.2005, 0.0829, 2.2120, 2.0587]
    assert run.results["statistic"].round(4).tolist() == expected


def test_lima_and_neris_table_9(index):
    results = screen(index, preset="lima-neri", **PERIOD).results
    assert (results["n"] == 4438).all()
    assert results["statistic"].round(3).tolist() == [0.282, 0.264, 6.298, 4.933]
    assert results["p_value"].tolist() == pytest.approx([0.153, 0.170, 0, 0], abs=0.015)


@pytest.mark.parametrize(("half_window", "expected"), [(121, 2.267), (66, 2.281), (33, 2.153)])
def test_only_lima_neri_rejects_standardized_returns(index, half_window, expected):
    results = screen(index, preset="lima-neri", standardize=half_window, reps=199, **PERIOD).results
    assert results["reject"].tolist() == [False, False, False, True]
    assert round(results["statistic"].iloc[-1], 3) == expected


@pytest.mark.parametrize(("trend", "expected"), [("c", -2.1194), ("ct", -3.1715)])
def test_the_two_month_yield(real_data, trend, expected):
    yields = read_panel(real_data / "us_zero_yields_mcculloch_kwon_monthly.csv").frame
    result = run_test("adf", yields.loc[:"1987-02"]["r2"], lags=0, trend=trend, reps=19)
    assert round(result.statistic, 4) == expected


def test_the_nasdaq_bubble_is_in_the_price_and_not_the_dividend(real_data):
    frame = read_panel(real_data / "nasdaq_real_price_dividend_monthly.csv").frame
    tests = {"sadf": {"window": 39}, "gsadf": {"window": 39}}
    run = screen(
        frame[["real_price", "real_dividend"]], values="prices", tests=tests, end="2005-06"
    )
    results = run.results.query("test == 'sadf' and calibration == 'paper'")
    assert results["statistic"].round(2).tolist() == [2.44, -1.32]
    assert results["break_date"].iloc[0].strftime("%Y-%m") == "2000-03"
    covering = run.episodes.query("start_date <= '2000-01-01' and end_date >= '2000-03-01'")
    assert ("sadf", "paper") in zip(covering["test"], covering["calibration"], strict=True)
    assert set(run.episodes["series"]) == {"real_price"}


def test_every_test_runs_on_the_nelson_plosser_series(real_data):
    panel = read_panel(real_data / "nelson_plosser_original.csv")
    options = {"perron": {"date": 1930}}
    results = screen(panel, values="levels", options=options, reps=49).results
    assert (results["status"] == "ok").all(), results["reason"].dropna().unique()
    assert np.isfinite(results["statistic"]).all()
    assert set(results.query("test == 'perron'")["break_date"].dt.year) == {1930}


@pytest.mark.parametrize(
    ("name", "window", "expected"),
    [
        ("yen_usd_quarterly", 7, [0.555, 2.022]),
        ("us_indpro_annual", 7, [0.832, 0.716]),
        ("us_investment_quarterly", 6, [2.504, 1.816]),
    ],
)
def test_our_side_of_koutris_et_als_table_10(real_data, name, window, expected):
    levels = read_panel(real_data / f"koutris_{name}.csv").frame.iloc[:, 0].to_numpy()
    residuals = AutoReg(levels, 2).fit().resid
    found = [
        run_test(test, residuals, calibration="paper", window=window).statistic
        for test in ("koutris_mean", "koutris_variance")
    ]
    assert np.round(found, 3).tolist() == expected
