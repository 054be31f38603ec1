import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from stationscreen import read_panel
from stationscreen.studies.simulation import simulate_returns
from stationscreen_core.methods.registry import METHODS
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
    unchanged, _ = simulate_returns(series=20, length=2_500, changed=0, seed=0)
    for row in key.itertuples():
        found, base = returns[row.series].to_numpy(), unchanged[row.series].to_numpy()
        after = returns.index >= row.change_date
        assert not row.changed or after.argmax() == row.change_index
        if row.change == "location":
            half_step = np.abs(found - base).mean()
            assert_allclose(
                found - base, np.sign(row.size) * half_step * (2 * after - 1), atol=1e-8
            )
            assert 2 * half_step / base.std() == pytest.approx(abs(row.size), rel=0.25)
        else:
            assert_allclose(found, np.where(after, row.size * base, base), atol=1e-8)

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


def test_a_planted_beta_is_gone_and_a_common_volatility_moves_every_series():
    plain, key = simulate_returns(series=40, length=4_000, changed=0.1, seed=0, kinds=["beta"])
    market = plain.mean(axis="columns")
    for row in key.dropna(subset="change").itertuples():
        before, after = (
            part.corr(market)
            for part in (
                plain[row.series][: row.change_index],
                plain[row.series][row.change_index :],
            )
        )
        assert before > 0.25 > 0.15 > abs(after)
    stormy, _ = simulate_returns(
        series=40, length=4_000, changed=0.1, seed=0, kinds=["beta"], common_volatility=0.4
    )
    ratios = np.log(stormy / plain)
    assert ratios.std(axis="columns").max() < 1e-9
    assert ratios.iloc[:, 0].std() == pytest.approx(0.4, abs=0.12)
