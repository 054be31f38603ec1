"""The stationarity kernels against their naive twins."""

import numpy as np
import pytest
from arch.unitroot import KPSS
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from stationscreen_core.estimators.break_walds import first_order_walds
from stationscreen_core.inference.distributions import FDistribution
from stationscreen_core.methods import lima_neri
from stationscreen_core.numerics.batch import Batch, pack
from tests.core import naive
from tests.core.support import configured, path, returns, statistic, walk

KINDS = ["plain", "tied", "zeros", "floored", "broken"]
FLUCTUATION_TESTS = ["kpss", "ikpss", "xiao_lima", "lima_neri"]


@pytest.mark.parametrize("name", FLUCTUATION_TESTS)
@pytest.mark.parametrize("kind", KINDS)
@given(n=st.integers(20, 260), lags=st.integers(0, 18), seed=st.integers(0, 999))
def test_fluctuation_tests(name, kind, n, lags, seed):
    y = returns(kind, n, seed)
    assert_allclose(statistic(name, y, lags=lags), getattr(naive, name)(y, lags), rtol=1e-9)


@pytest.mark.parametrize("name", FLUCTUATION_TESTS)
@pytest.mark.parametrize("kernel", ["parzen", "quadratic-spectral"])
@pytest.mark.parametrize("lags", [0, 1, 7])
def test_other_tapers(name, kernel, lags):
    y = returns("tied", 101)
    expected = getattr(naive, name)(y, lags, kernel)
    assert_allclose(statistic(name, y, lags=lags, kernel=kernel), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ["kpss", "xiao_lima", "lima_neri"])
@pytest.mark.parametrize("ceiling", [8, 12])
@pytest.mark.parametrize("y", [returns("plain", 200), np.diff(walk(200)), walk(200)])
def test_xiao_and_limas_lag_rules(name, ceiling, y):
    expected = getattr(naive, name)(y, naive.andrews_lags(y, ceiling))
    assert_allclose(statistic(name, y, lags=f"xiao-lima-{ceiling}"), expected, rtol=1e-9)


@pytest.mark.parametrize("is_wide", [True, False])
@pytest.mark.parametrize("n", [20, 33, 160, 575, 2_500])
@pytest.mark.parametrize("lags", [0, 6, 18, 200, "xiao-lima-12"])
def test_both_kernels_of_lima_neri_whatever_the_processor(monkeypatch, is_wide, n, lags):
    monkeypatch.setattr(lima_neri, "_HAS_WIDE_VECTORS", is_wide)
    rows = np.array([returns(kind, n, seed) for seed, kind in enumerate(KINDS)] + [walk(n)])
    rows = np.vstack([rows, np.sort(rows[0])]).astype(np.float32).astype(float)
    lags = min(lags, n - 2) if isinstance(lags, int) else lags
    each = [lags if isinstance(lags, int) else naive.andrews_lags(y, 12) for y in rows]
    found = lima_neri.LimaNeri(lags=lags).statistics(Batch(rows))
    assert_allclose(found, list(map(naive.lima_neri, rows, each)), rtol=1e-9)


def test_lima_neri_stays_exact_where_single_precision_would_not():
    y = returns("broken", 700)
    assert_allclose(statistic("lima_neri", y, lags=300), naive.lima_neri(y, 300), rtol=1e-9)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [0, 5, None])
@pytest.mark.parametrize("y", [returns("plain", 300), walk(150), np.diff(walk(500))])
def test_kpss_equals_arch(y, trend, lags):
    expected = KPSS(y, lags=lags, trend=trend).stat
    assert_allclose(statistic("kpss", y, lags=lags, trend=trend), expected, rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options",
    [{}, {"start": 0.02}, {"start": 0.6, "grid": 7}, {"exponent": 0.5}, {"exponent": 0.05}],
)
@pytest.mark.parametrize("n", [101, 400])
def test_kapetanios(kind, options, n):
    y = returns(kind, n)
    expected = naive.kapetanios(y, **options)
    assert_allclose(statistic("kapetanios", y, **options), expected, rtol=5e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bandwidth", [0.3, 1.0])
def test_studentized_kapetanios(kind, bandwidth):
    y = returns(kind, 333)
    expected = naive.studentized_kapetanios(y, bandwidth)
    assert_allclose(statistic("kapetanios", y, "robust", bandwidth=bandwidth), expected, rtol=5e-5)


@pytest.mark.parametrize("moment", ["mean", "variance"])
@pytest.mark.parametrize("kind", ["plain", "tied"])
@pytest.mark.parametrize(("n", "window", "step"), [(91, 7, 1), (150, 13, 1), (200, 13, 13)])
@pytest.mark.parametrize("replicas", [0, 3])
def test_koutris(moment, kind, n, window, step, replicas):
    y = returns(kind, n)
    shape = (n - window) // step + 1, window * replicas
    uniforms = Batch(y[None]).generator(window, step).random(shape) if replicas else None
    expected = naive.koutris(y, moment, window, step, uniforms=uniforms)
    assert_allclose(statistic(f"koutris_{moment}", y, replicas=replicas), expected, rtol=1e-9)


def test_koutris_degrees_of_freedom_give_the_published_p_value():
    y = returns("plain", 91)
    distribution = configured("koutris_variance", y).reference("paper", Batch(y[None]))
    assert distribution == FDistribution(4, 79)
    assert round(distribution.p_value(3.495), 3) == 0.011


@pytest.mark.parametrize("kind", ["plain", "tied", "broken"])
@pytest.mark.parametrize(("lags", "trim"), [(0, 0.15), (1, 0.15), (3, 0.25)])
def test_f_tests_equal_least_squares_at_every_date(kind, lags, trim):
    y = returns(kind, 90)
    expected = naive.chow_path(y, lags, trim)
    walds = np.array(list(expected.values()))
    found = path("sup_f", y, lags=lags, trim=trim)
    assert np.flatnonzero(~np.isnan(found)).tolist() == list(expected)
    assert_allclose(found[list(expected)], walds, rtol=1e-8, atol=1e-10)
    summaries = [statistic(name, y, lags=lags, trim=trim) for name in ("sup_f", "exp_f", "ave_f")]
    exponential = logsumexp(walds / 2) - np.log(len(walds))
    assert_allclose(summaries, [walds.max(), exponential, walds.mean()], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:.*rank")
def test_f_tests_recover_from_a_flat_start():
    y = returns("plain", 100) * (np.arange(100) >= 25)
    expected = {date: wald for date, wald in naive.chow_path(y, 2, 0.15).items() if date > 30}
    assert_allclose(path("sup_f", y, lags=2)[list(expected)], list(expected.values()), rtol=1e-5)


def test_f_tests_stay_accurate_on_persistent_levels():
    y = walk(300)
    expected = naive.chow_path(y, 8, 0.15)
    assert_allclose(path("sup_f", y, lags=8)[list(expected)], list(expected.values()), rtol=1e-8)


def test_f_tests_on_fixed_regressors():
    y, regressors = returns("plain", 80), returns("broken", 80, seed=1)
    found = configured("sup_f", y, lags=2).paths(Batch(y[None], fixed_regressors=regressors))[0]
    expected = naive.chow_path(y, 2, 0.15, regressors)
    assert_allclose(found[list(expected)], list(expected.values()), rtol=1e-8)


def test_exp_f_does_not_overflow():
    y = returns("plain", 2000) + 50.0 * (np.arange(2000) >= 900)
    assert statistic("exp_f", y, lags=0) == pytest.approx(statistic("sup_f", y, lags=0) / 2, 1e-4)


@pytest.mark.parametrize("name", ["sup_f", "exp_f", "ave_f"])
@pytest.mark.parametrize("lags", [1, 2])
def test_the_chow_statistics_of_replicates_are_those_of_a_series(name, lags):
    huge = returns("plain", 200) + 100.0 * (np.arange(200) > 90)  # exp(F / 2) would overflow
    exact = np.where(np.arange(200) < 100, 1.0, -1.0) ** np.arange(200)
    rows = np.array([*(returns("broken", 200, seed) for seed in range(17)), huge, exact])
    method = configured(name, rows[0], lags=lags)
    expected = method.statistics(Batch(rows))
    assert np.isnan(expected).tolist() == [False] * 18 + [True]
    assert_allclose(method.statistics(Batch(rows, simulated=True)), expected, rtol=1e-10)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("calm", [slice(60), slice(-70, None)])
@pytest.mark.parametrize("scale", [0, 1e-6, 1e-3, 0.05, 1])
def test_replicates_with_one_lag_keep_their_digits_after_a_collapse(fixed, calm, scale):
    series = returns("plain", 300)
    series[calm] = scale * series[calm] - 0.7
    rows = np.array([returns("plain", 300, 1) if fixed else series])
    method = configured("sup_f", series, lags=1)
    quick, full = (
        method.paths(Batch(rows, fixed_regressors=series if fixed else None, simulated=simulated))
        for simulated in (True, False)
    )
    assert_allclose(quick, full, rtol=1e-9, atol=1e-9)
    regressors = pack(series[None])
    assert first_order_walds(pack(rows), regressors, 44)[1] == (scale >= 0.05)
