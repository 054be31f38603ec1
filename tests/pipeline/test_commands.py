import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from stationscreen import read_panel
from stationscreen_core.registry import METHODS
from stationscreen_flows.cli import main


def stationscreen(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.mark.parametrize("name", ["universe.csv", "universe.parquet"])
def test_the_answer_key_describes_the_prices(tmp_path, name):
    arguments = "simulate", "--series", 20, "--changed", 0.5, "--out", tmp_path / name
    assert stationscreen(*arguments).exit_code == 0
    returns = np.log(read_panel(tmp_path / name).frame).diff().dropna()
    key = pd.read_csv(tmp_path / "universe.key.csv", parse_dates=["change_date"])
    assert returns.shape == (2_500, 20)
    assert key["change"].value_counts().to_dict() == {"location": 5, "scale": 5}
    for row in key[key["changed"]].itertuples():
        assert returns.index[int(row.change_index)] == row.change_date
        before, after = np.split(returns[row.series].to_numpy(), [int(row.change_index)])
        shift, ratio = (after.mean() - before.mean()) / before.std(), after.std() / before.std()
        expected = (row.size, 1) if row.change == "location" else (0, row.size)
        assert (shift, ratio) == pytest.approx(expected, abs=0.25, rel=0.3)

    assert "--overwrite" in stationscreen(*arguments).stderr
    assert stationscreen(*arguments, "--overwrite").exit_code == 0


@pytest.mark.parametrize("options", [("--kinds", "colour"), ("--series", 0), ("--out", "a.txt")])
def test_simulate_refuses_wrong_options(tmp_path, options):
    assert stationscreen("simulate", "--out", tmp_path / "a.csv", *options).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_the_list_of_tests_follows_the_registry():
    assert [line.split()[0] for line in stationscreen("tests").stdout.splitlines()] == list(METHODS)
    assert "max_lags" in stationscreen("tests", "adf").stdout
    assert stationscreen("tests", "nothing").exit_code == 2
