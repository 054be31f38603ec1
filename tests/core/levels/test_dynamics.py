from dataclasses import replace

import numpy as np
import pytest

from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.dynamics import Evidence, classify, gather_evidence
from stationscreen_core.levels.unit_roots import (
    Order,
    fit_trend,
    integration_order,
    persistence_p_value,
    union_p_value,
)
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import autoregression

LINE = np.linspace(0, 1, 400)
WALK = Evidence(0.5, 1e-9, 1e-9, 1, 0.5, 1, 0.5, False, False, False, False)
NOISE = replace(WALK, p_root=1e-9, p_persistence=1, returns_to_level=True)


def alone(values):
    evidence = gather_evidence(adjust_levels(values, None).values, (0,))
    return classify([evidence], 0.05, "bh")[0]


@pytest.mark.parametrize(
    ("dynamics", "make", "share"),
    [
        ("stationary", lambda ar, shocks: ar, 0.9),
        ("trend-stationary", lambda ar, shocks: ar + 6 * LINE, 0.9),
        ("level shifts", lambda ar, shocks: ar + 3 * (LINE > 0.4), 0.9),
        ("broken trend", lambda ar, shocks: ar + 20 * abs(LINE - 0.4), 0.9),
        ("I(1)", lambda ar, shocks: shocks.cumsum(axis=1), 0.7),
        ("I(2)", lambda ar, shocks: shocks.cumsum(axis=1).cumsum(axis=1), 0.7),
    ],
)
def test_the_textbook_cases(dynamics, make, share):
    rng = stream(dynamics)
    rows = make(autoregression(0.6)(rng, (12, 400)), rng.standard_normal((12, 400)))
    assert np.mean([alone(1e6 + 1e-2 * row).dynamics == dynamics for row in rows]) >= share


def test_a_short_persistent_series_is_often_left_open():
    rows = autoregression(0.9)(stream(0), (30, 40))
    assert np.mean([alone(row).dynamics == "unclear" for row in rows]) >= 0.4


def test_too_short_a_series_is_not_classified_but_a_plain_trend_counts():
    noise = stream("short").normal(size=24)
    calm, rising = alone(noise), alone(noise + np.arange(24))
    assert calm.dynamics == rising.dynamics == "too short"
    assert calm.dynamics.order is None
    assert rising.p_value < 1e-6 < 0.05 < calm.p_value


def test_the_unit_root_tests_are_corrected_across_series():
    marginal = replace(NOISE, p_root=0.03, p_persistence=0.3)
    assert classify([marginal, *[NOISE] * 9], 0.05, "bh")[0].dynamics == "stationary"
    assert classify([marginal, *[WALK] * 9], 0.05, "bh")[0].dynamics == "unclear"


def test_neither_side_has_a_floor_that_a_large_panel_could_not_pass():
    rng = stream("floor")
    walks = rng.normal(size=(40, 400)).cumsum(axis=1)
    assert np.mean([persistence_p_value(row) < 0.5 * 0.05 / 510 for row in walks]) > 0.5
    assert union_p_value(rng.normal(size=400), rng) < 0.05 / 5_000


def test_the_test_of_persistence_keeps_its_size_at_the_bound():
    rows = autoregression(0.9)(stream("bound"), (600, 100))
    assert 0.02 < np.mean([persistence_p_value(row) <= 0.05 for row in rows]) < 0.08


def test_a_series_that_rises_ever_more_slowly_is_not_stationary():
    values = 100 * (1 - 0.99 ** np.arange(400)) + 0.1 * stream("plateau").normal(size=400).cumsum()
    assert union_p_value(values, stream(0)) < 0.05
    assert alone(values).dynamics != "stationary"
    assert integration_order(values, 0.05, stream(0)).differences > 0


def test_a_bad_first_value_is_no_trend():
    rows = stream("bad").normal(size=(20, 400)) + 50 * (LINE == 0)
    assert np.median([fit_trend(row).p_value for row in rows]) > 0.2


def test_the_order_of_one_series():
    rng = stream("order")
    shocks = rng.normal(size=(20, 400)) * np.where(LINE < 0.5, 1, 4)
    cases = {
        Order(0, False): shocks,
        Order(0, True): shocks + 10 * LINE,
        Order(1, False): shocks.cumsum(axis=1),
        Order(2, False): shocks.cumsum(axis=1).cumsum(axis=1),
    }
    for order, rows in cases.items():
        assert np.mean([integration_order(row, 0.05, rng) == order for row in rows]) >= 0.8
