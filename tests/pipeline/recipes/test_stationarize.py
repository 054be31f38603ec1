import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from stationscreen import InputError, read_panel, screen, stationarize
from stationscreen.studies import STUDIES
from stationscreen_core.filters.selection import choose_recipe
from stationscreen_core.processes import garch
from tests.pipeline.recipes.conftest import END

DAYS = pd.bdate_range("2021-01-04", periods=320, unit="us")


def assert_close(left, right):
    assert_frame_equal(left, right, rtol=1e-9, atol=1e-9, check_freq=False)


def test_each_series_has_its_recipe_and_its_verdict(made, levels):
    table = made.recipes.set_index("series")
    assert list(table.index) == list(levels.columns) == list(made.frame.columns)
    assert made.frame.index.equals(levels.index)
    assert table["differences"].tolist() == [0, 0, 1, 1, 2, 0, 0, 0, 0]
    assert table["recipe"]["trending"] == "yearly cycle, trend"
    assert table["recipe"]["stormy"] == "difference, de-memorize, volatility"
    assert table["log"]["=growing"]
    assert_close(made.frame[["steady"]], levels[["steady"]])

    assert table["checked_on"].iloc[:7].eq("later dates").all()
    assert table["reason"]["breaks later"].startswith("its distribution changes")
    assert table["reason"]["flat"].startswith("not checked: constant")
    assert table["reason"]["empty"].startswith("not checked: too short")
    assert table["alerts"]["late"].startswith("not fitted")
    assert table["passes"].equals(table["reason"].isna())
    assert f"{table['passes'].sum()} of 9 series pass" in repr(made)
    assert "Could not check 2" in repr(made)


def test_the_check_has_the_p_values_of_a_screen(made):
    names, tests = ["steady", "stormy", "breaks later"], ["kapetanios", "lima_neri", "xiao_lima"]
    later = made.frame[names].iloc[300:]
    run = screen(later, "returns", tests=tests, calibration="paper", max_reps=199, workers=1)
    theirs = run.results.pivot(index="series", columns="test", values="p_value")
    ours = made.recipes.set_index("series").filter(regex="p_.*_after")
    np.testing.assert_array_equal(ours.loc[names], theirs.loc[names, tests])


def test_later_dates_decide_no_recipe_and_no_earlier_value(made, levels):
    changed = levels.copy()
    changed.iloc[300:] = np.random.default_rng(0).normal(size=(150, 9)).round()
    other = stationarize(changed, "levels", END, workers=1)
    assert other._made.book == made._made.book
    assert_frame_equal(other.frame[:END], made.frame[:END], check_exact=True)
    grown = other.recipes.set_index("series").loc["=growing"]
    assert grown["reason"].startswith("values left out")  # they have no logarithm


@settings(max_examples=15)
@given(first=st.integers(0, 449), cut=st.integers(1, 449), seed=st.integers(0, 99))
def test_changing_later_data_changes_no_earlier_output(made, levels, first, cut, seed):
    rng, changed = np.random.default_rng(seed), levels.copy()
    changed.iloc[cut:] = rng.choice([np.nan, 1, 2, 50], changed.iloc[cut:].shape)
    first = min(first, cut - 1)
    assert_close(made.apply(changed[first:])[: cut - first], made.frame[first:cut])


@settings(max_examples=15)
@given(first=st.integers(0, 449), count=st.integers(1, 450))
def test_invert_restores_any_stretch_with_its_gaps(made, levels, first, count):
    rows = slice(first, first + count)
    assert_close(made.invert(made.frame[rows]), levels[rows])


def test_invert_restores_it_all_and_any_choice_of_rows(made, levels):
    assert_close(made.invert(made.frame), levels)
    some = made.frame[["twice", "stormy"]].dropna()[::3]
    assert_close(made.invert(some), levels.loc[some.index, some.columns])


def test_recipes_carry_on_to_dates_that_they_never_saw(made, levels):
    early, new = stationarize(levels[:END], "levels", workers=1), levels.iloc[300:]
    assert_close(early.apply(levels), made.frame)
    assert_close(early.apply(new), made.frame.iloc[300:])
    assert_close(early.invert(early.apply(new)), new)
    assert early.recipes["checked_on"].dropna().eq("all dates").all()
    with pytest.warns(RuntimeWarning, match="all that lies between for one step"):
        early.apply(new[["steady"]][12:])


def test_a_forecast_of_no_change_continues_the_path(made, levels):
    ahead = pd.date_range("2027-07-01", periods=3, freq="MS")
    path = made.invert(pd.DataFrame({"twice": 0.0}, ahead))["twice"]
    before, last = levels["twice"].iloc[-2:]
    np.testing.assert_allclose(path, last + (last - before) * np.arange(1, 4))


def test_a_readjusted_history_is_rescaled_or_else_started_anew(made, levels):
    applied = made.apply(levels[["=growing"]].iloc[350:] / 2)
    assert_close(applied, made.frame[["=growing"]].iloc[350:])
    assert made.apply(levels[["twice"]].iloc[350:].round(3)).notna().all(axis=None)
    with pytest.warns(RuntimeWarning, match="contradict the known ones"):
        assert made.apply(levels[["twice"]].iloc[350:] / 2).iloc[0].isna().all()


@pytest.fixture(scope="module")
def prices():
    returns = np.random.default_rng(2).normal(0, 0.01, (320, 2))
    returns[150, 1] = -0.6
    return pd.DataFrame(50 * np.exp(returns.cumsum(axis=0)), DAYS, ["calm", "crashing"])


@pytest.fixture(scope="module")
def daily(prices):
    return stationarize(prices[:300], workers=1)


@pytest.mark.parametrize(
    ("rows", "factor", "message"),
    [
        (slice(301, None), 1, "all that lies between"),
        (slice(300, None), 0.5, "are extreme"),
        (slice(300, None, 5), 1, "another frequency"),
    ],
)
def test_rows_that_do_not_follow_the_known_ones_get_a_warning(
    daily, prices, rows, factor, message, recwarn
):
    daily.apply(prices[300:])
    assert not recwarn.list
    with pytest.warns(RuntimeWarning, match=message):
        daily.apply(prices[rows] * factor)


def test_an_extreme_output_gets_an_alert(daily):
    calm, crashing = daily.recipes["alerts"].fillna("")
    assert not calm
    assert "extreme output: 1 value, up to " in crashing
    assert f"standard deviations on {DAYS[150].date()}" in crashing


def test_undated_rows_that_are_known_keep_their_place(prices):
    made = stationarize(prices.to_numpy(), workers=1)
    np.testing.assert_allclose(made.apply(prices.to_numpy()[100:200]), made.frame[100:200])


def test_dates_that_recipes_were_fitted_to_are_never_later_ones(daily, prices, tmp_path):
    daily.write(tmp_path / "calm.csv")
    again = stationarize(prices, end=DAYS[100], recipes=tmp_path / "calm.recipes.toml", workers=1)
    assert set(again.recipes["checked_on"]) == {"all dates"}


def test_a_column_that_is_left_out_gets_a_warning(daily, prices):
    with pytest.warns(RuntimeWarning, match="crashing"):
        daily.apply(prices.assign(crashing="see the notes"))


def test_rows_without_dates_are_the_known_ones_or_follow_them(levels):
    values = levels[["trending", "twice"]].to_numpy()
    early = stationarize(values[:300], "levels", workers=1)
    whole = early.apply(values).to_numpy()
    np.testing.assert_allclose(early.apply(values[300:]), whole[300:])
    np.testing.assert_allclose(early.apply(pd.DataFrame(values)[200:]), whole[200:])
    np.testing.assert_allclose(early.invert(whole), values)
    np.testing.assert_allclose(early.invert(whole[300:]), values[300:])


def test_prices_in_a_stormy_panel_with_a_late_listing_and_a_zero():
    returns = 0.01 * garch(0.1, 0.89)(np.random.default_rng(0), (22, 700)).T
    prices = pd.DataFrame(np.exp(4 + returns.cumsum(axis=0)), pd.bdate_range("2020", periods=700))
    prices.iloc[:520, 0], prices.iloc[600, 1] = np.nan, 0
    made = stationarize(prices, end=prices.index[499], workers=1)
    table = made.recipes
    assert table["recipe"].eq("log, difference, volatility").all()
    assert table["passes"].sum() >= 18 > table["passed_before"].sum()
    assert "values left out: 1 value" in table["alerts"][1]
    np.testing.assert_allclose(made.invert(made.frame), prices, rtol=1e-10)


def test_a_doubt_about_the_kind_is_passed_on(levels):
    small = np.exp(levels[["stormy"]] / levels["stormy"].abs().max())
    assert "small enough to be yields" in repr(stationarize(small, workers=1))


def test_a_mix_of_kinds_needs_no_option(levels):
    mixed = pd.DataFrame({"a": levels["steady"].diff() / 100, "b": 500 + levels["stormy"]})
    assert stationarize(mixed, workers=1).recipes["differences"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda made, x: stationarize(x, end="1980"), "no values to fit to"),
        (lambda made, x: stationarize(x, end="soon"), "should be a date"),
        (lambda made, x: stationarize(x, "logs"), "values = 'logs'"),
        (lambda made, x: stationarize(x.to_numpy(), end="2000"), "has no dates"),
        (lambda made, x: stationarize(x * np.nan), "every value in the panel is missing"),
        (lambda made, x: stationarize(x, recipes="fred-md"), "no FRED-MD codes"),
        (lambda made, x: stationarize(x, recipes="absent.toml"), "cannot read"),
        (lambda made, x: stationarize(x, recipes=made.recipes), "path of a file"),
        (lambda made, x: made.apply(x.assign(new=1.0)), "no recipe for 'new'"),
        (lambda made, x: made.apply(x.reset_index(drop=True)), "have no dates"),
        (lambda made, x: made.invert(x * np.inf), "infinite"),
        (lambda made, x: made.write("out.xlsx"), "must end in .csv or .parquet"),
    ],
)
def test_bad_input(made, levels, call, message):
    with pytest.raises(InputError, match=message):
        call(made, levels)


def test_real_stocks_pass_on_later_dates(real_data):
    name = "sp500_daily_adjclose_2000_2012_with_delistings.parquet"
    prices = read_panel(real_data / name).frame[:"2011"].iloc[:, ::12]
    table = stationarize(prices, end="2002", workers=1).recipes
    assert (table.filter(regex="p_.*_before") <= 0.05).mean().min() >= 0.5
    assert (table.filter(regex="p_.*_after") <= 0.05).to_numpy().mean() <= 0.12


def test_a_fault_in_one_series_is_told_and_spares_the_rest(levels, monkeypatch):
    def choose(subject, *options):
        return 1 / 0 if subject.name == "twice" else choose_recipe(subject, *options)

    monkeypatch.setattr("stationscreen.recipes.task.choose_recipe", choose)
    with pytest.warns(RuntimeWarning, match="1 of 2 series failed"):
        made = stationarize(levels[["steady", "twice"]], "levels", workers=1)
    assert made.recipes["recipe"].tolist() == ["as it is", "no recipe"]
    assert "ZeroDivisionError" in made.recipes["reason"][1]
    with pytest.raises(RuntimeError, match="1 of 1 series failed"):
        stationarize(levels[["twice"]], "levels", workers=1)


def test_the_study_counts_the_right_orders():
    experiments = {each.label: each for each in STUDIES["stationarize"].experiments()}
    for label, column in (("I(2), GARCH", "stationarize"), ("noise", "passes")):
        rows = experiments[label].simulate(np.random.default_rng(0), 10)
        cells = {cell.column: cell.ours for cell in experiments[label].summarize(rows)}
        assert cells[column] >= 0.8
