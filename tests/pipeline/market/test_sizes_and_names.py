"""What a change is called, how large it is, and where it stands in the report."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import read_panel, screen
from stationscreen.cluster.dispatch import run_here
from stationscreen.evidence.diagnosis.jackknife import difference
from stationscreen.evidence.diagnosis.task import diagnose
from stationscreen.evidence.testing.batch import screen_batch
from stationscreen.ingest import as_panel
from stationscreen.jobs.stages import prepare
from stationscreen.market import analyse_market
from stationscreen.options.settings import Settings
from stationscreen.report import View, ranked_names
from stationscreen.report.view.ranking import first_screen
from stationscreen.verdicts.judging import judge, with_diagnoses
from tests.harness import REPOSITORY
from tests.pipeline.market.panels import DATES, N, universe


@pytest.fixture(scope="module")
def run():
    panel, rng = universe(60, seed=3), np.random.default_rng(3)
    panel.iloc[600:] *= 2  # the whole market
    panel.iloc[600:, 0] *= 0.5  # but for this one
    panel.iloc[200:, 1] *= 3
    panel.iloc[1_000:, 2] *= 3
    panel["S03"] = np.where(np.arange(N) < 500, panel["S03"] + 0.004, 2e-4 * rng.normal(size=N))
    panel.iloc[300:600, 5] = 0
    trades = (rng.random(N) < 0.25) | (np.arange(N) >= 400)
    panel["S04"] = panel["S04"].cumsum().where(trades).ffill().diff()
    return screen(panel, "returns", preset="peers", workers=1)


def test_a_size_is_given_raw_and_against_peers_with_intervals(run):
    row = run.breaks.set_index("series").loc["S00"]
    assert row["size_low"] < 0.5 < row["size_high"] < 0.7
    assert (
        row[["size", "size_low"]].tolist() == row[["relative_size", "relative_size_low"]].tolist()
    )
    assert row["raw_size"] == pytest.approx(row["after"] / row["before"])
    assert row["raw_size_low"] < row["raw_size"] < row["raw_size_high"]
    assert row["raw_size"] > 1
    series = run.series.set_index("series").loc["S00"]
    assert series["change_size_high"] == row["size_high"]
    assert series["diagnosis"].startswith("Volatility fell against its peers")
    assert View(run).series.loc["S00", "figures"].startswith("×0.")


def test_a_peg_is_a_change_of_scale(run):
    row = run.series.set_index("series").loc["S03"]
    assert (row["change"], row["change_index"]) == ("scale", pytest.approx(500, abs=5))


def test_a_volatility_that_comes_back_from_nothing_has_risen(run):
    breaks = View(run).breaks.query("series == 'S05'")
    assert breaks["what"].tolist() == ["Volatility fell", "Volatility rose"]


def test_the_end_of_stale_prices_is_an_alert_and_comes_last(run):
    row = run.series.set_index("series").loc["S04"]
    assert (row["verdict"], row["change"]) == ("changed", "ties")
    assert "end of stale prices: no change in 7" in row["alerts"]
    assert first_screen(View(run).series, 20).index[-1] == "S04"


def test_large_and_late_moves_come_first(run):
    names = [name for name in ranked_names(View(run))["Changed on their own"] if name != "S05"]
    assert names[:2] == ["S03", "S02"]  # S01 tripled too, but long ago
    assert "S01" in names


def test_the_strongest_evidence_and_the_shortlist_are_never_crowded_out():
    table = pd.DataFrame({"verdict_class": [0] * 20 + [1] * 5, "least_p": 0.01})
    table.loc[15, "least_p"] = 1e-6
    shown = first_screen(table.assign(notable=True, only_stale=False), 7)
    assert shown.index.tolist() == [0, 1, 2, 3, 15, 20, 21]


def test_a_shortlisted_series_has_a_diagnosis_but_no_breaks_or_scope():
    panel, settings = universe(20), Settings.resolve({"preset": "peers", "values": "returns"})
    panel.iloc[600:, 0] *= 2
    market = analyse_market(clean := prepare(as_panel(panel), settings), settings)
    run = judge(screen_batch(market.series, settings), clean, market, settings, {})
    run.series.loc[0, ["verdict", "p_own", "q_own"]] = ["ambiguous", 0.003, 0.06]
    run = with_diagnoses(run, diagnose(run_here, run, market.series, settings))
    row = run.series.iloc[0]
    assert (row["change"], len(run.breaks)) == ("scale", 0)
    assert abs(row["change_date"] - DATES[600]).days < 60
    assert row["change_size_low"] < 2 < row["change_size_high"]
    assert pd.isna(row["scope"])
    assert View(run).series["aside"].iloc[0] == "on its own"


def test_the_samples_index_moved_with_the_market():
    run = screen(read_panel(REPOSITORY / "data/sp500_sample_weekly.csv"), preset="peers", workers=1)
    scopes = run.series.query("verdict == 'changed'").set_index("series")["scope"]
    assert (scopes["SP500"], scopes["BAC"]) == ("market", "own")


def test_the_jackknife_of_a_mean_is_the_variance_of_its_block_means():
    values = np.random.default_rng(0).normal(size=120)
    sides = np.arange(60), np.arange(60, 120)
    size, low, high = difference(lambda side: values[side].mean(), sides)
    error = np.sqrt(values.reshape(2, 6, 10).mean(axis=2).var(axis=1, ddof=1).sum() / 6)
    assert size == pytest.approx(values[60:].mean() - values[:60].mean())
    assert [size - low, high - size] == pytest.approx([2.015 * error] * 2, rel=1e-3)
