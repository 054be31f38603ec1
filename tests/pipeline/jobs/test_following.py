import os

import pandas as pd
import pytest

from stationscreen import InputError, Panel
from stationscreen.jobs.scheduling.universes import read_universes
from tests.harness import make_returns


def universe_with(keys, folder):
    path = folder / "universes.toml"
    path.write_text(f'out = "runs"\nstationarize = true\n[universes.a]\ninputs = "a.csv"\n{keys}')
    return read_universes(path)["a"]


def test_stored_recipes_are_used_again_once_they_are_edited(tmp_path):
    universe, returns = universe_with('stationarize = "mine.toml"', tmp_path), make_returns(1)
    (tmp_path / "mine.toml").write_text("version = 1\nseries.S00.differences = 1")
    wanted, job = universe.stationarizing, universe.job
    assert not wanted.is_done_in(tmp_path)
    wanted.write(Panel(returns), job.settings, job.cluster, tmp_path)
    assert pd.read_parquet(tmp_path / "stationary.parquet").equals(returns.diff())
    assert wanted.is_done_in(tmp_path)
    os.utime(tmp_path / "stationary.parquet", (0, 0))
    assert not wanted.is_done_in(tmp_path)


def test_a_universe_can_do_without(tmp_path):
    assert universe_with("", tmp_path).stationarizing
    assert not universe_with("stationarize = false", tmp_path).stationarizing
    assert not universe_with("monitor = true", tmp_path).stationarizing


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("stationarize = 1", "takes true"),
        ("frequency = 'weekly'", "frequency cannot apply"),
        ("monitor = true\nstationarize = true", "does not apply to a monitor"),
    ],
)
def test_wrong_keys(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        universe_with(keys, tmp_path)
