from dataclasses import replace

import numpy as np
import pytest

from stationscreen.evidence import checkpoints
from stationscreen.evidence.checkpoints import Checkpoints
from stationscreen.evidence.testing import batch
from stationscreen.ingest import as_panel
from stationscreen.jobs.stages import prepare
from stationscreen.options.settings import Settings
from tests.harness import SETTINGS, make_returns


@pytest.fixture
def settings():
    return Settings.resolve(SETTINGS)


@pytest.fixture
def series(settings):
    return prepare(as_panel(make_returns(series=2)), settings).series


@pytest.fixture
def saved(tmp_path, series, settings):
    findings = batch.screen_batch(series, settings)
    Checkpoints(tmp_path, series, settings).save(findings)
    return findings


def test_a_batch_comes_back_once_however_often_it_was_saved(tmp_path, series, settings, saved):
    store = Checkpoints(tmp_path, series, settings)
    store.save(saved)
    assert [findings.tables for findings in store.restore()] == [saved.tables]


@pytest.mark.usefixtures("saved")
def test_other_data_settings_or_code_reuse_nothing(tmp_path, series, settings, monkeypatch):
    first, second = series
    for change in (
        {"name": "renamed"},
        {"values": np.nextafter(first.values, 1)},
        {"dates": first.dates + np.timedelta64(1, "D")},
        {"dates": None},
        {"origin": 1.5},
        {"alerts": ("stale: a week",)},
        {"skip_reason": "constant"},
    ):
        assert not Checkpoints(tmp_path, [replace(first, **change), second], settings).restore()
    for change in ({"seed": 1}, {"reps": 200}, {"alpha": 0.1}, {"tests": "kpss"}, {"detrend": 1}):
        assert not Checkpoints(tmp_path, series, Settings.resolve(SETTINGS, change)).restore()
    assert Checkpoints(tmp_path, series, settings).restore()
    monkeypatch.setattr(checkpoints, "worker_version", lambda: "edited")
    assert not Checkpoints(tmp_path, series, settings).restore()


def test_damage_anywhere_never_gives_other_numbers(tmp_path, series, settings, saved):
    (path,) = tmp_path.glob("*/*.zip")
    intact = path.read_bytes()
    store = Checkpoints(tmp_path, series, settings)
    for at in range(0, len(intact), 37):
        path.write_bytes(intact[:at])
        assert store.restore() == []
        path.write_bytes(intact[:at] + bytes([intact[at] ^ 1]) + intact[at + 1 :])
        assert [findings.tables for findings in store.restore()] in ([], [saved.tables])
