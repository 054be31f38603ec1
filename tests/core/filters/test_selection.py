import numpy as np
import pytest

from stationscreen_core.filters.checking import check
from stationscreen_core.filters.correlations import clustering_p_value
from stationscreen_core.filters.recipe import LOG_RETURNS, Observations, Recipe
from stationscreen_core.filters.selection import Subject, choose_recipe
from stationscreen_core.processes import autoregression, garch, normal, student

LENGTH, RUNS = 400, 10
TIME = np.arange(float(LENGTH))
MONTHS = (np.datetime64("1990-01") + np.arange(LENGTH)).astype("datetime64[us]")
STEP = TIME >= LENGTH / 2


def rows(process=normal, count=RUNS):
    return process(np.random.default_rng(0), (count, LENGTH))


def chosen(panel, kind="levels"):
    everything = np.ones(LENGTH, bool)
    subjects = (Subject("x", Observations(row, TIME, MONTHS), everything, kind) for row in panel)
    return [choose_recipe(subject, 0) for subject in subjects]


def shape_of(recipe):
    return recipe.log, len(recipe.cycles), bool(recipe.slope), recipe.differences


AR = rows(autoregression(0.5))
SEASONS = 3 * np.cos(2 * np.pi * TIME / 12)


@pytest.mark.parametrize(
    ("panel", "kind", "expected"),
    [
        (AR, "levels", (False, 0, False, 0)),
        (AR + TIME / 50, "levels", (False, 0, True, 0)),
        (AR + SEASONS, "levels", (False, 1, False, 0)),
        (AR.cumsum(axis=1), "levels", (False, 0, False, 1)),
        (AR.cumsum(axis=1).cumsum(axis=1), "returns", (False, 0, False, 2)),
        (np.exp(0.01 * (1 + AR).cumsum(axis=1)), "levels", (True, 0, False, 1)),
        (np.exp(0.01 * rows().cumsum(axis=1)), "prices", (True, 0, False, 1)),
        (np.exp(0.01 * (rows().cumsum(axis=1) + SEASONS)), "prices", (True, 1, False, 1)),
        (100 + AR, "prices", (False, 0, False, 0)),
        (AR + 8 * (TIME // 100 % 2), "levels", (False, 0, False, 1)),
    ],
)
def test_each_series_gets_what_it_needs(panel, kind, expected):
    assert sum(shape_of(recipe) == expected for recipe, _ in chosen(panel, kind)) >= 8


def test_what_passes_is_left_alone():
    assert sum(recipe == Recipe() for recipe, _ in chosen(AR)) >= 8
    walks = np.exp(0.01 * rows().cumsum(axis=1))
    assert sum(recipe == LOG_RETURNS for recipe, _ in chosen(walks, "prices")) >= 8


def test_a_step_in_volatility_is_divided_out_after_the_memory():
    def shocks(rng, shape):
        return normal(rng, shape) * np.where(np.arange(-shape[1], 0) >= -LENGTH / 2, 3, 1)

    found = chosen(5 + rows(autoregression(0.6, shocks)))
    mended = [recipe for recipe, result in found if result.passes and not recipe.differences]
    assert len(mended) >= 8
    for recipe in mended:
        assert recipe.half_life
        assert recipe.mean == pytest.approx(5, abs=1)
        assert sum(recipe.autoregression) == pytest.approx(0.6, abs=0.2)


def test_a_series_that_nothing_mends_says_why():
    values = np.where(STEP, np.sign(rows(count=1)), rows(student(3), 1) * 1.5)
    ((_, result),) = chosen(values)
    assert result.is_done
    assert "its distribution changes" in result.failure


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (AR[0].cumsum(), "a unit root"),
        (AR[0] + TIME / 50, "it has a trend"),
        (AR[0] * (1 + 2 * STEP), "its distribution changes"),
        (AR[0, :20], "not checked: too short"),
        (np.ones(LENGTH), "not checked: constant"),
    ],
)
def test_the_check_names_what_is_wrong(values, reason):
    assert check(values, "x", 0).failure.startswith(reason)


def test_size_and_power_against_clustering():
    def rejected(process):
        return np.mean([clustering_p_value(row) <= 0.05 for row in rows(process, 400)])

    assert 0.01 <= rejected(student(3)) <= 0.08
    assert rejected(garch(0.08, 0.90)) >= 0.6
