import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stationscreen_core.declaration import Original
from stationscreen_core.numerics import ordering
from stationscreen_core.numerics.batch import Batch, pack, unpack
from stationscreen_core.numerics.ordering import ordered, sort_packed
from stationscreen_core.resampling.blocks import MovingBlockBootstrap, StationaryBootstrap


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [1, 2, 64, 575, 8_192, 8_193])
def test_it_sorts_and_says_from_where(dtype, n):
    rows = np.random.default_rng(n).normal(size=(6, n))
    rows[1], rows[2], rows[3] = rows[1].round(), 1 + 1e-6 * rows[2], -1 + 1e-13 * rows[3]
    rows[4, ::3], rows[4, 1::3] = np.inf, -np.inf
    rows = rows.astype(dtype)
    values, positions = ordered(rows)
    assert_array_equal(values, np.sort(rows))
    assert_array_equal(values, np.take_along_axis(rows, positions, axis=1))
    assert (np.sort(positions) == np.arange(n)).all()


def test_the_network_sorts_every_length():
    rng = np.random.default_rng(0)
    for n in [*range(1, 70), 575, 1_024, 1_025, 3_173]:
        rows = rng.normal(size=(35, n)).astype(np.float32)
        rows[1], rows[2, ::3], rows[2, 1::3] = rows[1].round(), np.inf, -np.inf
        sort_packed(packed := pack(rows))
        assert_array_equal(unpack(packed, len(rows)), np.sort(rows))


@pytest.mark.parametrize("is_zen_4", [False, True])
def test_a_batch_is_sorted_alike_on_every_processor(is_zen_4, monkeypatch):
    monkeypatch.setattr(ordering, "_NUMPY_SORTS_SLOWLY", is_zen_4)
    rows = np.random.default_rng(0).normal(size=(40, 600))
    assert_array_equal(Batch(rows).sorted(np.float32), np.sort(rows.astype("f4")), strict=True)


@pytest.mark.parametrize("is_zen_4", [False, True])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scheme", [StationaryBootstrap(10), MovingBlockBootstrap(7)])
def test_blocks_are_ordered_by_counting_as_by_sorting(scheme, dtype, is_zen_4, monkeypatch):
    monkeypatch.setattr(ordering, "_NUMPY_SORTS_SLOWLY", is_zen_4)
    rng = np.random.default_rng(0)
    noise = rng.normal(size=575)
    for series in noise, noise[:20], noise.round(), 1 + 1e-7 * noise:
        batch = scheme.fit(Original(series, rng)).draw(rng, 0, 9)
        rows = batch.rows.astype(dtype)
        assert batch.ranks_in_source
        assert_array_equal(batch.sorted(dtype), np.sort(rows), strict=True)
        values, positions = batch.ordered(dtype)
        assert_array_equal(values, np.sort(rows), strict=True)
        assert_array_equal(values, np.take_along_axis(rows, positions, axis=1))
        assert (np.sort(positions) == np.arange(len(series))).all()
