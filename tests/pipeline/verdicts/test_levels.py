"""Levels, from a frame to the tables and the words of a run."""

import re

import numpy as np
import pandas as pd
import pytest

from stationscreen import load_run, screen
from stationscreen.jobs.publishing import Extras
from stationscreen.model import schema
from stationscreen.model.changes import figure
from stationscreen.report import View, ranked_names
from stationscreen.report.text.headline import headline, lede
from stationscreen_core.numerics.streams import stream
from stationscreen_flows.cli.summary import terminal_summary

T = np.arange(300)
DATES = pd.date_range("1995-01-01", periods=300, freq="MS")


def noise(name):
    return stream("levels", name).normal(size=300)


@pytest.fixture(scope="module")
def run():
    columns = {
        "noise": noise("noise"),
        "steps": noise("steps") + 8 * (T // 60 % 2),
        "turn": noise("turn") + 0.2 * abs(T - 149),
        "trend": noise("trend") + 0.05 * T,
        "growth": 100
        * np.exp((0.004 * noise("growth") + np.where(T < 180, 0.012, 0.002)).cumsum()),
        "stormy walk": (noise("walk") * np.where(T < 150, 1, 6)).cumsum(),
        "seasonal": noise("seasonal") + 5 * np.sin(T * np.pi / 6),
        "late": np.where(T < 100, np.nan, noise("late") + 8 * (T >= 200)),
        "short": np.where(T < 276, np.nan, noise("short")),
        "policy": np.where(T < 120, 1.0, 2.5),
    }
    return screen(pd.DataFrame(columns, DATES), "levels", preset="peers")


@pytest.fixture(scope="module")
def series(run):
    return run.series.set_index("series")


def test_the_preset_classifies_levels(run, series):
    assert run.results.empty
    assert series[["verdict", "dynamics", "change"]].fillna("").apply(tuple, axis=1).to_dict() == {
        "noise": ("no evidence", "stationary", ""),
        "steps": ("changed", "level shifts", "location"),
        "turn": ("changed", "broken trend", "slope"),
        "trend": ("changed", "trend-stationary", "trend"),
        "growth": ("changed", "I(1)", "slope"),
        "stormy walk": ("changed", "I(1)", "scale"),
        "seasonal": ("no evidence", "stationary", ""),
        "late": ("changed", "level shifts", "location"),
        "short": ("no evidence", "too short", ""),
        "policy": ("not tested", "", ""),
    }
    assert series["integration_order"].fillna(-1).tolist() == [0, 0, 0, 0, 1, 1, 0, 0, -1, -1]
    assert series["reason"].dropna().str.startswith("mostly constant").to_dict() == {"policy": True}
    assert series["season"].dropna().to_dict() == {"seasonal": "yearly"}
    assert series.index[series["in_logs"].fillna(False)].tolist() == ["growth"]


def test_breaks_are_dated_in_the_series_own_observations(run):
    found = run.breaks.groupby("series")["break_index"].agg(list)
    assert found.to_dict() == {
        "steps": [60, 120, 180, 240],
        "turn": pytest.approx([150], abs=2),
        "growth": pytest.approx([180], abs=3),
        "stormy walk": pytest.approx([150], abs=5),
        "late": [100],
    }
    assert run.breaks.set_index("series")["break_date"]["late"] == DATES[200]


def test_every_size_has_an_interval(run, series):
    sizes = series[["change_size_low", "change_size", "change_size_high"]].dropna(how="all")
    assert (np.diff(sizes, axis=1) > 0).all()
    expected = {"turn": 0.4, "trend": 0.05 * 299, "growth": -0.01, "stormy walk": 6, "late": 8}
    assert sizes["change_size"].drop("steps").to_dict() == pytest.approx(expected, rel=0.2)
    assert run.breaks["raw_size"].equals(run.breaks["size"])
    assert run.breaks["relative_size"].isna().all()


def test_every_series_has_segments_whatever_its_verdict(run, series):
    segments = run.segments.set_index("series")
    assert segments.index.unique().tolist() == series.index.tolist()
    assert segments.loc["policy", ["start_index", "level", "slope"]].to_numpy().tolist() == [
        [0, 1, 0],
        [120, 2.5, 0],
    ]
    assert segments.loc["late", "start_date"].tolist() == DATES[[100, 200]].tolist()
    assert segments.loc["late", "end_date"].tolist() == DATES[[199, 299]].tolist()
    assert segments.loc["seasonal", "scale"] == pytest.approx(1, abs=0.15)


def test_the_words(run, series):
    view = View(run)
    assert "1 is too short to classify" in headline(view)
    assert "5 have a break that can be dated" in " ".join(lede(view))
    assert "% a period" in view.series["figures"]["growth"]
    assert "%" not in view.series["figures"]["turn"]
    assert view.series["aside"]["growth"] == "unit root"
    assert series["diagnosis"]["growth"].startswith("The trend bent downwards")
    assert "unit root" in series["diagnosis"]["growth"]
    assert figure("location", 16_244.4, returns=False) == "16,244"
    assert series["diagnosis"]["late"].startswith("The level rose around 2011-09-01")


def test_the_counts_add_up(run):
    view = View(run)
    assert headline(view).startswith("Of 10 series, ")
    assert "1 could not be tested" in headline(view)
    assert "Though not tested, policy falls into segments" in " ".join(lede(view))
    assert view.series["what"]["short"] == "Too short to classify"
    (sentence,) = (each for each in lede(view) if "can be dated" in each)
    assert sum(map(int, re.findall(r" in (\d+)", sentence))) == 5


@pytest.fixture(scope="module")
def irregular():
    walk = 100 + noise("walk").cumsum()
    columns = {
        "walk": walk,
        "typo": walk + 50 * (T == 100),
        "latest": noise("latest") + 50 * (T == 299),
        "fresh": noise("fresh") + 50 * (T >= 297),
        "gap": np.where((T > 80) & (T < 140), np.nan, 0.1 * T + 0.3 * noise("gap")),
        "peg": 1 + 1e-4 * noise("peg") + 8e-4 * (T >= 150),
    }
    return screen(pd.DataFrame(columns, DATES), "levels", preset="peers")


def test_shocks_in_levels_are_told_in_their_own_units(irregular):
    shocks = irregular.shocks.set_index("series")
    assert shocks["kind"].to_dict() == {"typo": "bad price", "latest": "jump", "fresh": "jump"}
    assert shocks["date"].tolist() == DATES[[100, 299, 297]].tolist()
    assert shocks["move"].tolist() == pytest.approx([50] * 3, abs=4)
    assert headline(View(irregular)).endswith("2 of them had a shock.")
    assert "%" not in "".join(ranked_names(View(irregular))["Shocks"])


def test_irregular_values_do_not_mislead(irregular):
    series = irregular.series.set_index("series")
    assert series["dynamics"]["typo"] == series["dynamics"]["walk"] == "I(1)"
    assert re.fullmatch(r"bad price: \+[45]\d(\.\d)? on 2003-05-01", series["alerts"]["typo"])
    assert series["dynamics"]["gap"] == "trend-stationary"
    assert series["change_size"]["gap"] == pytest.approx(29.9, rel=0.02)
    breaks = irregular.breaks[["series", "change", "break_index"]].to_numpy().tolist()
    assert breaks == [["fresh", "location", 297], ["peg", "location", 150]]
    assert "to 1.0008" in series["diagnosis"]["peg"]
    assert "→ 1.0008" in View(irregular).series["figures"]["peg"]


def test_a_fall_in_every_series_is_a_shock_in_each():
    columns = {str(i): noise(f"fall {i}")[:28] - 60 * (T[:28] >= 26) for i in range(12)}
    shocks = screen(pd.DataFrame(columns, DATES[:28]), "levels", preset="peers").shocks
    assert shocks[["kind", "end_index"]].to_numpy().tolist() == [["crash", 26]] * 12


def test_a_changed_series_is_not_counted_with_the_steady():
    columns = {"steady": noise("noise"), "stormy": noise("stormy") * np.where(T < 150, 1, 6)}
    view = View(screen(pd.DataFrame(columns, DATES), "levels", preset="peers"))
    assert "1 keeps its level but changes otherwise and 1 reverts to one level" in headline(view)


def test_the_terminal_says_why_nothing_was_tested(tmp_path):
    run = screen(np.where(T < 120, 1.0, 2.5)[20:220], "levels", preset="peers")
    text = terminal_summary(run, tmp_path, Extras())
    assert "Not tested, 1 series: mostly constant: 99% of the values repeat" in text


def test_segments_are_stored(run, tmp_path):
    stored = load_run(run.write(tmp_path / "run"))
    pd.testing.assert_frame_equal(stored.segments, run.segments)


def test_returns_have_no_segments():
    run = screen(noise("returns") / 100, "returns", tests="kpss", reps=19)
    assert (len(run.segments), run.segments.columns.tolist()) == (0, schema.SEGMENTS.names)


def test_unit_root_tests_alone_give_an_order_and_no_verdict():
    run = screen(noise("noise").cumsum().cumsum(), "levels", tests="adf", reps=19)
    row = run.series.iloc[0]
    assert (row["verdict"], row["integration_order"]) == ("not tested", 2)
    assert pd.isna(row["dynamics"])
    assert len(run.segments)


def test_macro_series_tell_their_known_story(real_data):
    frame = pd.read_csv(real_data / "fred_md_monthly.csv", index_col=0, parse_dates=True)
    run = screen(frame[["M1SL", "BOGMBASE", "T10YFFM", "USGOVT"]], "levels", preset="peers")
    series = run.series.set_index("series")
    assert series["dynamics"].tolist() == ["I(1)", "I(1)", "stationary", "I(1)"]
    assert series["change_date"]["M1SL"] == pd.Timestamp("2020-05")  # savings deposits were added
    assert series["change_date"]["BOGMBASE"].year == 2008


def test_the_end_of_the_francs_floor_is_a_step(real_data):
    frame = pd.read_csv(real_data / "ecb_eur_fx_daily.csv", index_col=0, parse_dates=True)
    breaks = screen(frame["CHF"].sort_index(), "levels", preset="peers").breaks
    assert (
        pd.Timestamp("2015-01-15") in breaks["break_date"][breaks["change"] == "location"].tolist()
    )
