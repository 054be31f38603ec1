import numpy as np
import pytest

from stationscreen_core.numerics.streams import stream
from stationscreen_core.resampling.joint import block_dates, joint_positions


def test_blocks_have_their_mean_length_and_wrap_around():
    dates = block_dates(stream(0), 500, 100_000, 25)
    assert np.mean(np.diff(dates) % 500 != 1) == pytest.approx(1 / 25, rel=0.05)
    assert set(dates) == set(range(500))


def test_series_take_the_same_date_wherever_they_have_it():
    whole, late = (
        joint_positions(0, 300, np.arange(300)),
        joint_positions(0, 300, np.arange(100, 300)),
    )
    has_it = whole[:, 100:] >= 100
    assert (late[has_it] + 100 == whole[:, 100:][has_it]).all()
    assert set(late.ravel()) == set(range(200))
