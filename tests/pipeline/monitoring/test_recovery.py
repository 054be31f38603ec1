"""Input that a monitor refuses, and the ways back."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, monitor
from stationscreen.storage.state import earlier_states, read_state, write_state
from tests.pipeline.monitoring.panels import AT, DATES, START, as_prices, calm, eventful

PRICES, RETURNS = as_prices(calm()), calm()
VERSION_1 = Path(__file__).parents[2] / "fixtures/state-1"


def redated(frame, date):
    return frame.rename(index={frame.index[-1]: pd.Timestamp(date)})


def in_pence(frame, series=40):
    frame = frame.copy()
    frame.iloc[-1, :series] *= 100
    return frame


@pytest.mark.parametrize(
    ("kind", "frame", "words"),
    [
        ("prices", redated(PRICES.iloc[: AT + 2], "2262-01-03"), "2262-01-03, which is in the fut"),
        ("prices", redated(PRICES.iloc[[AT]], "2022-07-14"), "leap from 2021-07-13 to 2022-07-14"),
        ("prices", in_pence(PRICES.iloc[[AT]]), "change of unit"),
        ("prices", in_pence(PRICES.iloc[: AT + 3], 8), "change of unit"),
        ("prices", RETURNS.iloc[[AT]].abs(), "change of unit"),
        ("prices", PRICES.iloc[AT::5], "apart"),
        ("prices", RETURNS.iloc[:AT], "negative"),
        ("returns", RETURNS.iloc[:AT] * ([100] + [1] * 39), "'S00' are about 100 times"),
        ("returns", PRICES.iloc[[AT]], "like prices"),
        ("returns", PRICES.iloc[: AT + 1, :1], "like prices"),
        ("returns", 100 * RETURNS.iloc[[AT]], "times their usual size"),
        ("returns", RETURNS.iloc[[AT]] / 100, "of their usual size"),
    ],
)
def test_what_cannot_follow_is_refused_and_changes_nothing(request, kind, frame, words):
    folder = request.getfixturevalue("folder" if kind == "prices" else "folder_of_returns")
    before = (folder / "state.zip").read_bytes()
    with pytest.raises(InputError, match=words):
        monitor(frame, state=folder)
    assert (folder / "state.zip").read_bytes() == before


def test_days_after_weeks_are_refused(tmp_path):
    monitor(PRICES.iloc[:AT:5], state=tmp_path)
    for frame in (PRICES, PRICES.iloc[[AT - 4]]):
        with pytest.raises(InputError, match="7 days apart"):
            monitor(frame, state=tmp_path)


def test_a_first_file_with_a_wrong_last_date_is_refused(tmp_path):
    with pytest.raises(InputError, match="leap"):
        monitor(redated(PRICES, "2023-01-03"), state=tmp_path)


def test_a_long_closure_and_a_whole_file_in_pence_are_taken_in(folder):
    watch = monitor(100 * PRICES.drop(DATES[AT : AT + 40]).iloc[: AT + 3], state=folder)
    assert watch.alarms.empty
    assert "so the change across is left out" in repr(watch)


@pytest.mark.parametrize("kept", [True, False])
def test_a_rewind_takes_in_corrected_data_and_raises_no_old_alarm_again(folder, kept):
    good = as_prices(eventful()).iloc[: AT + 30]
    bad = good.copy()
    bad.iloc[AT + 3 :, 20] /= 3
    assert {"S00", "S01", "S20"} <= {*monitor(bad, state=folder).alarms["series"]}
    if not kept:
        shutil.rmtree(folder / "earlier")
    back = monitor(good.iloc[: AT + 2], state=folder, rewind=DATES[AT + 1])
    assert "Went back" in repr(back)
    assert back.alarms.empty
    watch = monitor(good, state=folder)
    assert watch.new_alarms.empty
    pd.testing.assert_frame_equal(watch.alarms, monitor(good, start=DATES[START]).alarms)


def test_a_rewind_needs_a_state_or_the_history(folder):
    monitor(PRICES.iloc[[AT]], state=folder)
    with pytest.raises(InputError, match=f"was kept: .*{DATES[AT - 1]:%Y-%m-%d}"):
        monitor(PRICES.iloc[[AT]], state=folder, rewind=DATES[AT - 9])
    monitor(PRICES.iloc[[AT - 1]], state=folder, rewind=DATES[AT - 1])
    assert read_state(folder).progress.last_date == DATES[AT - 1]
    for state in (None, folder / "none"):
        with pytest.raises(InputError, match="state to go back in"):
            monitor(PRICES, state=state, rewind="2021")


def test_a_state_that_has_taken_in_a_future_date_says_so_and_can_go_back(tmp_path):
    prices, state = as_prices(eventful().iloc[:, :20]), read_state(VERSION_1)
    state.trail_dates[-1] = state.progress.last_date = pd.Timestamp("2262-01-03").to_pydatetime()
    write_state(state, tmp_path)
    with pytest.raises(InputError, match="--rewind"):
        monitor(prices, state=tmp_path)
    watch = monitor(prices, state=tmp_path, rewind=DATES[AT + 10])
    assert sorted(watch.alarms["series"])[:5] == ["S00", "S01", "S02", "S03", "S04"]
    assert not {"S01", "S04"} & {*watch.new_alarms["series"]}


def test_a_state_of_version_1_keeps_every_alarm(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "state")
    stored = pd.read_parquet(f"zip://alarms.parquet::{folder / 'state.zip'}")
    for _ in range(2):
        watch = monitor(as_prices(eventful().iloc[:, :20]), state=folder)
        pd.testing.assert_frame_equal(watch.alarms.iloc[: len(stored), :5], stored)


@pytest.mark.parametrize("fault", ["missing", "damaged"])
def test_a_lost_state_is_refused_and_an_earlier_one_stands_in(folder, fault):
    prices = as_prices(eventful()).iloc[: AT + 6]
    alarms, table = monitor(prices, state=folder).alarms, (folder / "alarms.csv").read_bytes()
    assert alarms["date"].max() == prices.index[-1]
    (folder / "state.zip").unlink()
    if fault == "damaged":
        (folder / "state.zip").write_text("PK")
    with pytest.raises(InputError, match=fault):
        monitor(prices, state=folder)
    assert (folder / "alarms.csv").read_bytes() == table
    watch = monitor(prices, state=folder, rewind=prices.index[-1])
    assert watch.new_alarms.empty
    assert "Raised again" not in repr(watch)
    pd.testing.assert_frame_equal(watch.alarms, alarms)


def test_a_stand_in_needs_the_date_that_was_lost(folder):
    monitor(PRICES.iloc[[AT]], state=folder)
    (folder / "state.zip").write_text("PK")
    with pytest.raises(InputError, match=f"lacks the dates from there to {DATES[AT]:%Y-%m-%d}"):
        monitor(PRICES.iloc[[AT + 1]], state=folder, rewind=DATES[AT])
    monitor(PRICES.iloc[AT : AT + 2], state=folder, rewind=DATES[AT])
    assert read_state(folder).trail_dates[-3:].tolist() == DATES[AT - 1 : AT + 2].tolist()


@pytest.mark.parametrize("first", [0, AT])
def test_the_file_that_corrects_a_date_typed_a_little_ahead_names_the_way_back(folder, first):
    monitor(redated(PRICES.iloc[[AT]], DATES[AT + 3]), state=folder)
    with pytest.raises(InputError, match=f"misprint, add --rewind {DATES[AT - 1]:%Y-%m-%d}"):
        monitor(PRICES.iloc[first : AT + 1], state=folder)
    monitor(PRICES.iloc[first : AT + 1], state=folder, rewind=DATES[AT - 1])
    assert read_state(folder).progress.last_date == DATES[AT]


def test_levels_restated_in_another_unit_are_refused(tmp_path):
    levels = PRICES.iloc[:, :6]
    monitor(levels.iloc[:AT], "levels", state=tmp_path)
    for factor in (100, 0.01, 1_000, [100, 1, 1, 1, 1, 1]):
        with pytest.raises(InputError, match="change of unit"):
            monitor(levels.iloc[: AT + 1] * factor, state=tmp_path)
    assert monitor(levels.iloc[: AT + 1] + 7, state=tmp_path).alarms.empty


def test_a_lack_of_memory_is_no_damage(folder, monkeypatch):
    def exhausted(file):
        raise MemoryError

    monkeypatch.setattr(np, "load", exhausted)
    with pytest.raises(MemoryError):
        monitor(PRICES, state=folder)


def test_only_a_few_earlier_states_are_kept(folder):
    for end in range(AT + 20, AT + 121, 20):
        monitor(PRICES.iloc[:end], state=folder)
    kept = [*earlier_states(folder)]
    assert 7 <= len(kept) <= 10
    assert kept[-1] == DATES[AT + 118]
