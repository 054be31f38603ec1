import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from stationscreen_core import processes
from stationscreen_core.declaration import Form
from stationscreen_core.engine.sample import Sample
from stationscreen_core.estimators.autoregression import (
    adequate_order,
    autoregression_residuals,
    fit_autoregression,
    portmanteau,
)
from stationscreen_core.estimators.transforms import detrend, standardize_locally
from stationscreen_core.numerics.streams import stream
from tests.core.support import returns, walk


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_detrending(degree):
    y, t = walk(80), np.arange(80)
    assert_allclose(detrend(y, degree), y - np.polyval(np.polyfit(t, y, degree), t), atol=1e-9)


@pytest.mark.parametrize("order", [1, 4])
def test_autoregressions_equal_statsmodels(order):
    y = np.diff(walk(120))
    expected = AutoReg(y, order).fit()
    slopes, residuals = fit_autoregression(y, order)
    assert_allclose(slopes, expected.params[1:])
    assert_allclose(residuals, expected.resid, atol=1e-12)
    assert_allclose(autoregression_residuals(y[None], order)[0], expected.resid, atol=1e-12)


def test_portmanteau():
    y = returns("zeros", 60)
    products = [y[lag:] * y[:-lag] for lag in range(1, 6)]
    assert_allclose(portmanteau(y, 5), sum(p.sum() ** 2 / (p**2).sum() for p in products))


def test_local_standardization():
    y = returns("zeros", 60)
    expected = [y[t] / np.sqrt(np.mean(y[t - 5 : t + 6] ** 2)) for t in range(5, 55)]
    assert_allclose(standardize_locally(y, 5), expected)


@pytest.mark.parametrize(
    ("process", "order"),
    [
        (processes.normal, 0),
        (processes.garch(0.2, 0.78), 0),  # where Ljung and Box would see autocorrelation
        (processes.autoregression(0.5), 1),
    ],
)
def test_the_smallest_adequate_order(process, order):
    found = [adequate_order(row) for row in process(stream(0), (300, 1_000))]
    assert np.mean(np.equal(found, order)) > 0.9


@pytest.mark.parametrize("form", list(Form))
def test_a_position_in_any_view_maps_back_to_the_data(form):
    values = processes.autoregression(0.6)(stream(0), (1, 500))[0]
    values[300] = 12
    sample = Sample(values, origin=3.0, half_window=40)
    seen = sample.form(form)
    if form is Form.LEVELS:
        seen = np.diff(seen, prepend=seen[0])
    assert sample.ar_order > 0
    assert seen.argmax() + sample.offset(form) == 300
