"""Every series and date is watched, or the run says why not."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, monitor, read_panel
from stationscreen.storage.state import read_state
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

PRICES = as_prices(calm())


@pytest.mark.parametrize("frozen", [40, 35, 12])
def test_a_frozen_feed_is_said_at_once_and_stale_when_no_holiday_is_so_long(folder, frozen):
    returns = calm()
    returns.iloc[AT:, :frozen] = 0
    early = monitor(as_prices(returns).iloc[: AT + 3], state=folder)
    assert f"Watching {40 - frozen} of 40" in repr(early)
    assert f"Waiting, {frozen}: S00" in repr(early)
    late = monitor(as_prices(returns).iloc[: AT + 9], state=folder)
    assert late.alarms["series"].tolist() == raised(late, "stale") == [*returns][:frozen]
    assert repr(late).count(", since ") == 1
    assert ": 1 alarm, where the budget" in repr(late)
    assert (statuses(late) == "not watched").sum() == frozen


def test_a_feed_of_returns_that_repeats_its_last_row_is_stale(folder_of_returns):
    returns = calm().iloc[: AT + 12].copy()
    returns.iloc[AT:] = returns.iloc[AT - 1]
    watch = monitor(returns, state=folder_of_returns)
    assert watch.alarms["change"].tolist() == ["stale"] * 40


@pytest.mark.parametrize(("series", "shut"), [(40, 12), (5, 5)])
def test_filled_holidays_are_not_stale(series, shut):
    returns = calm(series)
    for first in (20, 280, AT):
        returns.iloc[first : first + 7, :shut] = 0
    assert not raised(monitor(as_prices(returns), start=DATES[START]), "stale")


def test_one_series_is_known_by_its_history_to_fill_holidays():
    days = pd.date_range("2019-01-01", "2021-03-31", unit="us")
    returns = pd.Series(np.random.default_rng(0).normal(0, 0.01, len(days)), days)
    returns[days.day_of_week >= 5] = returns["2021-02-06":"2021-02-15"] = 0
    watch = monitor(as_prices(returns), start="2021", false_alarms=0.2)
    assert not raised(watch, "stale")


def test_the_last_few_series_are_watched_alone(folder):
    returns = calm()
    returns.iloc[AT + 20 :, 0] *= 5
    watch = monitor(as_prices(returns).iloc[:, :6], state=folder)
    assert watch.alarms[["series", "change"]].to_numpy().tolist() == [["S00", "scale"]]
    assert watch.alarms["size"][0] == pytest.approx(5, rel=0.5)
    assert "Departed: 'S06', 'S07'" in repr(watch)
    assert "Watching 5 of 40 series, each alone" in repr(watch)


@pytest.mark.parametrize("returns_later", [True, False], ids=["holiday", "shrinking"])
def test_a_thin_date_in_a_file_of_its_own_is_not_lost(folder, returns_later):
    prices = PRICES.iloc[: AT + 3].copy()
    prices.iloc[AT : AT + 1 if returns_later else None, 15:] = np.nan
    first, *_ = (monitor(prices.iloc[[at]], state=folder) for at in range(AT, AT + 3))
    assert f"{DATES[AT]:%Y-%m-%d} has only 15 values so far" in repr(first)
    state = read_state(folder)
    assert state.trail_dates[-3:].tolist() == DATES[AT : AT + 3].tolist()
    assert state.trail[-3:, 0] == pytest.approx(calm().iloc[AT : AT + 3, 0].to_numpy())


@pytest.mark.parametrize("first", [10, 30])
def test_two_markets_may_send_the_same_date_in_files_of_their_own(folder, first):
    for part in (PRICES.iloc[[AT], :first], PRICES.iloc[[AT], first:]):
        monitor(part, state=folder)
    assert read_state(folder).trail[-1] == pytest.approx(calm().iloc[AT].to_numpy())


@pytest.mark.parametrize("rows", [slice(None, AT + 2), slice(AT, AT + 1), slice(AT, AT + 2)])
def test_the_final_close_replaces_a_partial_bar(folder, rows):
    returns = calm()
    returns.iloc[AT, 0] = -1
    noon = PRICES.iloc[: AT + 1].copy()
    noon.iloc[-1] = np.sqrt(noon.iloc[-1] * noon.iloc[-2])
    noon.iloc[-1, 1] /= 2
    assert raised(monitor(noon, state=folder), "shock") == ["S01"]
    watch = monitor(as_prices(returns).iloc[rows], state=folder)
    assert watch.new_alarms["series"].tolist() == raised(watch, "shock") == ["S00"]
    assert "again, as values have changed" in repr(watch)
    assert f"no longer show it: {DATES[AT]:%Y-%m-%d}  S01: a shock" in repr(watch)


def test_a_split_in_a_file_that_begins_on_the_last_date_is_no_shock(folder):
    prices = PRICES.iloc[AT - 1 : AT + 1].copy()
    prices["S00"] /= 4
    assert monitor(prices, state=folder).alarms.empty
    assert read_state(folder).trail[-2:] == pytest.approx(calm().iloc[AT - 2 : AT + 1][1:].values)


def test_a_new_series_is_learned_from_its_history_in_the_unit_of_the_others(tmp_path):
    returns = calm()
    returns.iloc[100:] *= 4  # so that the common volatility is far from where it began
    returns.iloc[AT + 5 :, 0] *= 0.1
    prices = as_prices(returns)
    monitor(prices.iloc[:AT, 2:], state=tmp_path)
    watch = monitor(prices.iloc[: AT + 1], state=tmp_path)
    assert "Arrived: 'S00', 'S01'" in repr(watch)
    assert "Watching 40 of 40" in repr(watch)
    alarms = monitor(prices.iloc[: AT + 60], state=tmp_path).alarms
    (alarm,) = alarms[alarms["series"].isin(["S00", "S01"])].itertuples()
    assert (alarm.series, alarm.size) == ("S00", pytest.approx(0.1, abs=0.07))
    assert alarm.date <= DATES[AT + 25]


def test_a_renamed_series_goes_on_as_it_was(folder):
    returns = calm()
    returns.iloc[AT:, 0] *= 0.1
    returns.iloc[AT + 30 :, 1] *= 5
    prices, names = as_prices(returns), {"S00": "T00", "S01": "T01"}
    monitor(prices.iloc[: AT + 30], state=folder)
    watch = monitor(prices.rename(columns=names), state=folder)
    assert "'T00' continues 'S00'" in repr(watch)
    assert "Departed" not in repr(watch)
    assert len(watch.series) == 40
    at_once = monitor(prices, start=DATES[START]).alarms
    assert raised(watch, "scale") == ["T00", "T01"]
    assert watch.alarms["date"].tolist() == at_once["date"].tolist()


@pytest.mark.parametrize("groups", [None, dict.fromkeys(PRICES, "banks")])
def test_all_series_may_be_renamed_at_once(tmp_path, groups):
    monitor(PRICES.iloc[:AT], state=tmp_path, peer_group=groups)
    watch = monitor(PRICES.iloc[: AT + 6].add_suffix(".US"), state=tmp_path)
    assert "Watching 40 of 40 series, against their peers." in repr(watch)
    assert not read_state(tmp_path).progress.unsent


def test_every_series_has_a_status_and_a_reason(tmp_path):
    prices = PRICES.copy()
    prices["empty"], prices["constant"], prices["returns"] = np.nan, 7.0, calm()["S00"]
    prices.iloc[:-50, 0] = prices.iloc[-2:, 1] = prices.iloc[-30:, 2] = np.nan
    prices.iloc[-1, 3] = 0
    watch = monitor(prices, start=DATES[START], state=tmp_path)
    table = pd.read_csv(tmp_path / "series_status.csv", index_col="series")
    said = (table["status"] + ": " + table["reason"])[table["status"] != "watched"]
    assert said.pop("returns").startswith("not watched: looks like returns")
    assert said.to_dict() == {
        "S00": "learning: 91 more moves to learn from",
        "S01": "waiting: no value for 2 dates",
        "S02": "not watched: no value for 30 dates",
        "S03": "waiting: no value for 1 date",
        "constant": "not watched: no move so far",
        "empty": "not watched: no usable value so far",
    }
    assert "Watching 36 of 43" in repr(watch)
    assert "zero or negative were taken as missing: 'S03'" in repr(watch)


def test_dates_and_changes_that_are_left_out_are_named(folder):
    prices = PRICES.copy()
    prices.iloc[AT : AT + 8, 0] = np.nan
    gap = repr(monitor(prices.iloc[: AT + 20].drop(DATES[AT + 12 : AT + 17]), state=folder))
    assert f"no date between {DATES[AT + 11]:%Y-%m-%d} and {DATES[AT + 17]:%Y-%m-%d}" in gap
    assert "counts only for shocks: 'S00' from" in gap
    missed = repr(monitor(prices.iloc[[AT + 21]], state=folder))
    assert f"no date between {DATES[AT + 19]:%Y-%m-%d} and {DATES[AT + 21]:%Y-%m-%d}" in missed
    late = repr(monitor(prices.iloc[[AT + 13]], state=folder))
    assert f"Took in {DATES[AT + 13]:%Y-%m-%d}" in late


def two_classes():
    """Twenty stocks, whose volatility quadruples; twelve bonds, of which one's does too."""
    returns = calm(35)
    returns.iloc[AT:, :21] *= 4
    return returns, dict(zip(returns, ["stock"] * 20 + ["bond"] * 12 + ["gold"] * 2, strict=False))


def test_an_alarm_against_peers_gives_the_raw_size_too():
    watch = monitor(two_classes()[0].iloc[: AT + 60], "returns", start=DATES[START])
    fell = watch.alarms[watch.alarms["size"] < 0.7].query("change == 'scale'")
    assert len(fell) >= 5
    assert fell["raw_size"].median() == pytest.approx(1, abs=0.3)
    assert "in itself" in repr(watch)


def test_peer_groups(tmp_path):
    returns, groups = two_classes()
    options = {"start": DATES[START], "peer_group": groups}
    watch = monitor(returns.iloc[: AT + 60], "returns", **options)
    assert (raised(watch, "market"), raised(watch, "scale")) == (["(market: stock)"], ["S20"])
    assert "The market of stock: volatility rose" in repr(watch)
    assert watch.series["reason"].iloc[-3:].tolist() == ["alone, as it is in no group of 10"] * 3
    monitor(returns.iloc[:AT], "returns", state=tmp_path, **options)
    later = monitor(returns.iloc[: AT + 60], state=tmp_path)
    pd.testing.assert_frame_equal(later.alarms, watch.alarms)

    moved = monitor(returns, state=tmp_path, peer_group=groups | {"S34": "bond"})
    assert "another peer group: 'S34'" in repr(moved)
    assert moved.series.iloc[-1].tolist() == ["S34", "watched", "against its peers", "bond"]


def test_peer_groups_that_cannot_apply_are_refused(folder):
    for options, words in [
        ({"state": folder, "peer_group": {"S00": "a"}}, "began without groups"),
        ({"values": "levels", "peer_group": {"S00": "a"}}, "levels are watched each alone"),
        ({"peer_group": {"other": "a"}}, "none of the series"),
        ({"peer_group": "sector"}, "must map"),
    ]:
        with pytest.raises(InputError, match=words):
            monitor(PRICES.iloc[:LENGTH], **options)


def test_the_bills_of_2020_did_not_calm_down(real_data):
    frame = read_panel(real_data / "etf_daily_2018_2024.parquet").frame.loc[:"2020-03-23"]
    watch = monitor(frame, start="2020")
    assert "BIL: volatility lagged behind its peers'" in repr(watch)
