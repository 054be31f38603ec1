import tomllib

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from stationscreen import InputError, stationarize
from stationscreen.recipes.book import RecipeBook
from stationscreen.recipes.file import from_table, to_toml
from stationscreen_core.filters.recipe import Recipe
from tests.harness import REPOSITORY, contents


def test_stored_recipes_give_the_same_data_and_check(made, levels, tmp_path):
    made.write(tmp_path / "calm.parquet")
    again = stationarize(levels, "levels", recipes=tmp_path / "calm.recipes.toml", workers=1)
    assert_frame_equal(again.frame, made.frame, check_exact=True)
    assert_frame_equal(again.recipes.drop(columns="alerts"), made.recipes.drop(columns="alerts"))
    assert_frame_equal(pd.read_parquet(tmp_path / "calm.parquet"), made.frame, check_freq=False)


def test_version_1_keeps_its_meaning():
    days = pd.date_range("2024-01-01", periods=14)  # from a Monday
    t = np.arange(14.0)
    frame = pd.DataFrame({"walk": 2.0**t, "line": 5 + t / 2 + (t % 7 == 0), "new": t}, days)
    frame = frame.assign(storm=(-1) ** t, ratio=3.0**t)
    made = stationarize(frame, recipes=REPOSITORY / "tests/fixtures/recipes-1.toml", workers=1)
    last = made.frame.iloc[-1]
    assert last["walk"] == pytest.approx((np.log(2) - 0.25) / 2)
    np.testing.assert_allclose(made.frame["line"], 0, atol=1e-12)
    assert last["storm"] == pytest.approx(-np.sqrt(2 / np.pi))
    assert last["ratio"] == pytest.approx(2)
    assert made.frame["new"].isna().all()
    assert made.recipes["reason"][2] == "not checked: the recipes have none for it"


def test_any_name_survives():
    book = RecipeBook({name: Recipe(log=True) for name in ('a"b.c', "]\n[x", "株\x7f", "")}, 0)
    assert from_table(tomllib.loads(to_toml(book))) == book


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("out = 'runs'", "holds no recipes"),
        ("version = 2", "later stationscreen"),
        ("version = 1\nseries.a.diferences = 1", "series 'a': diferences: there is no such"),
        ("version = 1\nseries.a.differences = 3", "less than or equal to 2"),
        ("version = 1\nseries.a.log = 'no'", "valid boolean"),
        ("version = 1\nseries.a.mean = nan", "finite"),
        ("version = 1\nseries.a.half_life = 0", "half_life"),
        ("version = 1\nseries.a.autoregression = [1.5]", "explosive"),
        ("version = 1\nseries.a.slope = 1", "needs an origin"),
        ("version = 1\nseries.a = {log = true, growth = true}", "not both"),
        ("version = 1\nseries.a.cycles.month = [1, 2]", "takes 12 effects"),
    ],
)
def test_a_wrong_edit_is_named(text, message):
    with pytest.raises(InputError, match=message):
        from_table(tomllib.loads(text))


def test_no_file_is_lost(made, tmp_path, monkeypatch):
    (tmp_path / "calm.recipes.toml").write_text("edited by hand")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"calm\.recipes\.toml exists"):
        made.write(tmp_path / "calm.csv")

    def full_disk(book):
        raise OSError("No space left on device")

    monkeypatch.setattr("stationscreen.recipes.result.to_toml", full_disk)
    with pytest.raises(OSError, match="No space"):
        made.write(tmp_path / "calm.csv", overwrite=True)
    assert contents(tmp_path) == before
