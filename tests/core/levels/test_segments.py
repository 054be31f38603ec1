import numpy as np
import pytest

from stationscreen_core.levels.segments import Segment, find_segments
from stationscreen_core.numerics.streams import stream


def test_a_flat_piece_and_a_straight_one():
    t = np.arange(300)
    values = np.where(t < 120, 5, 30 - 0.1 * (t - 120)) + 0.5 * stream("two").normal(size=300)
    flat, straight = find_segments(values)
    assert (flat.start, flat.stop, flat.slope, straight.stop) == (0, 120, 0, 300)
    assert (flat.level, straight.level) == pytest.approx((5, 30), abs=0.2)
    assert (straight.slope, straight.scale) == pytest.approx((-0.1, 0.5), rel=0.1)


@pytest.mark.parametrize(("length", "regime"), [(400, 50), (5_000, 777)])
def test_a_staircase_keeps_its_steps_to_the_observation(length, regime):
    values = 8 * (np.arange(length) // regime) + stream("stairs").normal(size=length)
    assert [each.start for each in find_segments(values)] == list(range(0, length, regime))


@pytest.mark.parametrize("length", [1, 2, 3, 9, 10, 57, 700])
def test_segments_cover_any_series_whatever_its_units(length):
    values = stream("cover", length).normal(size=length).cumsum()
    found = find_segments(values)
    assert [each.start for each in found] == [0, *(each.stop for each in found[:-1])]
    assert found[-1].stop == length
    lines = [
        np.concatenate([x.line() for x in each])
        for each in (found, find_segments(7 - 1e9 * values))
    ]
    np.testing.assert_allclose(7 - 1e9 * lines[0], lines[1], atol=1e-2)


def test_a_constant_is_one_piece():
    assert find_segments(np.full(50, 3.0)) == [Segment(0, 50, 3, 0, 0)]
