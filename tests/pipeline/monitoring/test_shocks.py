"""Collapses and steps, which the charts clip."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import monitor, read_panel
from tests.pipeline.monitoring.panels import (
    AT,
    DATES,
    LENGTH,
    START,
    as_prices,
    calm,
    raised,
    statuses,
)


@pytest.mark.parametrize("series", [1, 40])
@pytest.mark.parametrize("kind", ["prices", "returns", "percent"])
def test_a_collapse_is_one_shock_on_its_date(kind, series):
    returns = calm(series)
    returns.iloc[AT, 0] = np.log(0.01) if kind == "prices" else -0.99
    frame = {"prices": as_prices(returns), "returns": returns, "percent": 100 * returns}[kind]
    watch = monitor(frame.iloc[: AT + 10], kind, start=DATES[START])
    (alarm,) = watch.alarms.itertuples()
    assert (alarm.series, alarm.change, alarm.date) == ("S00", "shock", DATES[AT])
    assert alarm.raw_size == pytest.approx(-0.99)
    assert alarm.size == pytest.approx(-0.99 / 0.014, rel=0.25)
    assert "S00: a shock of −99.0%" in repr(watch)
    assert "0 alarms, where" in repr(watch)
    assert "1 shock, counted apart" in repr(watch)


def test_a_shock_is_told_again_only_if_it_gets_far_worse():
    returns = calm()
    returns.iloc[AT : AT + 4, 0] = -0.4, -0.5, -2, -1
    alarms = monitor(as_prices(returns), start=DATES[START]).alarms
    assert alarms["date"][alarms["change"] == "shock"].tolist() == [DATES[AT], DATES[AT + 2]]


@pytest.mark.parametrize(("missed", "is_shock"), [(5, True), (60, True), (80, False)])
def test_a_halt_that_reopens_far_lower_is_a_shock(missed, is_shock):
    prices = as_prices(calm(3)).iloc[: AT + missed + 1].copy()
    prices.iloc[AT:, 0] = np.nan
    prices.iloc[-1, 0] = 0.17 * prices.iloc[AT - 1, 0]
    watch = monitor(prices, start=DATES[AT])
    assert watch.alarms["raw_size"].tolist() == pytest.approx([-0.83] * is_shock)
    assert "'S00' from" in repr(watch)


def test_a_crash_of_all_is_one_shock_of_the_market(folder_of_returns):
    returns = calm()
    returns.iloc[AT] -= 0.45
    (alarm,) = monitor(returns.iloc[AT : AT + 1], state=folder_of_returns).alarms.itertuples()
    assert (alarm.series, alarm.change) == ("(market)", "shock")
    assert alarm.raw_size == pytest.approx(-0.45, abs=0.03)


def test_a_series_that_is_being_learned_anew_can_collapse_and_freeze():
    returns = calm()
    returns.iloc[AT - 40 :, :2] *= 0.1
    returns.iloc[AT, 0], returns.iloc[AT:, 1] = -1, 0
    watch = monitor(as_prices(returns.iloc[: AT + 8]), start=DATES[START])
    assert sorted(raised(watch, "scale")) == ["S00", "S01"]
    assert (raised(watch, "shock"), raised(watch, "stale")) == (["S00"], ["S01"])
    assert statuses(watch)["S00"] == "learning"


def test_returns_in_another_unit_are_no_total_losses():
    assert not raised(monitor(100 * calm(), "returns", start=DATES[START]), "shock")


@pytest.mark.parametrize("trend", [0, 0.5])
def test_a_level_that_steps_and_stays_has_one_alarm_and_a_spike_has_none(tmp_path, trend):
    noise = np.random.default_rng(0).standard_normal((LENGTH, 2))
    levels = pd.DataFrame(noise + trend * np.arange(LENGTH)[:, None], DATES, ["step", "spike"])
    levels.iloc[AT:, 0] += 12
    levels.iloc[AT : AT + 3, 1] += 12
    watch = monitor(levels, "levels", start=DATES[START])
    (alarm,) = watch.alarms[watch.alarms["change"] == "location"].itertuples()
    assert (alarm.series, alarm.since, alarm.date) == ("step", DATES[AT], DATES[AT + 4])
    assert alarm.size == pytest.approx(12, abs=2)
    assert "the level stepped up" in repr(watch)
    for end in (AT + 2, AT + 5, AT + 6, LENGTH):
        later = monitor(levels.iloc[:end], "levels", start=DATES[START], state=tmp_path)
    pd.testing.assert_frame_equal(later.alarms, watch.alarms)


def test_a_rate_that_never_moved_steps_and_a_straight_line_does_not():
    levels = pd.DataFrame({"rate": 0.25, "line": 0.1 * np.arange(LENGTH)}, DATES)
    levels.iloc[AT:, 0] = 0.5
    assert raised(monitor(levels, "levels", start=DATES[START]), "location") == ["rate"]


@pytest.mark.parametrize(
    ("file", "start", "name", "date"),
    [
        ("stablecoins_daily.parquet", "2022", "TerraClassicUSD", "2022-05-09"),
        ("stablecoins_daily.parquet", "2022", "Terra Classic", "2022-05-09"),
        ("ecb_eur_fx_daily.csv", "2014", "CHF", "2015-01-15"),
        ("us_daily_2018_2024.parquet", "2023", "WAL", "2023-03-13"),
        ("crypto_daily_2018_2022.parquet", "2020", "(market)", "2020-03-12"),
    ],
)
def test_real_collapses(real_data, file, start, name, date):
    frame = read_panel(real_data / file).frame.loc[str(int(start) - 2) : date]
    alarms = monitor(frame, start=start).alarms
    assert [name, pd.Timestamp(date), "shock"] in alarms.iloc[:, [0, 1, 3]].to_numpy().tolist()


def test_stablecoins_whose_returns_grow_a_thousandfold(real_data):
    prices = read_panel(real_data / "stablecoins_daily.parquet").frame
    returns = np.log(prices.filter(regex="Tether|USDC|Dai|Pax")).diff().loc[:"2023-01-10"]
    returns.loc["2023":] *= 1_000
    assert {*raised(monitor(returns, "returns", start="2023"), "shock")} == {*returns}
