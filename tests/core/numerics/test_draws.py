from numpy.testing import assert_array_equal

from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.streams import stream


def test_the_words_are_numpys_and_leave_the_stream_where_numpy_would():
    ours, theirs = stream(1, "x"), stream(1, "x")
    for rows, columns in (3, 333), (0, 5), (2, 8):
        expected = theirs.bit_generator.random_raw((rows * columns + 1) // 2).view("u4")
        assert_array_equal(random_words(ours, rows, columns).ravel(), expected[: rows * columns])
        assert ours.integers(2**31, dtype="u4") == theirs.integers(2**31, dtype="u4")
