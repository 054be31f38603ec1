"""The unit-root and bubble kernels against arch and against brute force."""

import numpy as np
import pytest
from arch.unitroot import ADF, DFGLS, PhillipsPerron, ZivotAndrews
from numpy.testing import assert_allclose

from stationscreen import run_test
from stationscreen_core.diagnosis.episodes import Episode, find_episodes
from stationscreen_core.diagnosis.integration import order_of_integration
from stationscreen_core.estimators.broken_trends import lowest_shift_ratios
from stationscreen_core.numerics.batch import Batch
from tests.core import naive
from tests.core.support import configured, path, returns, statistic, walk

SERIES = [
    pytest.param(walk(60), id="short"),
    pytest.param(walk(400, memory=(-0.7,)), id="many lags"),
    pytest.param(walk(200, memory=()), id="no lags"),
    pytest.param(np.round(walk(150)), id="tied"),
    pytest.param(returns("broken", 150), id="stationary"),
]
LAG_CHOICES = [
    {"lags": 0},
    {"lags": 3},
    {},
    {"method": "bic"},
    {"method": "t-stat"},
    {"max_lags": 2},
]


def assert_equals_arch(name, peer, y, **options):
    expected, found = peer(y, **options), run_test(name, y, calibration="paper", **options)
    assert found.options["lags"] == expected.lags
    assert_allclose([found.statistic, found.p_value], [expected.stat, expected.pvalue], 0, 1e-8)
    critical = {f"{level:.0%}": value for level, value in found.critical_values.items()}
    assert critical == pytest.approx(expected.critical_values)


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("lags", LAG_CHOICES)
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_adf(y, lags, trend):
    assert_equals_arch("adf", ADF, y, trend=trend, **lags)


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("lags", LAG_CHOICES)
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_dfgls(y, lags, trend):
    assert_equals_arch("dfgls", DFGLS, y, trend=trend, **lags)


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("lags", [0, 4, None])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_phillips_perron(y, lags, trend):
    assert_equals_arch("pp", PhillipsPerron, y, trend=trend, lags=lags)


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("lags", LAG_CHOICES)
@pytest.mark.parametrize("trend", ["c", "t", "ct"])
def test_zivot_andrews(y, lags, trend):
    options = {"trend": trend, "trim": 0.25 if len(y) < 100 else 0.15} | lags
    expected = ZivotAndrews(y, **options).stat
    assert_allclose(statistic("zivot_andrews", y, **options), expected, rtol=0, atol=1e-8)


def test_zivot_andrews_dates_a_shift_by_its_first_observation():
    y = returns("plain", 300) + 30.0 * (np.arange(300) >= 111)
    assert run_test("zivot_andrews", y, lags=0, reps=19).break_index == 111


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [0, 2])
def test_perron_equals_least_squares_at_every_date(trend, lags):
    y = walk(70)
    dates = range(lags + 6, len(y) - 4)
    found = [statistic("perron", y, index=date, lags=lags, trend=trend) for date in dates]
    expected = [naive.perron(y, date, lags, trend == "ct") for date in dates]
    assert_allclose(found, expected, rtol=0, atol=1e-8)


def with_bubble(n):
    y = walk(n)
    y[n // 2 : -10] += 1.25 ** np.arange(n - 10 - n // 2)
    return y


def with_flat_stretch(n):
    steps = np.diff(walk(n + 1))
    steps[20:45] = 0
    return steps.cumsum()


@pytest.mark.parametrize("name", ["sadf", "gsadf"])
@pytest.mark.parametrize(
    ("y", "lags"),
    [(y, lags) for y in (walk(60), np.round(walk(61)), with_bubble(64)) for lags in (0, 2)]
    + [(with_flat_stretch(70), 0)],
)
def test_bubble_tests_equal_brute_force(name, y, lags):
    expected = naive.bubble_path(y, 12, lags, every_start=name == "gsadf")
    assert_allclose(path(name, y, window=12, lags=lags), expected, rtol=1e-8, atol=1e-8)
    assert_allclose(statistic(name, y, window=12, lags=lags), np.nanmax(expected), rtol=1e-8)


@pytest.mark.parametrize("name", ["sadf", "gsadf"])
def test_bubble_replicates_lose_little_to_single_precision(name):
    rows = np.array([walk(3_000, seed) for seed in range(3)] + [with_flat_stretch(3_000)])
    method = configured(name, rows[0])
    quick = method.statistics(Batch(rows, simulated=True))
    assert_allclose(quick, method.statistics(Batch(rows)), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "trend"), [("adf", "n"), ("adf", "ctt"), ("dfgls", "ct"), ("zivot_andrews", "c")]
)
@pytest.mark.parametrize("lags", [0, 7, None])
def test_the_quick_t_ratios_of_replicates_are_those_of_a_series(name, trend, lags):
    rows = np.array([walk(400), 1e4 + walk(400, 1), walk(400, 2).cumsum(), with_bubble(400)])
    method = configured(name, rows[0], trend=trend, lags=lags)
    quick = method.statistics(Batch(rows, simulated=True))
    assert_allclose(quick, method.statistics(Batch(rows)), rtol=1e-10)


@pytest.mark.parametrize("n", [20, 30, 47, 300])
@pytest.mark.parametrize("trim", [0.02, 0.15, 1 / 3])
def test_the_lowest_shift_ratio_is_that_of_all_dates_or_is_left_to_them(n, trim):
    step = 1e-3 * walk(n) + (np.arange(n) > n // 2)  # the break explains nearly all
    rows = np.array([walk(n), walk(n, 1)[::-1], np.round(walk(n, 2)), step, np.arange(n) % 2.0])
    method = configured("zivot_andrews", rows[0], trim=trim, max_lags=3)
    quick = method.statistics(Batch(rows, simulated=True))
    assert_allclose(quick, method.statistics(Batch(rows)), rtol=1e-9)
    if n == 300:
        assert np.isfinite(lowest_shift_ratios(rows[:3], np.arange(3), 45, 255)).all()


def test_episodes_run_from_crossing_to_crossing():
    path = np.array([np.nan, 0, 2, 0, 2, 5, 3, 0, 0, 4])
    assert find_episodes(path, np.ones(10), min_duration=2) == [
        Episode(start=4, peak=5, end=6, peak_statistic=5, ongoing=False),
        Episode(start=9, peak=9, end=9, peak_statistic=4, ongoing=True),
    ]


@pytest.mark.parametrize("order", [0, 1, 2])
def test_order_of_integration(order):
    found = []
    for seed in range(30):
        y = returns("plain", 400, seed)
        for _ in range(order):
            y = y.cumsum()
        found.append(order_of_integration(y, 0.05))
    assert sum(one.by_adf == order for one in found) >= 25
    assert sum(one.note == f"ADF and KPSS agree: I({order})" for one in found) >= 21


def test_disagreement_is_said_plainly():
    shifted = returns("plain", 2_000) + 0.7 * (np.abs(np.arange(2_000) - 1_000) < 500)
    note = order_of_integration(shifted, 0.05).note
    assert note == "ADF and KPSS disagree: ADF says I(0), KPSS says I(1)"
