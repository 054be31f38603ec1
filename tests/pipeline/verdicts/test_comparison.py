import json

import pytest
from click.testing import CliRunner

from stationscreen import compare
from stationscreen_flows.cli import main
from tests.pipeline.report.runs import made_up_run

BEFORE = {
    "kept": "changed",
    "rose": "ambiguous",
    "fell": "changed",
    "lost": "changed",
    "gone": "changed",
}
NOW = {
    "kept": "changed",
    "rose": "changed",
    "fell": "stable",
    "lost": "skipped",
    "<new>": "changed",
}


@pytest.fixture(scope="module")
def old():
    return made_up_run(BEFORE)


def test_only_a_series_that_was_tested_again_is_cleared(old):
    comparison = compare(old, made_up_run(NOW))
    assert comparison.newly_flagged == ["rose", "<new>"]
    assert comparison.cleared == ["fell"]
    assert comparison.no_longer_tested == ["lost"]
    assert (comparison.added, comparison.dropped) == (["<new>"], ["gone"])
    assert comparison.warnings == []


def test_a_run_does_not_differ_from_itself(old):
    comparison = compare(old, old)
    assert comparison.newly_flagged == comparison.cleared == comparison.warnings == []


def test_runs_are_read_on_the_evidence_that_they_share(old):
    comparison = compare(old, made_up_run(BEFORE, calibrations=["paper"], calibration="paper"))
    assert comparison.newly_flagged == comparison.cleared == []
    assert "paper calibration" in comparison.flagged_means
    assert comparison.warnings == ["The setting calibration differs: not set before, paper now."]


def test_nothing_is_cleared_by_tests_of_another_kind():
    comparison = compare(made_up_run(BEFORE, tests=["kpss"]), made_up_run(NOW, tests=["adf"]))
    assert comparison.cleared == comparison.newly_flagged == []
    assert comparison.dropped == ["gone"]
    assert any("share no kind of test" in warning for warning in comparison.warnings)
    assert "Cleared" not in comparison.to_markdown()


def test_a_series_is_not_cleared_if_a_test_that_flagged_it_failed(old):
    comparison = compare(old, made_up_run(BEFORE | {"fell": "failing"}))
    assert (comparison.cleared, comparison.no_longer_tested) == ([], ["fell"])


def test_each_difference_in_settings_is_a_warning(old):
    new = made_up_run(BEFORE, tests=["kapetanios", "kpss"], seed=7, length=150)
    new.manifest["settings"]["tests"]["kpss"] = {"lags": 3}
    assert compare(old, new).warnings == [
        "The tests differ: only the old run has adf, perron, gsadf.",
        "The setting seed differs: 0 before, 7 now.",
        "The setting kpss.lags differs: not set before, 3 now.",
        "The new run's data end before the old run's: are the two swapped?",
    ]


def test_a_trailing_window_may_move():
    runs = [made_up_run(BEFORE), made_up_run(BEFORE)]
    for run, start in zip(runs, ["2020-01-01", "2020-01-08"], strict=True):
        run.manifest["settings"]["start"] = start
    assert len(compare(*runs).warnings) == 1
    for run in runs:
        run.manifest["window"] = "5 years"
    assert compare(*runs).warnings == []


def test_the_command(old, tmp_path):
    folders = [str(old.write(tmp_path / "old")), str(made_up_run(NOW).write(tmp_path / "new"))]

    def output(*options):
        return CliRunner().invoke(main, ["compare", *folders, *options]).stdout

    assert "Newly flagged: 2\n  rose\n  <new>\n\nCleared: 1\n  fell\n" in output()
    assert "**Added (1)**: &lt;new&gt;" in output("--format", "markdown")
    assert json.loads(output("--format", "json"))["dropped"] == ["gone"]
    assert CliRunner().invoke(main, ["compare", folders[0], str(tmp_path)]).exit_code == 2


def test_a_flag_that_weakened_is_told_from_one_that_is_gone(old):
    comparison = compare(old, made_up_run(BEFORE | {"kept": "ambiguous"} | {"fell": "stable"}))
    assert comparison.cleared == ["kept", "fell"]
    assert (comparison.weakened, comparison.gone) == (["kept"], ["fell"])
    assert "**Cleared (1)**: fell" in comparison.to_markdown()
    assert "**Weakened to ambiguous (1)**: kept" in comparison.to_markdown()
    assert compare(old, made_up_run(NOW)).strengthened == ["rose"]
