import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from stationscreen_core.filters.causal import apply_recipe, invert_recipe, volatility
from stationscreen_core.filters.recipe import FRED_MD_CODES, Observations, Recipe
from stationscreen_core.levels.seasons import Cycle

LENGTH = 120
DATES = np.datetime64("2020-01-01", "us") + np.arange(LENGTH) * np.timedelta64(1, "D")
WEEKLY = Cycle("weekday", (0.02, -0.01, 0, 0.03, -0.04, 0.01, -0.01))

RECIPES = st.builds(
    lambda form, **steps: Recipe(log=form == "log", growth=form == "growth", **steps),
    form=st.sampled_from(["raw", "log", "growth"]),
    cycles=st.sampled_from([(), (WEEKLY,)]),
    slope=st.sampled_from([0, 0.001]),
    differences=st.integers(0, 2),
    mean=st.sampled_from([0, 0.003]),
    autoregression=st.sampled_from([(), (0.5,), (0.4, -0.2, 0.1)]),
    half_life=st.sampled_from([None, 5, 20]),
)
SEEDS = st.integers(0, 2**31)


def observed(values):
    return Observations(values, np.arange(len(values), dtype=float), DATES[: len(values)])


def prices_with_gaps(seed):
    rng = np.random.default_rng(seed)
    values = 50 * np.exp(0.02 * (rng.standard_t(4, LENGTH) * (rng.random(LENGTH) > 0.1)).cumsum())
    values[rng.random(LENGTH) < 0.1] = np.nan
    return values


def naive_volatility(values, half_life):
    scales = np.full(len(values), np.nan)
    for t in range(len(values)):
        sizes = np.trim_zeros(np.abs(values[:t]), "f")
        if np.count_nonzero(sizes) >= 10:
            recent = np.average(sizes, weights=0.5 ** (np.arange(len(sizes))[::-1] / half_life))
            scales[t] = math.sqrt(math.pi / 2) * max(recent, 0.05 * sizes.mean())
    return scales


def test_volatility_equals_its_naive_twin_through_padding_and_a_stale_stretch():
    values = np.random.default_rng(0).standard_normal(300)
    values[:15] = values[100:200] = 0
    scales = volatility(values, 5)
    assert_allclose(scales, naive_volatility(values, 5), rtol=1e-12)
    assert np.isnan(scales).sum() == 25
    assert scales[200] > 0.02  # and not 2⁻²⁰


def test_divided_noise_has_a_variance_near_one():
    values = 7 * np.random.default_rng(0).standard_normal(20_000)
    assert np.nanstd(values / volatility(values, 20)) == pytest.approx(1, abs=0.03)


@given(RECIPES, SEEDS, st.integers(0, LENGTH - 1))
def test_no_output_depends_on_a_later_value(recipe, seed, cut):
    values = prices_with_gaps(seed)
    changed = np.append(values[:cut], 3 * prices_with_gaps(seed + 1)[cut:] - 140)
    whole = apply_recipe(recipe, observed(values))
    assert_array_equal(apply_recipe(recipe, observed(changed))[:cut], whole[:cut])
    assert_allclose(apply_recipe(recipe, observed(values[:cut])), whole[:cut], rtol=1e-12)


@given(RECIPES, SEEDS, st.integers(40, LENGTH - 10))
def test_the_inverse_restores_what_follows_any_past(recipe, seed, cut):
    series = observed(prices_with_gaps(seed))
    later = observed(apply_recipe(recipe, series))[cut:]
    given_rows = ~np.isnan(later.values)
    assert_array_equal(given_rows, ~np.isnan(series.values[cut:]))
    restored = invert_recipe(recipe, series[:cut], later[given_rows])
    assert_allclose(restored, series.values[cut:][given_rows], rtol=1e-9)


@pytest.mark.parametrize("recipe", [Recipe(differences=2), Recipe(half_life=20)])
def test_too_short_a_past_gives_no_number(recipe):
    series = observed(np.arange(1.0, 6))
    assert np.isnan(invert_recipe(recipe, series[:1], series[1:])).all()


def test_the_codes_of_fred_md():
    x, log = np.array([1.0, 2, 6, 12]), np.log
    last = {1: 12, 2: 6, 3: 2, 4: log(12), 5: log(2), 6: log(2) - log(3), 7: -1}
    for code, recipe in FRED_MD_CODES.items():
        assert apply_recipe(recipe, observed(x))[-1] == pytest.approx(last[code])


def test_a_difference_spans_gaps_and_values_without_a_logarithm():
    filtered = apply_recipe(FRED_MD_CODES[5], observed(np.array([1, np.nan, 0, -1, np.inf, np.e])))
    assert_allclose(filtered, [*[np.nan] * 5, 1])
