import numpy as np
import pandas as pd
import pytest

from tests.harness import contents, make_returns


@pytest.fixture
def prices(tmp_path):
    path = tmp_path / "prices.csv"
    frame = 100 * np.exp(make_returns(3, 300).cumsum())
    frame.rename(columns={"S00": "=A1"}).to_csv(path, sep=";", decimal=",")
    return path


def test_fit_edit_and_use_again(cli, prices, tmp_path):
    recipes = tmp_path / "mine.toml"
    flags = ["--recipes", recipes, "--decimal", ",", "--workers", 1]
    result = cli("stationarize", prices, "--out", tmp_path / "a.csv", "--end", "2018-06", *flags)
    assert result.exit_code == 0, result.output
    assert "Checked 3 on dates that their recipes were not fitted to" in result.stdout
    assert "kapetanios" in result.stdout
    first = pd.read_csv(tmp_path / "a.csv", index_col="date")
    assert list(first.columns) == ["'=A1", "S01", "S02"]
    assert pd.read_csv(tmp_path / "a.summary.csv")["differences"].tolist() == [1, 1, 1]

    edited = recipes.read_text().partition("[series.S02]")[0] + "[series.S02]\nlog = true\n"
    recipes.write_text(edited)
    result = cli("stationarize", prices, "--out", tmp_path / "b.parquet", *flags)
    second = pd.read_parquet(tmp_path / "b.parquet")
    np.testing.assert_allclose(second["S01"], first["S01"])
    np.testing.assert_allclose(second["S02"].diff()[1:], make_returns(3, 300)["S02"][1:], atol=1e-9)
    assert "a unit root is not rejected, or the level shifts: 'S02'" in result.stdout
    assert recipes.read_text() == edited


def test_the_codes_of_fred_md(cli, tmp_path):
    rows = [f"{month}/1/2000,{2**month},{month**2}" for month in range(1, 13)]
    (tmp_path / "md.csv").write_text("\n".join(["sasdate,RPI,M2", "Transform:,5,3", *rows]))
    flags = ["--recipes", "fred-md", "--date-order", "mdy", "--workers", 1]
    result = cli("stationarize", tmp_path / "md.csv", "--out", tmp_path / "a.csv", *flags)
    assert result.exit_code == 0, result.output
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "a.csv").iloc[-1, 1:].tolist(), [np.log(2), 2]
    )
    assert "[series.M2]\ndifferences = 2" in (tmp_path / "a.recipes.toml").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "old.csv"], "old.csv exists"),
        (["--out", "prices.csv", "--overwrite"], "replace its own input"),
        (["--out", "old.csv", "--overwrite", "--end", "1900"], "no values to fit to"),
        (["--out", "no/new.csv"], "no such folder"),
        (["--out", "new.txt"], "must end in .csv or .parquet"),
        (["--out", "new.csv", "--recipes", "old.csv"], "ends in .toml"),
        (["--out", "new.csv", "--recipes", "other.toml"], "the recipes are for 'X'"),
    ],
)
def test_bad_input_loses_nothing(cli, prices, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("precious")
    (tmp_path / "other.toml").write_text("version = 1\n[series.X]")
    before = contents(tmp_path)
    result = cli("stationarize", prices, *flags)
    assert (result.exit_code, contents(tmp_path)) == (2, before)
    assert message in result.stderr
