"""The pruned search for GSADF against the full one, which is checked by brute force elsewhere."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stationscreen_core.engine.replicates import Replicates
from stationscreen_core.engine.sample import Sample
from stationscreen_core.estimators import window_search
from stationscreen_core.estimators.window_search import largest, roughly
from stationscreen_core.methods import bubbles
from stationscreen_core.numerics.batch import Batch

NO_FLOOR = np.array([-np.inf])


def awkward_steps(n, seed):
    rng = np.random.default_rng(seed)
    steps = rng.standard_t(4, (12, n))
    steps[0] += 0.3
    steps[1] *= np.exp(np.linspace(0, 5, n))
    steps[2] *= np.exp(np.linspace(5, 0, n))
    steps[3] *= rng.random(n) < 0.5
    steps[4, n // 3 : n // 2] = 0
    steps[5, -40:] += 1.2 ** np.arange(40)
    steps[6] = np.diff(steps[6], prepend=0)  # no window has a positive t
    steps[7, n // 2] = 1e3
    steps[8] = 0
    return steps.astype(np.float32)


@given(n=st.integers(300, 1_400), window=st.integers(5, 120), seed=st.integers(0, 999))
def test_the_search_finds_the_very_same_numbers(n, window, seed):
    steps = awkward_steps(n, seed)
    full = roughly(steps, window, 1)
    highest = full.max(axis=1, keepdims=True)
    assert_array_equal(largest(steps, window, NO_FLOOR), highest)
    floor = np.array([3.0])
    assert_array_equal(np.maximum(largest(steps, window, floor), 3), np.maximum(highest, 3))
    floor = np.sort(roughly(steps, window, 7), axis=0)[-5]
    assert_array_equal(np.maximum(largest(steps, window, floor), floor), np.maximum(full, floor))


def test_random_walks_do_not_fall_back_on_the_full_search(monkeypatch):
    steps = np.random.default_rng(0).normal(size=(64, 3_000)).astype(np.float32)
    expected = roughly(steps, 128, 1).max(axis=1, keepdims=True)
    monkeypatch.setattr(window_search, "roughly", None)
    assert_array_equal(largest(steps, 128, NO_FLOOR), expected)


def test_the_critical_path_is_that_of_the_full_search(monkeypatch):
    sample = Sample(awkward_steps(2_300, 0)[1].astype(float), 0.0)
    method = bubbles.Gsadf().resolve(sample.levels, "robust")
    scheme = method.reference("robust", Batch(sample.levels[None]))
    replicates = Replicates.of(scheme, method.form, sample, 0, "")
    searched = replicates.critical_path(method, 0.05)
    monkeypatch.setattr(bubbles, "_SHORTEST_TO_SEARCH", np.inf)
    assert_array_equal(searched, replicates.critical_path(method, 0.05))


@pytest.mark.parametrize("n", [1_200, 2_400])
def test_dates_that_share_a_correction_stay_close_to_the_full_search(n):
    sample = Sample(np.random.default_rng(0).standard_t(5, n) / 100, 0.0)
    method = bubbles.Gsadf().resolve(sample.levels, "robust")
    scheme = method.reference("robust", Batch(sample.levels[None]))
    full, shared, other_seed = (
        Replicates.of(scheme, method.form, sample, seed, "").critical_path(
            method, 0.05, exact=exact
        )
        for seed, exact in [(0, True), (0, False), (1, True)]
    )
    assert np.array_equal(np.isnan(full), np.isnan(shared))
    assert abs(np.nanmean(shared - full)) < 0.02
    assert np.nanstd(shared - full) < np.nanstd(other_seed - full) / 2


def test_a_table_gives_each_statistic_its_rivals_though_they_share_one_floor():
    sample = Sample(np.random.default_rng(0).normal(size=600), 0.0)
    method = bubbles.Gsadf().resolve(sample.levels, "paper")
    scheme = method.reference("paper", Batch(sample.levels[None]))
    _, block = islice(Replicates.of(scheme, method.form, sample, 0, "").blocks(), 2)
    exact = block.statistics(method)
    for beside in np.quantile(exact, [0.1, 0.8, 0.97]):
        rivals = block.statistics(method, beside)
        assert_array_equal(np.maximum(rivals, beside), np.maximum(exact, beside))
    assert (rivals != exact).any()
