"""Nulls that real data present, on which a careless bootstrap rejects far too often."""

import numpy as np
import pytest

from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import autoregression

N = 200
TIME = np.arange(N)


def outcome(name, sample, calibration="robust", key="", reps=99, **options):
    return evaluate(
        sample, key, [(METHODS[name](**options), calibration)], Sampling(reps)
    ).outcomes[0]


@pytest.mark.parametrize("name", ["sadf", "gsadf"])
@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda steps: (steps * (TIME >= 50)).cumsum(), id="flat start"),
        pytest.param(lambda steps: (steps * (abs(TIME - 100) > 25)).cumsum(), id="flat middle"),
        pytest.param(lambda steps: steps.cumsum() + 100 * (TIME == 120), id="one bad price"),
        pytest.param(lambda steps: (steps + 0.2).cumsum(), id="drift"),
        pytest.param(lambda steps: (steps * (1 + 2 * (TIME > 120))).cumsum(), id="volatility"),
    ],
)
def test_no_bubble_is_invented(name, spoil):
    walks = [spoil(steps) for steps in stream(0).standard_normal((300, N))]
    p_values = [outcome(name, Sample(y), key=str(i)).p.value for i, y in enumerate(walks)]
    assert np.mean(np.less_equal(p_values, 0.05)) <= 0.1  # four standard errors above 5%


def test_a_staircase_has_no_shocks_to_resample():
    staircase = (stream(0).random(N) < 0.7).cumsum() * 1.0
    assert "no shocks" in outcome("gsadf", Sample(staircase)).skip_reason


def test_perron_near_the_start_can_reach_the_smallest_p_value():
    found = outcome("perron", Sample(stream(0).standard_normal(300)), "paper", reps=499, index=7)
    assert found.p.is_bound


@pytest.mark.parametrize("name", ["lima_neri", "ikpss"])
def test_detrended_ties_are_not_ranked(name):
    values = stream(0).standard_normal(N) * (stream(1).random(N) > 0.25)
    assert outcome(name, Sample(values)).skip_reason is None
    assert "tied" in outcome(name, Sample(values, trend_degree=1)).skip_reason


@pytest.mark.parametrize("calibration", ["paper", "robust"])
@pytest.mark.parametrize("size", [2.5, 20])
@pytest.mark.parametrize("memory", [0, 0.5])
def test_a_large_shift_is_not_taken_for_memory(calibration, size, memory):
    requests = [(METHODS[name](), calibration) for name in ("kapetanios", "kpss", "sup_f")]
    for noise in autoregression(memory)(stream(0), (10, N)):
        sample = Sample(noise + size * (TIME >= N // 2))
        assert evaluate(sample, "", requests, Sampling(999)).combined[calibration].value <= 0.05
