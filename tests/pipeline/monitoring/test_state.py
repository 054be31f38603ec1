"""A monitor that lives in a folder, through all that happens to a feed and to a machine."""

import itertools
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, monitor
from stationscreen.storage.state import STATE_VERSION, read_state
from stationscreen_core.monitoring.state import STAMP
from tests.harness import REPOSITORY
from tests.pipeline.monitoring.panels import AT, DATES, LENGTH, START, as_prices, calm, eventful

FIXTURES = Path(__file__).parents[2] / "fixtures"


def ragged():
    prices = as_prices(eventful())
    prices.iloc[: START + 10, 10] = np.nan  # listed
    prices.iloc[AT - 30 :, 11] = np.nan  # delisted
    prices.iloc[[AT - 3, AT + 1, AT + 2], 12] = np.nan
    prices.iloc[AT - 20 : AT + 5, 13] = np.nan  # suspended
    prices.iloc[AT + 5 :, 13] *= 1.3
    return prices


@pytest.fixture(scope="module")
def at_once():
    return monitor(ragged(), start=DATES[START]).alarms


def feed(folder, frames):
    return [monitor(frame, start=DATES[START], state=folder) for frame in frames]


def test_listings_delistings_and_gaps_raise_no_alarm(at_once):
    assert {"S00", "S01", "S02", "S03", "S04"} <= {*at_once["series"]}
    assert not {"S10", "S11", "S12", "S13"} & {*at_once["series"]}


@pytest.mark.parametrize(
    "ends", [range(AT - 5, AT + 30), range(START, LENGTH, 5)], ids=["days", "weeks"]
)
def test_the_pace_of_the_feed_does_not_matter(tmp_path, at_once, ends):
    frames = (ragged().iloc[:end].dropna(axis="columns", how="all") for end in [*ends, LENGTH])
    watches = feed(tmp_path, frames)
    pd.testing.assert_frame_equal(watches[-1].alarms, at_once, check_exact=True)
    news = pd.concat([watch.new_alarms for watch in watches])
    pd.testing.assert_frame_equal(news, at_once, check_exact=True)


def test_a_file_may_hold_only_the_new_dates(tmp_path, at_once):
    ends = [0, START, AT - 2, AT + 2, AT + 3, LENGTH]
    last = feed(tmp_path, (ragged().iloc[a:b] for a, b in itertools.pairwise(ends)))[-1]
    pd.testing.assert_frame_equal(last.alarms, at_once, check_exact=True)


def test_a_repeated_or_an_older_file_raises_nothing_again(tmp_path, at_once):
    _, *repeats = feed(tmp_path, [ragged(), ragged(), ragged().iloc[:AT]])
    for watch in repeats:
        assert watch.new_alarms.empty
        pd.testing.assert_frame_equal(watch.alarms, at_once)


def test_a_revised_past_shows_in_no_return(tmp_path, at_once):
    """Each file divides all prices anew, as after a dividend or a split."""
    rng = np.random.default_rng(0)
    ends = [*range(AT - 10, AT + 20, 2), LENGTH]
    last = feed(tmp_path, (ragged().iloc[:end] * rng.uniform(0.3, 1, 40) for end in ends))[-1]
    pd.testing.assert_frame_equal(last.alarms, at_once)


def test_a_date_waits_until_most_of_its_prices_have_come(tmp_path, at_once):
    early = ragged().iloc[: AT + 3].copy()
    early.iloc[-1, 5:] = np.nan
    feed(tmp_path, [early])
    assert read_state(tmp_path).progress.last_date == DATES[AT + 1]
    pd.testing.assert_frame_equal(feed(tmp_path, [ragged()])[0].alarms, at_once, check_exact=True)


def test_a_price_that_always_comes_a_day_late_raises_no_alarm(tmp_path):
    frames = [as_prices(calm()).iloc[:end].copy() for end in range(AT, AT + 30)]
    for frame in frames:
        frame.iloc[-1, 0] = np.nan
    assert "S00" not in {*feed(tmp_path, frames)[-1].alarms["series"]}


def test_decisions_are_kept(tmp_path):
    prices = as_prices(calm())
    feed(tmp_path, [prices.iloc[:AT]])
    for frame, options, words in [
        (calm(), {}, "watches prices, but many of the new values are negative"),
        (prices, {"values": "levels"}, "watches prices"),
        (prices, {"start": "2021-06-01"}, "started on"),
        (prices.iloc[AT:].add_prefix("other "), {}, "none of the series"),
    ]:
        with pytest.raises(InputError, match=words):
            monitor(frame, state=tmp_path, **options)
    assert read_state(tmp_path).progress.last_date == DATES[AT - 1]
    monitor(prices, state=tmp_path, false_alarms=0.1)
    assert "budget of 0.1 " in repr(monitor(prices, state=tmp_path))


def test_the_state_does_not_grow_with_the_history(tmp_path):
    sizes = []
    for end in (START, LENGTH):
        feed(tmp_path, [ragged().iloc[:end]])
        with zipfile.ZipFile(tmp_path / "state.zip") as archive:
            sizes.append(
                {x.filename: x.file_size for x in archive.filelist if ".npy" in x.filename}
            )
    assert sizes[1] == sizes[0]


def test_a_damaged_or_newer_state_is_refused_and_kept(tmp_path):
    feed(tmp_path, [ragged().iloc[:AT]])
    path = tmp_path / "state.zip"
    whole = path.read_bytes()
    for damaged in (b"", whole[:-100], whole[:9_000] + b"flipped" + whole[9_007:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            monitor(ragged(), state=tmp_path)
        assert path.read_bytes() == damaged
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("state.json", json.dumps({"state_version": STATE_VERSION + 1}))
    with pytest.raises(InputError, match="upgrade"):
        monitor(ragged(), state=tmp_path)


@pytest.mark.parametrize("version", range(1, STATE_VERSION + 1))
def test_a_stored_state_goes_on_where_it_stopped(tmp_path, version):
    folder = shutil.copytree(FIXTURES / f"state-{version}", tmp_path / "state")
    assert {"S01", "S04"} <= {*read_state(folder).alarms["series"]}
    watch = monitor(as_prices(eventful().iloc[:, :20]), state=folder)
    for name in ("S00", "S01", "S02", "S03", "S04"):
        assert (watch.alarms["series"] == name).sum() == 1
    assert 0 < len(watch.new_alarms) < len(watch.alarms)


def test_the_docs_name_all_that_a_state_holds():
    docs = (REPOSITORY / "docs/appendix/formats.md").read_text()
    with zipfile.ZipFile(FIXTURES / f"state-{STATE_VERSION}/state.zip") as archive:
        header = json.loads(archive.read("state.json"))
        files = [
            name.removeprefix("market_").removeprefix("series_") for name in archive.namelist()
        ]
    for name in (*files, *header, *header["terms"], *header["progress"]):
        assert f"{name}`" in docs


@pytest.mark.parametrize(("missing", "is_bridged"), [(4, True), (5, False)])
def test_the_charts_take_a_return_across_four_missing_dates_and_no_more(
    tmp_path, missing, is_bridged
):
    prices = as_prices(calm())
    prices.iloc[-1 - missing : -1, 0] = np.nan
    feed(tmp_path, [prices])
    charted = read_state(tmp_path).memory.recent[0, STAMP, 0]
    assert pd.Timestamp(int(charted), unit="us") == DATES[-1 if is_bridged else -2 - missing]
