"""Events in the vendor data. Their dates are model-labelled, and checked against the prices."""

import pandas as pd
import pytest

from stationscreen import read_panel, screen
from stationscreen.report.view.run import View
from stationscreen.report.view.shocks import events

DAILY = "sp500_daily_adjclose_2000_2012_with_delistings.parquet"
SEASON = dict.fromkeys(["AYE", "TE", "CMS", "WMB"], "2002-02-01")


def days_off(dates, wanted):
    return (dates - pd.Timestamp(wanted)).abs().min().days


@pytest.mark.parametrize(
    ("file", "period", "events", "days"),
    [
        (DAILY, {"start": "2008"}, {"JAVA": "2009-04-20", "KG": "2010-10-12"}, 45),
        (DAILY, {"start": "2003", "end": "2007"}, {"ABKFQ": "2007-07-15"}, 45),
        ("sp500_weekly_adjclose_1993_2004.csv", {}, SEASON, 120),
    ],
)
def test_stock_events(real_data, file, period, events, days):
    run = screen(read_panel(real_data / file), preset="peers", **period)
    assert (run.series["verdict"] == "changed").mean() < 0.4
    for name, date in events.items():
        assert days_off(run.breaks["break_date"][run.breaks["series"] == name], date) <= days
    if "JAVA" in events:
        assert days_off(run.regimes["start_date"], "2008-09-15") <= 21


def test_the_francs_floor(real_data):
    franc = read_panel(real_data / "ecb_eur_fx_daily.csv").frame["CHF"]
    breaks = screen(franc, tests="kapetanios,lima_neri", calibration="robust", max_reps=999).breaks
    assert days_off(breaks["break_date"], "2011-09-06") <= 20
    assert days_off(breaks["break_date"], "2015-01-15") <= 20


def test_nelson_and_plossers_series_are_not_passed(real_data):
    series = screen(
        read_panel(real_data / "nelson_plosser_original.csv"), "levels", reps=199
    ).series
    assert (series["verdict"] == "no evidence").sum() <= 3


@pytest.mark.parametrize(
    ("file", "period", "name", "date"),
    [
        ("us_daily_2018_2024.parquet", {"start": "2020", "end": "2021"}, "GME", "2021-01-25"),
        ("us_daily_2018_2024.parquet", {"start": "2022-07", "end": "2023-06"}, "WAL", "2023-03-13"),
        ("ecb_eur_fx_daily.csv", {}, "CHF", "2015-01-15"),
        ("stablecoins_daily.parquet", {}, "Terra Classic", "2022-05-09"),
    ],
)
def test_shocks_are_on_the_first_screen(real_data, file, period, name, date):
    run = screen(read_panel(real_data / file), preset="peers", **period)
    assert name in [line.series for line in events(View(run))[:6]]
    assert days_off(run.shocks["date"][run.shocks["series"] == name], date) <= 3
