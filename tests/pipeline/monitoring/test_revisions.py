"""Values that come late, or are corrected."""

import shutil

import numpy as np
import pandas as pd
import pytest

from stationscreen import monitor, read_panel
from stationscreen.monitoring.revisions import revision_by
from stationscreen.storage.state import earlier_states, read_state
from tests.pipeline.monitoring.panels import AT, DATES, START, as_prices, calm, raised

RETURNS = calm().iloc[: AT + 20].copy()
RETURNS.iloc[AT + 1, 0] = -0.7
PRICES = as_prices(RETURNS)


def assert_as_if_on_time(folder, frame):
    state, at_once = read_state(folder), monitor(frame, start=DATES[START])
    pd.testing.assert_frame_equal(state.alarms, at_once.alarms, rtol=1e-4)
    assert state.alarms["series"].tolist() == ["S00"]
    assert state.progress.allowed == pytest.approx(at_once.allowed)
    assert state.trail == pytest.approx(RETURNS.loc[: frame.index[-1]].tail(250).values, abs=1e-6)


@pytest.mark.parametrize("first", [0, AT - 1])
@pytest.mark.parametrize("fault", ["missing", "one frozen", "all frozen", "dates missing"])
@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_collapse_in_late_values_is_raised(request, kind, fault, first):
    folder = request.getfixturevalue("folder" if kind == "prices" else "folder_of_returns")
    good = (PRICES if kind == "prices" else RETURNS).iloc[: AT + 8]
    bad, columns = good.iloc[:-1].copy(), slice(None if fault == "all frozen" else 1)
    if fault == "dates missing":
        bad = bad.drop(DATES[AT + 1 : AT + 3])
    else:
        bad.iloc[AT:, columns] = np.nan if fault == "missing" else bad.iloc[AT - 1, columns]
    monitor(bad, state=folder)
    monitor(good.iloc[first:], state=folder)
    assert_as_if_on_time(folder, good)


def test_a_series_that_is_always_two_dates_late_is_watched(folder):
    for end in range(AT + 1, AT + 12):
        frame = PRICES.iloc[:end].copy()
        frame.iloc[max(end - 2, AT) :, 0] = np.nan
        watch = monitor(frame, state=folder)
        assert len(watch.new_alarms) == (end == AT + 4)
    assert [*earlier_states(folder)][-7:] == DATES[AT + 3 : AT + 10].tolist()
    monitor(PRICES, state=folder)
    assert_as_if_on_time(folder, PRICES)


def test_one_earlier_value_may_be_corrected_alone(folder):
    bad = PRICES.iloc[: AT + 6].copy()
    bad.iloc[AT + 3, 1] /= 2
    assert "S01" in raised(monitor(bad, state=folder), "shock")
    monitor(PRICES.iloc[[AT + 3], [1]], state=folder)
    monitor(PRICES.iloc[AT + 6 :], state=folder)
    assert_as_if_on_time(folder, PRICES)


def test_late_values_find_a_series_that_was_renamed_meanwhile(folder):
    prices = PRICES.rename(columns={"S00": "T00"})
    early = prices.iloc[: AT + 6].copy()
    early.iloc[AT:, 1] = np.nan
    monitor(PRICES.iloc[: AT + 3].assign(S01=early["S01"]), state=folder)
    monitor(early, state=folder)
    watch = monitor(prices, state=folder)
    assert (raised(watch, "shock"), len(watch.new_alarms), len(watch.series)) == (["T00"], 0, 40)
    assert "Withdrawn" not in repr(watch)


@pytest.mark.parametrize("rows", [slice(AT + 5), slice(AT + 1, AT + 2)])
def test_what_comes_too_late_is_a_notice_with_its_size_once(folder, rows):
    monitor(as_prices(calm()).iloc[: rows.stop], state=folder)
    shutil.rmtree(folder / "earlier")
    first, second = (repr(monitor(PRICES.iloc[rows], state=folder)) for _ in range(2))
    (notice,) = read_state(folder).progress.unsent
    assert f"'S00' has -50.3% on {DATES[AT + 1]:%Y-%m-%d}" in notice
    assert notice in first
    assert "Too late" not in second


def test_a_readjusted_and_rounded_past_is_no_revision(folder):
    watch = monitor((0.97 * PRICES.iloc[: AT - 1]).round(2), state=folder)
    assert "Too late" not in repr(watch)
    monitor(PRICES.iloc[:AT] / 4, state=folder)
    assert monitor(PRICES.iloc[[AT]] / 4, state=folder).alarms.empty


def test_a_split_during_a_halt_is_no_shock(folder):
    prices = as_prices(calm()).iloc[: AT + 21].copy()
    prices.iloc[AT:-1, 0] = np.nan
    monitor(prices.iloc[:-1], state=folder)
    assert monitor(prices / ([10] + [1] * 39), state=folder).alarms.empty


def test_two_rows_after_a_partial_bar_hide_no_crash(folder):
    prices = as_prices(calm())
    monitor(prices.iloc[[AT]], state=folder)
    assert raised(monitor(0.6 * prices.iloc[AT : AT + 2], state=folder), "shock") == ["(market)"]
    monitor(prices.iloc[AT + 1 : AT + 3] * ([0.3] + [0.6] * 39), state=folder)
    (notice,) = read_state(folder).progress.unsent
    was = 0.6 * prices.iloc[AT + 1, 0]
    assert f"not as a move: 'S00' from {was:.4g} to {was / 2:.4g}" in notice


def test_a_month_to_date_gives_way_to_the_month(tmp_path):
    returns = calm(5).iloc[:200].set_axis(pd.date_range("2000", periods=200, freq="ME", unit="us"))
    to_date = returns.rename(index={returns.index[-1]: returns.index[-1] - pd.Timedelta(days=12)})
    for frame in (returns.iloc[:-1], to_date, returns):
        monitor(frame, "returns", state=tmp_path)
    assert read_state(tmp_path).trail_dates.tolist() == returns.index.tolist()


def test_an_alarm_that_turns_is_new_and_one_that_returns_is_told(folder):
    def close(factor, other=1):
        return monitor(PRICES.iloc[[AT]] * ([factor, other] + [1] * 38), state=folder)

    close(1.6)
    assert close(0.4).new_alarms["raw_size"].tolist() == [pytest.approx(-0.6, abs=0.02)]
    assert close(0.4, 1.001).new_alarms.empty
    assert "S00: a shock of −" in (folder / "monitor.html").read_text()
    close(1)
    assert "Raised again" in repr(close(0.4))
    notices = [each.split(":")[0] for each in read_state(folder).progress.unsent]
    assert notices == ["Withdrawn, as the data no longer show it"] * 2 + ["Raised again"]


@pytest.mark.parametrize("file", ["ftse_daily_2005_2015.parquet", "crypto_daily_2018_2022.parquet"])
def test_a_real_file_does_not_revise_itself(real_data, tmp_path, file):
    frame = read_panel(real_data / file).frame.iloc[:600]
    monitor(frame, state=tmp_path)
    assert revision_by(frame, read_state(tmp_path)).dates.empty
