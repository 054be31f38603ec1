import numpy as np

from stationscreen.evidence.costs import workload_of
from stationscreen.jobs import forecast as forecasting
from stationscreen.jobs.forecast import forecast
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from tests.harness import FLAGS


def foreseen(count, length, threads=2, **settings):
    series = [CleanSeries("", np.broadcast_to(0.0, length), None, 0.0)] * count
    return forecast(series, Settings.resolve(settings), threads)


def test_it_grows_with_the_work_and_shrinks_with_cores_but_not_for_one_series():
    assert not foreseen(20, 500).is_long
    assert 9 < foreseen(5_000, 3_000).seconds / foreseen(500, 3_000).seconds < 11
    assert foreseen(5_000, 3_000, 16).seconds < foreseen(5_000, 3_000).seconds / 6
    assert foreseen(1, 200_000, 64).seconds == foreseen(1, 200_000).seconds
    assert foreseen(0, 0).seconds < 20


def test_series_that_will_reject_are_expected_to_take_longer():
    steady = np.random.default_rng(0).standard_t(6, (200, 2_000))
    moving = steady * np.where(np.arange(2_000) < 1_000, 1, 2)
    panels = [[CleanSeries("", row, None, 0.0) for row in rows] for rows in (steady, moving)]
    assert workload_of(panels[0]).heteroskedastic < 0.05
    assert workload_of(panels[1]).heteroskedastic == 1
    quick, slow = (forecast(each, Settings.resolve({}), 1).seconds for each in panels)
    assert slow > 1.5 * quick
    fixed = [forecast(each, Settings.resolve({"reps": 99}), 1).seconds for each in panels]
    assert fixed[0] == fixed[1]
    strict = forecast(panels[1] * 25, Settings.resolve({"correction": "holm"}), 1)
    assert strict.seconds > 20 * 25 * slow
    assert "--max-reps 9999" in strict.shortcuts


def test_a_few_changes_among_many_series_are_expected_to_cost_more_but_not_double():
    rows = np.random.default_rng(0).standard_t(6, (3_000, 1_000))
    panel = [CleanSeries("", row, None, 0.0) for row in rows]
    settings = Settings.resolve({"tests": "kapetanios,lima_neri"})
    assert workload_of(panel).unmistakable == 0
    steady = forecast(panel, settings, 1)
    rows[::100, 500:] *= 3
    assert workload_of(panel).unmistakable == 30
    sparse = forecast(panel, settings, 1)
    assert 1.1 * steady.seconds < sparse.seconds < 2 * steady.seconds


def test_it_names_the_flag_that_would_shorten_the_run():
    assert "--tests without gsadf" in str(foreseen(1, 200_000, options={"gsadf": {"lags": 1}}))
    assert "--preset peers" in foreseen(5_000, 3_000).shortcuts
    assert "--tests without gsadf and --peers on" in foreseen(100, 200_000).shortcuts
    assert "--preset peers in place of --tests" in foreseen(5_000, 3_000, tests="gsadf").shortcuts
    assert "--preset peers" not in foreseen(1, 200_000).shortcuts
    assert "--max-reps 999" in foreseen(100, 3_000, reps=99_999).shortcuts
    assert "--max-reps 999" not in foreseen(5_000, 3_000, reps=99).shortcuts


def test_the_command_says_it_only_of_a_long_run(cli, panel_file, out, monkeypatch):
    arguments = ["screen", panel_file, *FLAGS, "--out", out, "--direct", "--overwrite"]
    assert "should take" not in cli(*arguments).stderr
    monkeypatch.setattr(forecasting, "_WORTH_SAYING", 0)
    assert "This should take about" in cli(*arguments).stderr
