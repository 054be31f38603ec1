from dataclasses import replace

import pandas as pd
import pytest

from stationscreen import load_run, read_panel, screen
from stationscreen.evidence.testing import batch
from stationscreen.jobs import manifest
from stationscreen.jobs.scheduling.previous_runs import digest_of, newly_flagged, repeats
from stationscreen.jobs.stages import Prepared, prepare
from stationscreen.options.settings import Settings
from tests.harness import SETTINGS, make_returns


def test_other_libraries_metadata_or_settings_are_no_repeat(
    expected, panel_file, tmp_path, monkeypatch
):
    expected.write(tmp_path / "run")
    previous = load_run(tmp_path / "run")
    panel, settings = read_panel(panel_file), Settings.resolve(SETTINGS)
    same = Prepared(prepare(panel, settings), settings, panel.provenance() | {"meta_sha256": None})
    assert repeats(previous, same)
    assert not repeats(previous, replace(same, settings=Settings.resolve(SETTINGS, {"seed": 1})))
    digests = [digest_of(pd.DataFrame({"sector": [name]})) for name in "ab"]
    assert digests[0] != digests[1]
    assert not repeats(previous, same.with_provenance(meta_sha256=digests[0]))
    monkeypatch.setattr(manifest, "version", lambda name: "99")
    assert not repeats(previous, same)


@pytest.mark.filterwarnings("ignore:.*series failed")
@pytest.mark.parametrize("failing", [["S00"], ["S00", "S01", "S02"]])
def test_a_flag_is_not_news_again_after_a_run_that_failed(failing, tmp_path, monkeypatch):
    def run(name):
        screen(returns, workers=1, **SETTINGS).write(tmp_path / name)
        return tmp_path / name

    def faulty(series, *arguments, run_tests=batch.run_tests):
        return 1 / 0 if series.name in failing else run_tests(series, *arguments)

    returns = make_returns(series=3)
    returns.iloc[100:, 0] += 0.05
    first = run("first")
    with monkeypatch.context() as patch:
        patch.setattr(batch, "run_tests", faulty)
        broken = run("broken")
    returns.iloc[100:, 1] += 0.05
    last = run("last")
    assert newly_flagged([], last) == []
    assert newly_flagged([broken], last) == ["S00", "S01"]
    assert newly_flagged([first, broken, broken], last) == ["S01"]
