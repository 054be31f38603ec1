"""The figures behind the charts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stationscreen.report.page.lines import Lines
from stationscreen.report.view.moments import recursive_moments


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e9, 1), (0, 1e-90)])
def test_recursive_moments_are_those_of_each_leading_sample(offset, scale):
    plain = np.random.default_rng(0).standard_t(5, 300).cumsum()
    indices, moments = recursive_moments(offset + scale * plain, 1000)
    assert indices.tolist() == list(range(59, 300))
    samples = [plain[: index + 1] for index in indices]
    expected = [
        [offset + scale * x.mean(), scale**2 * x.var(), stats.skew(x), stats.kurtosis(x) + 3]
        for x in samples
    ]
    np.testing.assert_allclose(moments.T, expected, rtol=1e-4)


def test_a_flat_start_has_no_skew_and_a_short_series_no_moments():
    _, moments = recursive_moments(np.array([0.1] * 10 + [0.3] * 10), 100)
    assert moments[:2, 0].tolist() == [0.1, 0]
    assert np.isnan(moments[2:, 0]).all()
    assert moments[:, -1] == pytest.approx([0.2, 0.01, 0, 1])
    assert recursive_moments(np.zeros(3), 100)[1].shape == (4, 0)


@given(
    st.lists(st.lists(st.floats(-1e6, 1e6, width=32) | st.just(np.nan), max_size=80), max_size=5),
    st.integers(4, 40),
)
def test_packing_keeps_true_points_with_the_ends_and_extremes(curves, most):
    lines = Lines()
    for curve in curves:
        lines.add(3 * np.arange(len(curve)), np.array(curve), most)
    packed = lines.pack(levels=100)
    ends = np.cumsum(packed["lengths"], dtype=int)
    for curve, end, length, exponent in zip(
        map(np.array, curves), ends, packed["lengths"], packed["exponents"], strict=True
    ):
        x, y = (np.cumsum(packed[key][end - length : end], dtype=int) for key in "xy")
        defined = np.flatnonzero(~np.isnan(curve))
        assert length == len(defined) if len(defined) <= most else 2 <= length <= most
        if length:
            true = curve[x // 3]
            assert np.abs(y * 10.0**exponent - true).max() <= 0.501 * 10.0**exponent
            assert np.ptp(true) == 0 or 10.0**exponent <= 1.001 * np.ptp(true) / 100
            assert (x[[0, -1]] // 3).tolist() == defined[[0, -1]].tolist()
            assert (true.min(), true.max()) == (np.nanmin(curve), np.nanmax(curve))
