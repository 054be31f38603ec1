import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from stationscreen_core import processes
from stationscreen_core.declaration import Original
from stationscreen_core.engine.sample import Sample
from stationscreen_core.estimators.garch import (
    Garch,
    conditional_variances,
    fit_garch,
    log_likelihoods,
    max_persistence,
)
from stationscreen_core.estimators.transforms import normalize
from stationscreen_core.numerics.batch import unpack
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.streams import stream
from stationscreen_core.resampling.sieve import Sieve, simulate_shocks
from tests.core import naive
from tests.core.support import returns

GJR = processes.garch(0.03, 0.88, leverage=0.12, shocks=processes.student(7))


def fit(values, **preparation):
    sample = Sample(values, 0.0, **preparation)
    return Sieve().fit(Original(sample.returns, stream(0), sample.stale))


@pytest.mark.parametrize("kind", ["plain", "zeros"])
def test_likelihood(kind):
    shocks = returns(kind, 301)
    points = stream(0).uniform([0, -1, -5, 0.02], [0.3, 1, -1, 0.4], (16, 4))
    expected = [
        naive.garch_log_likelihood(
            shocks, a * (1 - tilt), a * (1 + tilt), 1 - np.exp(gap) - a, np.exp(gap), 1 / tail
        )
        for a, tilt, gap, tail in points
    ]
    assert_allclose(log_likelihoods(shocks, 0.5, points), expected, rtol=1e-10)


def test_conditional_variances():
    shocks = returns("plain", 50)
    found = conditional_variances(shocks, Garch(0.02, 0.1, 0.9, persistence=0.96))
    assert_allclose(found, naive.garch_variances(shocks, 0.02, 0.1, 0.9, 0.04))


def test_the_fit_recovers_leverage():
    model, _ = fit_garch(normalize(GJR(stream(0), (1, 40_000))[0]))
    assert_allclose([model.up, model.down, model.beta], [0.03, 0.15, 0.88], atol=0.015)


@pytest.mark.parametrize("seed", range(3))
def test_a_general_optimizer_finds_little_more_likelihood(seed):
    shocks = normalize(GJR(stream(seed), (1, 600))[0])
    model, _ = fit_garch(shocks)
    downside = np.mean(np.minimum(shocks, 0) ** 2)

    def loss(point):
        up, down, beta, freedom = point
        omega = 1 - beta - up * (1 - downside) - down * downside
        if omega < 1 - max_persistence(600) or min(point) < 0 or freedom <= 2.5:
            return np.inf
        return -naive.garch_log_likelihood(shocks, up, down, beta, omega, freedom)

    best = minimize(loss, [0.03, 0.15, 0.88, 7], method="Nelder-Mead")
    assert model.log_likelihood == pytest.approx(-best.fun, abs=0.05)


def test_simulation():
    pool = np.abs(stream(0).standard_normal((11, 3)))
    words = random_words(stream(1), 2 * 30, 16).reshape(2, 30, 16)
    found = unpack(simulate_shocks(pool, 0.1, words, 20), 32)
    for row, column in zip(found, words.transpose(0, 2, 1).reshape(32, 30), strict=True):
        variance, expected = 1, []
        for word in column:
            residual, growth, offset = pool[int(word) * 11 // 2**32]
            expected.append(np.sqrt(variance) * residual + offset)
            variance = 0.1 + growth * variance
        assert_allclose(row, expected[-20:])


def autocorrelation(rows):
    rows = normalize(rows)
    return (rows[..., 1:] * rows[..., :-1]).mean()


def test_replicates_keep_memory_and_clustering_and_lose_a_shift():
    values = processes.autoregression(0.4, GJR)(stream(0), (1, 3_000))[0]
    values[1_500:] += 0.1
    rows = fit(values).draw(stream(1), 0, 200).rows
    assert autocorrelation(rows) == pytest.approx(autocorrelation(values), abs=0.05)
    assert autocorrelation(np.abs(rows)) == pytest.approx(autocorrelation(np.abs(values)), abs=0.07)
    assert rows[:, 1_500:].mean() - rows[:, :1_500].mean() == pytest.approx(0, abs=0.02)


def test_in_replicates_a_fall_raises_volatility_as_it_does_in_the_series():
    def response(rows):
        return np.corrcoef(np.sign(rows[..., :-1]).ravel(), np.abs(rows[..., 1:]).ravel())[0, 1]

    leveraged = processes.garch(0.0, 0.7, leverage=0.4)
    values = leveraged(stream(0), (1, 20_000))[0]
    assert response(values) < -0.08
    assert response(fit(values).draw(stream(1), 0, 32).rows) == pytest.approx(
        response(values), abs=0.025
    )


@pytest.mark.parametrize("trend_degree", [0, 1])
def test_days_without_trade_stay_tied(trend_degree):
    values = processes.with_zeros(0.25)(stream(0), (1, 800))[0]
    rows = fit(values, trend_degree=trend_degree).draw(stream(1), 0, 32).rows
    assert np.unique(rows, return_counts=True)[1].max() / rows.size == pytest.approx(
        np.mean(values == 0), abs=0.02
    )


def test_fallbacks_are_stated():
    assert fit(returns("plain", 300)).note is None
    assert "a GARCH needs 50" in fit(returns("plain", 40)).note
    explosive = fit(1.02 ** np.arange(300) + returns("plain", 300))
    assert "too persistent" in explosive.note
    assert np.abs(explosive.draw(stream(0), 0, 32).rows).max() < 1e3
