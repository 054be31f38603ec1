import numpy as np
import pytest

from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.breaks import mean_breaks, scale_breaks
from stationscreen_core.levels.mean_model import fit_mean_models
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import garch

T = np.arange(400)


def noise(name, length=400):
    return stream("levels", name).normal(size=length)


def breaks_of(values):
    adjusted = adjust_levels(values, None)
    models = fit_mean_models(adjusted.values)
    of_scale = [each.position + 1 for each in scale_breaks(models.shocks, 0.05, (0,))]
    return mean_breaks(models, adjusted, is_integrated=True), of_scale


@pytest.mark.parametrize(("length", "regime"), [(400, 50), (1_000, 40), (3_000, 777)])
def test_any_number_of_steps(length, regime):
    found, of_scale = breaks_of(noise("steps", length) + 6 * (np.arange(length) // regime % 2))
    assert [each.position for each in found] == pytest.approx(range(regime, length, regime), abs=1)
    assert {each.kind for each in found} == {"location"}
    assert not of_scale


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_a_turn_is_measured_in_the_units_of_the_series(unit):
    (found,), _ = breaks_of(unit * (noise("turn") + np.where(T < 150, 0.2, -0.1).cumsum()))
    assert (found.kind, found.position) == ("slope", pytest.approx(150, abs=3))
    assert (found.before / unit, found.after / unit) == pytest.approx((0.2, -0.1), abs=0.01)
    low, high = found.size_interval
    assert -0.31 < low / unit < (found.after - found.before) / unit < high / unit < -0.29


def test_a_step_in_a_trend_is_measured_from_the_line():
    (found,), _ = breaks_of(noise("both") + 0.1 * T + 6 * (T >= 150))
    assert (found.kind, found.position) == ("location", 150)
    assert (found.before, found.after) == pytest.approx((15, 21), abs=0.5)


def test_a_walk_breaks_in_its_drift_and_its_scale():
    moves = noise("drift") * np.where(T < 300, 1, 4) + np.where(T < 120, 3, 0)
    (found,), of_scale = breaks_of(moves.cumsum() - 500)
    assert (found.kind, found.position) == ("slope", pytest.approx(120, abs=2))
    assert of_scale == pytest.approx([300], abs=5)


def test_only_a_jump_that_lasts_is_a_step_in_a_walk():
    walk = noise("jump").cumsum()
    (found,), _ = breaks_of(walk + 60 * (T >= 150))
    assert (found.kind, found.position) == ("location", 150)
    (collapse,), _ = breaks_of(walk - 100 * np.clip(T - 149, 0, 3))
    assert (collapse.interval, collapse.after - collapse.before) == (
        (150, 152),
        pytest.approx(-300, abs=6),
    )
    assert breaks_of(walk + 60 * (T == 150)) == ([], [])
    assert breaks_of(walk + 8 * (T >= 150)) == ([], [])


def test_a_step_and_a_change_of_scale_are_told_apart():
    (found,), of_scale = breaks_of(noise("calm") * np.where(T < 130, 10, 1) + 5 * (T >= 270))
    assert (found.kind, found.position) == ("location", 270)
    assert of_scale == pytest.approx([130], abs=3)


def test_the_end_of_a_peg_is_one_change_of_scale():
    found, of_scale = breaks_of(1 + 0.01 * (noise("peg") * (T >= 180)).cumsum())
    assert (found, of_scale) == ([], pytest.approx([180], abs=2))


def test_walks_seldom_break():
    walks = garch(0.08, 0.9)(stream("walks"), (30, 400)).cumsum(axis=1)
    assert sum(any(breaks_of(row)) for row in walks) <= 4
