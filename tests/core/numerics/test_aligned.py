import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stationscreen_core.numerics.aligned import aligned_full


@numba.njit
def full(shape, value, dtype):
    return aligned_full(shape, value, dtype)


@pytest.mark.parametrize(("shape", "dtype"), [((0,), "f8"), ((7,), "f8"), ((2, 3, 5), "i2")])
def test_arrays_are_numpys_and_start_on_a_cache_line(shape, dtype):
    expected = np.full(shape, 3, dtype)
    arrays = [full(shape, 3, np.dtype(dtype)) for _ in range(8)]
    assert_array_equal(arrays[0], expected, strict=True)
    assert all(array.flags.c_contiguous and array.ctypes.data % 64 == 0 for array in arrays)
