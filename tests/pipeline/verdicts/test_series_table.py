"""From a panel to the series table."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from stationscreen import screen
from stationscreen.evidence.testing.batch import screen_batch
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.report import View, floor_cautions
from stationscreen.studies.screens import STATIONARITY
from stationscreen_core.processes import filter_ar1, garch

N = 1_000
DATES = pd.bdate_range("2018-01-01", periods=N)
LATE = np.arange(N) >= 600


@pytest.fixture(scope="module")
def panel():
    noise = np.random.default_rng(0).standard_normal((5, N))
    levels = noise[4].cumsum()
    levels[500:700] += 1.025 ** np.arange(200)
    levels[700:] += levels[699] - levels[700]
    columns = {
        "calm": noise[0],
        "mean": noise[1] + LATE,
        "scale": noise[2] * (1 + LATE),
        "mean reverting": np.diff(noise[3], prepend=0),
        "bubble": np.diff(levels, prepend=0),
        "flat": np.full(N, 0.1),
    }
    return pd.DataFrame(columns, DATES) / 100


@pytest.fixture(scope="module")
def run(panel):
    return screen(panel, "returns", max_reps=999)


@pytest.fixture(scope="module")
def series(run):
    return run.series.set_index("series")


def test_verdicts(series):
    verdicts = series["verdict"][["calm", "mean", "scale", "flat"]].tolist()
    assert 0.0125 < series.loc["calm", "q_scan"] <= 0.025  # by chance, a near miss
    assert verdicts == ["ambiguous", "changed", "changed", "not tested"]
    assert "constant" in series.loc["flat", "reason"]


@pytest.mark.parametrize(("name", "kind"), [("mean", "location"), ("scale", "scale")])
def test_the_diagnosis_is_in_the_datas_own_terms(series, panel, name, kind):
    row = series.loc[name]
    assert row["change"] == kind
    assert abs(row["change_index"] - 600) <= 30
    assert row["change_date_low"] <= row["change_date"] <= row["change_date_high"]
    assert row["change_date"] == DATES[row["change_index"]]
    after = panel.loc[row["change_date"] :, name]
    assert [row["mean_after"], row["std_after"]] == pytest.approx([after.mean(), after.std(ddof=0)])
    assert f"rose around {row['change_date']:%Y-%m-%d}" in row["diagnosis"]


def test_unit_roots_and_bubbles_have_their_own_columns(series):
    assert series.loc["calm", ["unit_root", "bubble"]].tolist() == ["not rejected", "no evidence"]
    assert series.loc["mean reverting", ["unit_root", "integration_order"]].tolist() == [
        "rejected",
        0,
    ]
    assert series.loc["bubble", "bubble"] == "explosive"
    assert series.loc["flat", ["unit_root", "bubble"]].isna().all()


def test_the_episode_covers_the_bubble(run):
    episodes = run.episodes.query("series == 'bubble' and test == 'gsadf'")
    covering = episodes.query("start_index <= 690 <= end_index")
    assert set(covering["calibration"]) == {"paper", "robust"}
    assert (covering["start_index"] > 500).all()
    assert covering["peak_date"].tolist() == DATES[covering["peak_index"]].tolist()


def test_q_values_are_across_series(run):
    for _, group in run.results.query("status == 'ok'").groupby(["test", "calibration"]):
        assert group["q_value"].tolist() == pytest.approx(false_discovery_control(group["p_value"]))


def test_a_row_that_is_not_ok_has_a_reason_and_no_numbers(run):
    skipped = run.results.query("status != 'ok'")
    assert set(skipped.query("series != 'flat'")["test"]) == {"perron"}
    assert skipped["reason"].notna().all()
    assert skipped[["statistic", "p_value", "q_value", "reject"]].isna().all(axis=None)


def test_a_stored_path_keeps_its_extreme(run):
    rows = run.paths.merge(run.results, on=["series", "test", "calibration"], suffixes=("s", ""))
    for row in rows.query("test not in ['exp_f', 'ave_f']").to_dict("records"):
        peak = (np.argmin if row["test"] == "zivot_andrews" else np.argmax)(row["statistics"])
        assert row["statistics"][peak] == pytest.approx(row["statistic"], rel=1e-6)
        assert row["index"][peak] == row["break_index"]


def test_the_options_used_are_recorded(run):
    options = run.results.set_index(["series", "test", "calibration"]).sort_index()["options"]
    assert json.loads(options["calm", "kpss", "paper"])["lags"] == 7
    assert json.loads(options["calm", "kpss", "robust"])["lags"] == 32
    assert json.loads(options["mean reverting", "kpss", "robust"])["dememorized_lags"] > 0


def test_volatility_clustering_alone_is_at_most_ambiguous():
    panel = pd.DataFrame(garch(0.08, 0.9)(np.random.default_rng(0), (60, 2_000)).T)
    verdicts = screen(panel, "returns", tests="lima_neri,xiao_lima", max_reps=999).series["verdict"]
    assert (verdicts == "ambiguous").sum() >= 4
    assert (verdicts == "changed").sum() <= 1


def test_without_a_stationarity_test_there_is_no_verdict(panel):
    row = screen(panel["calm"], "returns", tests=["pp"], reps=19).series.iloc[0]
    assert (row["verdict"], row["reason"]) == ("not tested", "no stationarity test was asked for")


def test_a_fault_in_one_series_leaves_the_others(panel):
    values = panel["calm"].to_numpy()
    batch = [
        CleanSeries("bad", values, None, "not a price"),
        CleanSeries("good", values, None, 0.0),
    ]
    found = screen_batch(batch, Settings.resolve({"tests": "kpss", "reps": 19})).tables["results"]
    assert found["status"].to_pylist() == ["failed", "failed", "ok", "ok"]
    assert found["reason"][0].as_py().startswith("TypeError")


def test_trends_and_unit_roots_enter_the_verdict_on_levels(panel):
    noise = panel["calm"]
    levels = pd.DataFrame(
        {"noise": noise, "walk": noise.cumsum(), "trend": noise + np.arange(N) / 3e3}
    )
    run = screen(levels, "levels", tests="kpss", reps=19)
    assert run.series["verdict"].tolist() == ["no evidence", "changed", "changed"]
    assert run.series["dynamics"].tolist() == ["stationary", "I(1)", "trend-stationary"]
    assert run.series["change"][1:].tolist() == ["unit root", "trend"]
    assert run.series["change_size"][2] == pytest.approx(1 / 3, rel=0.02)
    assert run.breaks.empty
    noted = run.results["note"].str.contains("removed a trend or unit root", na=False)
    assert set(run.results["series"][noted]) == {"walk", "trend"}
    assert "Of 3 series, 1 has a unit root, 1 follows a trend and 1 reverts" in run._repr_html_()
    detrended = screen(levels["trend"], "levels", tests="kpss", reps=19, detrend=1)
    assert detrended.series["verdict"].tolist() == ["no evidence"]


def test_returns_that_wander_get_an_alert(panel):
    alerts = screen(panel["calm"].cumsum(), "returns", tests="kpss", reps=19).series["alerts"]
    assert "trend or unit root" in alerts[0]


def test_a_series_without_evidence_is_not_described(run, series):
    assert run.results.query("series == 'calm'")["status"].eq("ok").any()
    quiet = series.query("verdict == 'no evidence'")
    assert quiet.filter(regex="^change|diagnosis|_before|_after").isna().all(axis=None)
    assert not run.breaks["series"].isin(quiet.index).any()


def test_a_change_of_memory_is_told_as_one(panel):
    values = panel["calm"].to_numpy().copy()
    values[500:] = filter_ar1(values[None, 500:], 0.4)[0] * np.sqrt(1 - 0.4**2)
    row = screen(
        pd.Series(values), "returns", calibration="robust", tests=STATIONARITY, max_reps=999
    ).series.iloc[0]
    assert (row["change"], row["change_size"]) == ("memory", pytest.approx(0.4, abs=0.15))
    assert row["diagnosis"].startswith("Autocorrelation rose")


def test_a_penny_stock_is_told_by_its_zeros():
    steps = 0.02 * np.random.default_rng(0).standard_normal(2_000)
    prices = np.round(np.geomspace(10, 0.4, 2_000) * np.exp((steps - steps.mean()).cumsum() / 2), 2)
    row = screen(
        pd.Series(prices), "prices", tests="kapetanios,lima_neri", max_reps=999
    ).series.iloc[0]
    assert (row["verdict"], row["change"]) == ("changed", "ties")
    assert row["change_after"] > row["change_before"] + 0.3
    assert f"to {100 * row['change_after']:.3g}%" in row["diagnosis"]


def test_a_date_allows_for_what_standardizing_cut_off(panel):
    row = screen(panel["mean"], "returns", tests="kpss", standardize=100, reps=99).series.iloc[0]
    assert abs(row["change_index"] - 600) <= 15
    assert row["change_index_low"] < row["change_index_high"]


def test_episodes_are_only_for_tests_that_reject(run):
    dated = run.episodes.merge(run.results, on=["series", "test", "calibration"])
    assert dated["reject"].all()


def test_a_critical_value_lies_on_the_side_of_its_tail(run):
    rows = run.results.query("status == 'ok' and calibration == 'robust' and test == 'adf'")
    assert (rows["critical_value"] < 0).all()
    assert ((rows["statistic"] < rows["critical_value"]) == rows["reject"]).all()


def test_a_p_value_of_exactly_alpha_rejects(panel):
    results = screen(panel["mean"], "returns", tests="kpss", reps=19).results
    assert results[["p_value", "reject"]].to_numpy().tolist() == [[0.05, True]] * 2


def test_too_few_replicates_for_the_correction_are_pointed_out(run, panel):
    assert floor_cautions(View(run)) == []
    few = screen(panel, "returns", tests="kpss,adf", calibration="robust", reps=19)
    changes, reversions = floor_cautions(View(few))
    assert "Real changes may be hidden: --reps 100 would" in changes
    assert "mean reversions" in reversions
