import numpy as np
import pytest
from scipy import stats

from stationscreen.studies import planting
from stationscreen.studies.simulation import KINDS, simulate_returns
from stationscreen_core.declaration import SHAPE
from stationscreen_core.diagnosis.breaks import Search, find_breaks
from stationscreen_core.diagnosis.kinds import likeliest_kind
from stationscreen_core.diagnosis.measures import Moments
from stationscreen_core.diagnosis.observation_scores import tie_score
from stationscreen_core.diagnosis.regimes import find_regimes
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import garch, student
from tests.core.support import returns

EVERY_KIND = SHAPE | {"memory"}
CLUSTERED = garch(0.05, 0.90, shocks=student(6))


def breaks_in(values, kind, level=0.05, called=None):
    return find_breaks(Search(values, tie_score(values), None, 100, level, stream(0)), kind, called)


def diagnose(values, seen=EVERY_KIND):
    estimate = likeliest_kind(values, tie_score(values), seen)
    return estimate and max(
        breaks_in(values, estimate.shows_in, 0, estimate.kind), key=lambda each: each.strength
    )


@pytest.mark.parametrize(
    ("kind", "length"), list(zip(KINDS[:4], [2_500, 2_500, 8_000, 8_000], strict=True))
)
def test_planted_changes_are_named_and_dated(kind, length):
    named, errors, covered = [], [], []
    for seed in range(10):  # universes, as the series in one share a factor
        panel, key = simulate_returns(series=10, length=length, changed=1, seed=seed, kinds=[kind])
        for name, index in zip(key["series"], key["change_index"], strict=True):
            found = diagnose(panel[name].to_numpy())
            named.append(bool(found) and found.kind == kind)
            errors.append(abs(found.position - index) / length if found else 1)
            covered.append(bool(found) and found.interval[0] <= index <= found.interval[1])
    assert np.mean(named) >= (0.85 if kind in ("location", "scale") else 0.6)
    assert np.median(errors) <= 0.03
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize("kind", ["memory", "ties"])
def test_memory_and_ties_are_named_as_such(kind):
    rng, named, errors = stream(kind), [], []
    for values in CLUSTERED(rng, (40, 2_500)):
        (at,) = getattr(planting, kind)(values, values, rng)
        found = diagnose(values)
        named.append(bool(found) and found.kind == kind)
        errors.append(abs(found.position - at) if found else 2_500)
    assert np.mean(named) >= 0.9
    assert np.median(errors) <= 60


def test_a_collapse_that_brings_zeros_is_still_a_change_of_scale():
    values = stream(0).standard_normal(1_000) * np.where(np.arange(1_000) < 700, 10, 0.8)
    found = diagnose(np.rint(values))
    assert (found.kind, abs(found.position - 700) < 5) == ("scale", True)


def test_only_a_kind_that_the_rejecting_tests_can_see_is_named():
    values = stream(0).standard_normal(1_000) * np.where(np.arange(1_000) < 500, 1, 2)
    assert diagnose(values, {"scale", "location"}).kind == "scale"
    assert diagnose(values, {"memory", "location"}) is None


def test_noise_mostly_gets_no_name():
    assert np.mean([diagnose(row) is None for row in stream(0).standard_normal((100, 600))]) > 0.5


def test_the_interval_is_no_wider_than_ninety_percent_needs():
    rows = np.random.default_rng(0).standard_normal((600, 1_000)) + 0.5 * (np.arange(1_000) >= 400)
    intervals = (breaks_in(row, "location", level=0)[0].interval for row in rows)
    assert 0.86 <= np.mean([low <= 400 <= high for low, high in intervals]) <= 0.97


def test_a_clear_shift_is_dated_by_its_first_observation():
    found = diagnose(returns("plain", 200) + 100.0 * (np.arange(200) >= 77))
    assert (found.kind, found.position) == ("location", 77)


def test_breaks_of_several_kinds_are_all_found_and_no_more():
    t = np.arange(3_000)
    scale = np.select([t < 500, t < 1_100, t < 2_400], [1, 3, 1], 0.25)
    values = scale * (stream(1).standard_t(6, 3_000) + 0.8 * (t >= 1_800))
    found = breaks_in(values, "scale")
    assert [each.kind for each in found] == ["scale", "scale", "location", "scale"]
    assert [each.position for each in found] == pytest.approx([500, 1_100, 1_800, 2_400], abs=25)


def test_one_step_seldom_gains_a_second_break_or_passes_for_gradual():
    rows = CLUSTERED(stream(2), (100, 1_250)) * np.where(np.arange(1_250) < 600, 1, 2.5)
    found = [breaks_in(row, "scale") for row in rows]
    assert np.mean([len(each) == 1 and not each[0].gradual for each in found]) >= 0.88


def test_a_slow_change_is_one_gradual_break():
    values = stream(3).standard_t(6, 2_000) * 5 ** np.interp(np.arange(2_000), [400, 1_600], [0, 1])
    (found,) = breaks_in(values, "scale")
    assert found.gradual
    assert found.interval == pytest.approx((400, 1_600), abs=300)


def test_a_break_that_comes_with_a_jump_is_dated_by_it():
    t = np.arange(1_500)
    values = stream(4).standard_normal(1_500) * np.select([t < 800, t < 815], [1, 0.7], 0.2)
    assert breaks_in(values, "scale")[0].position >= 810
    values[799] = 20
    assert breaks_in(values, "scale")[0].position == 800


def test_regimes_follow_the_volatility_and_a_steady_one_has_none():
    noise = np.exp(0.2 * stream(0).standard_normal(1_000))
    assert find_regimes(noise) == []
    levels = np.repeat([1, 3, 1.5], [400, 150, 450])
    assert find_regimes(noise * levels) == pytest.approx([400, 550], abs=3)


def test_moments():
    y = returns("broken", 100)
    expected = y.mean(), y.std(), stats.skew(y), stats.kurtosis(y, fisher=False)
    assert tuple(vars(Moments.of(y)).values()) == pytest.approx(expected)
