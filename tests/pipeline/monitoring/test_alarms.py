"""What a monitor says of changes that we planted, and of none."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, monitor, read_panel
from stationscreen_core.processes import garch
from tests.pipeline.monitoring.panels import AT, DATES, LENGTH, START, as_prices, calm, eventful


@pytest.fixture(scope="module")
def watch():
    return monitor(as_prices(eventful()), start=DATES[START])


@pytest.mark.parametrize(
    ("name", "kind", "sizes"),
    [
        ("S00", "scale", (0.03, 0.25)),
        ("S01", "scale", (3, 10)),
        ("S02", "location", (0.008, 0.025)),
        ("S03", "beta", (-3, -1)),
        ("S04", "stale", (5, 8)),
    ],
)
def test_one_event_gives_one_alarm_with_its_kind_onset_and_size(watch, name, kind, sizes):
    (alarm,) = watch.alarms[watch.alarms["series"] == name].itertuples()
    assert alarm.change == kind
    assert DATES[AT] <= alarm.date <= DATES[AT + 40]
    assert DATES[AT - 15] <= alarm.since <= min(alarm.date, DATES[AT + 15])
    assert sizes[0] <= alarm.size <= sizes[1]


def test_the_market_moves_once_for_all():
    returns = calm()
    returns.iloc[AT:] *= 3
    alarms = monitor(returns, "returns", start=DATES[START]).alarms
    (alarm,) = alarms[alarms["change"] == "market"].itertuples()
    assert (alarm.series, alarm.size) == ("(market)", pytest.approx(3, rel=0.4))
    assert DATES[AT] <= alarm.date <= DATES[AT + 15]
    assert len(alarms) <= 4  # the budget allows 1.7


def test_a_series_alone_is_watched_too():
    alarms = monitor(eventful()["S01"], "returns", start=DATES[START]).alarms
    assert alarms[["series", "change"]].to_numpy().tolist() == [["S01", "scale"]]


def test_false_alarms_keep_to_the_budget_and_follow_it():
    returns = calm(series=1_000, seed=1)
    counts = {}
    for budget in (0.02, 0.2):
        watch = monitor(returns, "returns", start=DATES[START], false_alarms=budget)
        # A series that is being learned anew is not watched, and earns no budget.
        assert 0.8 < watch.allowed / (budget * 1_000 * (LENGTH - START) / 260) <= 1
        counts[budget] = len(watch.alarms)
        assert counts[budget] <= 1.4 * watch.allowed
    assert counts[0.2] > 3 * counts[0.02]
    assert "about 200 a year in this universe" in repr(watch)


@pytest.mark.parametrize(("step", "budget"), [("B", 0.5), ("ME", 0.05)])
def test_a_loose_budget_for_each_observation_holds_too(step, budget):
    returns = calm(series=300, seed=2).set_axis(pd.date_range("1970", periods=LENGTH, freq=step))
    watch = monitor(returns, "returns", start=returns.index[START], false_alarms=budget)
    assert 0.3 * watch.allowed < len(watch.alarms) <= 1.3 * watch.allowed


def test_false_alarms_of_series_alone_keep_to_the_budget():
    dates = pd.bdate_range("1950-01-01", periods=12_000, unit="us")
    returns = pd.DataFrame(garch(0.08, 0.90)(np.random.default_rng(0), (19, len(dates))).T, dates)
    watch = monitor(returns, "returns", start=dates[500], false_alarms=0.1)
    assert 0.3 * watch.allowed < len(watch.alarms) <= 1.4 * watch.allowed


def test_percentages_give_the_alarms_and_sizes_of_decimals():
    decimal = monitor(eventful(), "returns", start=DATES[START]).alarms
    percent = monitor(100 * eventful(), "percent", start=DATES[START]).alarms
    assert "location" in set(decimal["change"])
    pd.testing.assert_frame_equal(percent, decimal)


def test_later_data_never_alter_an_alarm(watch):
    returns = eventful()
    cut = DATES[AT + 20]
    returns.loc[cut:] *= np.random.default_rng(1).lognormal(size=40)
    returns["A newcomer"] = returns.loc[cut:, "S10"]
    other = monitor(as_prices(returns), start=DATES[START]).alarms
    before = watch.alarms[watch.alarms["date"] < cut]
    assert len(before) >= 3
    pd.testing.assert_frame_equal(other[other["date"] < cut], before, check_exact=True)


def test_the_order_and_the_units_of_the_columns_do_not_matter(watch):
    prices = as_prices(eventful()).iloc[:, ::-1] * np.arange(1, 41)
    pd.testing.assert_frame_equal(monitor(prices, start=DATES[START]).alarms, watch.alarms)


def test_without_a_start_all_is_history():
    watch = monitor(eventful(), "returns")
    assert (len(watch.alarms), watch.allowed) == (0, 0)
    assert "alarms begin with later dates" in repr(watch)


@pytest.mark.parametrize(
    ("alter", "options", "words"),
    [
        (lambda x: x.reset_index(drop=True), {}, "with dates"),
        (lambda x: x, {"start": "2020-01-10"}, "7 dates before the start"),
        (lambda x: x, {"false_alarms": 5}, "false_alarms"),
        (lambda x: x, {"start": "soon"}, "start"),
    ],
)
def test_refusals(alter, options, words):
    with pytest.raises(InputError, match=words):
        monitor(alter(calm()), "returns", **options)


def test_takeover_bids_and_the_crash_of_2008(real_data):
    (path,) = real_data.glob("sp500_daily*")
    watch = monitor(read_panel(path), start="2003")
    alarms = watch.alarms
    shocks = (alarms["change"] == "shock").sum()
    assert len(alarms) - shocks <= watch.allowed
    assert shocks < 0.03 * watch.allowed / 0.05
    for name, first, last in [
        ("JAVA", "2009-04-20", "2009-05-18"),
        ("KG", "2010-10-12", "2010-11-09"),
        ("(market)", "2008-09-15", "2008-10-15"),
    ]:
        assert alarms["date"][alarms["series"] == name].between(first, last).any()
