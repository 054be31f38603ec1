"""Replicates in rounds, beside the plain stopping rule."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import screen
from stationscreen.cluster.dispatch import run_here
from stationscreen.evidence.checkpoints import Checkpoints
from stationscreen.evidence.gathering import gather
from stationscreen.evidence.rounds import drawing
from stationscreen.evidence.task import SeriesTask
from stationscreen.ingest import as_panel
from stationscreen.jobs.stages import prepare
from stationscreen.options.settings import Settings
from stationscreen.report import View, floor_cautions
from tests.harness import assert_same_tables, make_returns

TESTS = "kapetanios,lima_neri,kpss,koutris_mean,adf,zivot_andrews,gsadf"
DECISIONS = ["q_robust", "q_paper", "q_scan", "q_unit_root", "q_bubble"]


@pytest.fixture(scope="module")
def panel():
    returns = make_returns(series=30, length=620)
    returns.iloc[310:, 0] += 0.02
    returns.iloc[250:, 1] *= 1.7
    returns.iloc[:, 2] = returns.iloc[:, 2].diff().fillna(0)
    returns.iloc[-40:, 3] += 0.003 * 1.12 ** np.arange(40)
    returns.iloc[:100, 4] = np.nan
    return returns


@pytest.fixture(scope="module")
def in_rounds(panel):
    return screen(panel, "returns", tests=TESTS)


def test_rounds_take_the_decisions_of_the_long_run_from_its_own_replicates(panel, in_rounds):
    assert in_rounds.manifest["rounds"] == {"first": 399, "most": 9_999}
    long = screen(panel, "returns", tests=TESTS, max_reps=9_999)
    ours, theirs = (run.results.query("status == 'ok'") for run in (in_rounds, long))
    columns = ["p_value", "p_is_bound", "reps", "statistic"]
    large, stopped = theirs["p_value"] > 0.05, ours["exceedances"].eq(20).fillna(False)
    pd.testing.assert_frame_equal(ours[large][columns], theirs[large][columns], check_exact=True)
    assert ours["reps"][stopped].equals(theirs["reps"][stopped])
    assert (ours["reps"] > 1_200).any()
    paused = ours[~stopped & (ours["reps"] > 0)]
    assert len(paused) > 5
    assert paused["p_is_bound"].all()
    assert (paused["p_value"] <= 0.02).all()
    assert (ours["p_value"][theirs["exceedances"].eq(0).fillna(False)] <= 0.01).all()
    assert ours["reject"].equals(theirs["reject"])
    differs = (ours["q_value"] <= 0.05) != (theirs["q_value"] <= 0.05)
    assert differs.mean() < 0.02
    assert theirs["q_value"][differs].between(0.035, 0.07).all()  # within their Monte Carlo error

    ours, theirs = in_rounds.series, long.series
    assert (ours[DECISIONS] <= 0.05).any().all()
    assert (
        (ours[DECISIONS] <= 0.05)
        .drop(columns="q_scan")
        .equals((theirs[DECISIONS] <= 0.05).drop(columns="q_scan"))
    )
    assert (ours["q_scan"] <= 0.0125).equals(theirs["q_scan"] <= 0.0125)
    assert ours[["verdict", "diagnosis"]].equals(theirs[["verdict", "diagnosis"]])
    for name in ("p_robust", "p_paper", "p_scan"):
        assert ours[f"{name}_is_bound"][ours[name] > 2 * theirs[name]].all()
    assert not floor_cautions(View(in_rounds))


def test_the_numbers_do_not_depend_on_how_the_rounds_are_cut_up(panel, in_rounds, monkeypatch):
    monkeypatch.setattr(drawing, "BATCH_SECONDS", 1e-9)
    monkeypatch.setattr(drawing, "_FEWEST_A_REQUEST", 700)
    assert_same_tables(screen(panel, "returns", tests=TESTS, workers=1), in_rounds)


def test_a_run_that_is_cut_short_in_a_later_round_resumes_there(panel, tmp_path):
    settings = Settings.resolve({"values": "returns", "tests": "kpss,kapetanios"})
    series = prepare(as_panel(panel), settings).series

    def run(rounds_allowed):
        drawn = []

        def mapper(task, items):
            if items and isinstance(task, drawing.RoundTask):
                if len(drawn) == rounds_allowed:
                    raise KeyboardInterrupt
                drawn.append([span for request in items for span in request.spans])
            return run_here(task, items)

        kept = Checkpoints(tmp_path / str(rounds_allowed is None), series, settings)
        return gather(mapper, SeriesTask(settings), series, checkpoints=kept).findings, drawn

    whole, rounds = run(None)
    assert len(rounds) > 2
    with pytest.raises(KeyboardInterrupt):
        run(2)
    resumed, rest = run(99)
    assert (resumed.tables["results"].to_pylist(), rest) == (
        whole.tables["results"].to_pylist(),
        rounds[2:],
    )
    for path in tmp_path.glob("False/*/rounds/*.zip"):
        path.write_bytes(path.read_bytes()[:-30])
    assert run(99)[1] == rounds


def test_a_lone_change_passes_the_correction_among_many():
    returns = make_returns(series=700, length=100)
    returns.iloc[50:, 7] += 0.08
    options = {"tests": "kpss", "calibration": "paper", "dememorize": False}
    options["options"] = {"kpss": {"bootstrap": "iid", "lags": 0}}
    assert not (
        screen(returns, "returns", max_reps=9_999, **options).series["q_paper"] <= 0.05
    ).any()
    run = screen(returns, "returns", **options)
    assert run.series["series"][run.series["q_paper"] <= 0.05].tolist() == ["S07"]
    assert 2.91 * 700 / 0.05 <= run.results["reps"][7] + 1 < 1.6 * 2.91 * 700 / 0.05
    assert (run.results["reps"] > 1_500).sum() < 10


def test_a_scheme_with_few_replicates_ends_where_they_do():
    returns = make_returns(series=40, length=1_500)
    returns.iloc[750:, 0] += 0.1
    options = {"tests": {"kapetanios": {"bootstrap": "rsds"}}, "calibration": "paper"}
    ours, theirs = (screen(returns, "returns", **options, max_reps=x) for x in (None, 9_999))
    assert (ours.results["reps"] <= theirs.results["reps"]).all()
    assert (ours.results["q_value"] <= 0.05).equals(theirs.results["q_value"] <= 0.05)


def test_a_lone_spell_passes_the_scans_stricter_level():
    returns = make_returns(series=130, length=1_000)
    returns.iloc[300:700, 7] *= 30
    run = screen(returns, "returns", tests="koutris_variance", calibration="robust")
    found = run.series.set_index("series").query("verdict == 'changed'")
    assert found.index.tolist() == ["S07"]
    assert found["q_scan"].item() <= 0.0125 < 0.05 < found["q_robust"].item()


def test_a_fault_in_a_later_round_fails_that_series_alone(panel, in_rounds, monkeypatch):
    def faulty(sample, name, *arguments, further=drawing.further_exceedances):
        return 1 / 0 if name == "S00" else further(sample, name, *arguments)

    monkeypatch.setattr(drawing, "further_exceedances", faulty)
    with pytest.warns(RuntimeWarning, match="1 of 30 series failed"):
        run = screen(panel, "returns", tests=TESTS, workers=1)
    is_it = run.results["series"] == "S00"
    assert is_it.equals(run.results["status"].eq("failed").astype(bool))
    assert "ZeroDivisionError" in run.series["reason"][0]
    assert run.series["verdict"][0] == "not tested"
    columns = ["status", "statistic", "reject"]
    assert run.results[~is_it][columns].equals(in_rounds.results[~is_it][columns])


def test_the_report_ranks_a_paused_test_by_its_count_and_not_by_its_bound():
    returns = make_returns(series=8)
    returns.iloc[100:] += 0.02 * np.linspace(0.5, 1.2, 8)
    run = screen(returns, "returns", tests="kpss", calibration="robust")
    ranked = View(run).series.query("p_robust_is_bound")
    first = run.results.set_index("series").loc[ranked.index[0]]
    assert first["exceedances"] == 0
    assert ranked["least_p"].iloc[0] == 1 / (first["reps"] + 1) < first["p_value"]


def test_the_exported_table_keeps_its_columns_and_marks_the_bounds_after_them(in_rounds, tmp_path):
    in_rounds.write(tmp_path)
    stored, p_values = pd.read_csv(tmp_path / "p_values.csv", index_col=0), in_rounds.p_values
    numbers, marks = stored.iloc[:, : p_values.shape[1]], stored.iloc[:, p_values.shape[1] :]
    pd.testing.assert_frame_equal(numbers, p_values)
    assert marks.columns.equals(p_values.columns + "_is_bound")
    assert np.array_equal(marks.eq(True), in_rounds.p_is_bound)
    assert in_rounds.p_is_bound.sum().sum() == in_rounds.results["p_is_bound"].sum() > 5
    assert (stored <= 0.05).sum().sum() == in_rounds.results["reject"].sum()
    bubble = in_rounds.series.set_index("series").loc["S03"]
    assert (bubble["bubble"], bubble["q_bubble_is_bound"]) == ("explosive", True)
    assert not in_rounds.series["q_bubble_is_bound"].all()
