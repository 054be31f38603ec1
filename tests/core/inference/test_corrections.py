import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

from stationscreen_core.inference.corrections import adjust, combine, simes
from stationscreen_core.inference.stopping import PValue
from stationscreen_core.numerics.streams import stream


@pytest.mark.parametrize(("ours", "theirs"), [("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")])
@given(st.lists(st.sampled_from([1e-4, 0.05, 1]) | st.floats(0, 1), min_size=1, max_size=30))
def test_adjustments_equal_statsmodels_and_pass_over_nan(ours, theirs, p_values):
    found = adjust(np.array([np.nan, *p_values]), ours)
    assert_allclose(found, [np.nan, *multipletests(p_values, method=theirs)[1]], atol=1e-300)


@pytest.mark.parametrize("correction", ["bh", "by"])
def test_q_values_are_scipys_to_the_last_bit(correction):
    p_values = np.round(stream(0).random(500) ** 3, 3)
    expected = stats.false_discovery_control(p_values, method=correction)
    assert adjust(p_values, correction).tolist() == expected.tolist()


def test_nothing_to_adjust():
    assert np.isnan(adjust(np.array([np.nan]), "by")).all()


def test_weighted_simes():
    p_values = [PValue(0.5), PValue(0.01), PValue(0.012)]
    assert combine(p_values, [5, 1, 2]).value == pytest.approx(0.012 / (3 / 8))
    assert combine(p_values[:1], [3]).value == 0.5


def test_simes_passes_over_tests_that_did_not_run():
    rows = np.array([[0.02, np.nan, 0.03], [np.nan, 0.4, np.nan], [np.nan] * 3, [0.9, 0.01, 0.8]])
    assert_allclose(simes(rows), [0.03, 0.4, np.nan, 0.03])


def test_a_combination_of_bounds_is_a_bound():
    floor = PValue(1e-4, 9_999, is_bound=True)
    assert combine([floor, PValue(0.3)], [1, 1]).is_bound
    assert not combine([floor, PValue(1e-9)], [1, 1]).is_bound


@pytest.mark.parametrize("correlation", [0, 0.5, 0.99])
def test_simes_keeps_its_size_under_dependence(correlation):
    draws = stream(0).standard_normal((10_000, 6))
    scores = np.sqrt(correlation) * draws[:, :1] + np.sqrt(1 - correlation) * draws[:, 1:]
    rows = 2 * stats.norm.sf(np.abs(scores))
    combined = simes(rows, [8, 3, 2, 1, 1])
    assert 0.03 < np.mean(np.less_equal(combined, 0.05)) < 0.057
