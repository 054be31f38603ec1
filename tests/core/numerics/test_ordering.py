import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stationscreen_core.numerics.ordering import ordered


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [1, 2, 64, 575, 2_048, 2_049])
def test_it_sorts_and_says_from_where(dtype, n):
    rows = np.random.default_rng(n).normal(size=(6, n))
    rows[1], rows[2], rows[3] = rows[1].round(), 1 + 1e-6 * rows[2], -1 + 1e-13 * rows[3]
    rows[4, ::3], rows[4, 1::3] = np.inf, -np.inf
    rows = rows.astype(dtype)
    values, positions = ordered(rows)
    assert_array_equal(values, np.sort(rows))
    assert_array_equal(values, np.take_along_axis(rows, positions, axis=1))
    assert (np.sort(positions) == np.arange(n)).all()
