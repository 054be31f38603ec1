import numpy as np
import pytest

from stationscreen_core.diagnosis.dynamics import classify
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import autoregression

LINE = np.linspace(0, 1, 400)


@pytest.mark.parametrize(
    ("dynamics", "make", "share"),
    [
        ("stationary", lambda ar, shocks: ar, 0.97),
        ("trend-stationary", lambda ar, shocks: ar + 6 * LINE, 0.95),
        ("level shifts", lambda ar, shocks: ar + 3 * (LINE > 0.4), 0.9),
        ("I(1)", lambda ar, shocks: shocks.cumsum(axis=1), 0.65),
        ("I(2)", lambda ar, shocks: shocks.cumsum(axis=1).cumsum(axis=1), 0.8),
    ],
)
def test_the_textbook_cases(dynamics, make, share):
    rng = stream(dynamics)
    rows = make(autoregression(0.6)(rng, (100, 400)), rng.standard_normal((100, 400)))
    assert np.mean([classify(1e6 + 1e-2 * row, 0.05).dynamics == dynamics for row in rows]) >= share


def test_a_short_persistent_series_is_often_left_open():
    rows = autoregression(0.9)(stream(0), (100, 40))
    assert np.mean([classify(row, 0.05).dynamics == "unclear" for row in rows]) >= 0.4
