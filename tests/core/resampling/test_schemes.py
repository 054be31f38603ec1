from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from stationscreen_core.declaration import Infeasible, Original
from stationscreen_core.inference.stopping import Tally
from stationscreen_core.numerics.batch import pack, peaks, unpack
from stationscreen_core.numerics.draws import normal_draws, random_words, resample
from stationscreen_core.numerics.streams import blocks, stream
from stationscreen_core.resampling.blocks import (
    MovingBlockBootstrap,
    StationaryBootstrap,
    join_blocks,
)
from stationscreen_core.resampling.fixed_regressor import FixedRegressorBootstrap
from stationscreen_core.resampling.iid import IidBootstrap, SmoothedBootstrap
from stationscreen_core.resampling.max_entropy import max_entropy_quantile
from stationscreen_core.resampling.memory import recolour
from stationscreen_core.resampling.random_walk import cumulate
from stationscreen_core.resampling.subsampling import Subsampling
from stationscreen_core.resampling.wild import WildBootstrap, flip_signs
from tests.core import naive
from tests.core.support import returns


def replicates(scheme, series, count=400):
    return scheme.fit(Original(series, stream("fit"))).draw(stream("draw"), 0, count).rows


def test_a_stream_depends_on_all_of_its_key_and_nothing_else():
    keys = [(0, "a", 1), (1, "a", 1), (0, "b", 1), (0, "a", 2), (0, "a1"), (0, "a", "1")]
    assert len({stream(*key).random() for key in keys}) == len(keys)
    assert stream(0, "日本株").random() == stream(0, "日本株").random()


@pytest.mark.parametrize("length", [20, 575, 100_000])
def test_blocks_follow_each_other_and_stay_bounded(length):
    firsts, sizes = np.transpose(list(islice(blocks(length), 100)))
    assert_array_equal(firsts, np.cumsum(sizes) - sizes)
    assert sizes.max() * length <= 2**19 + 32 * length


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@given(count=st.integers(1, 70), length=st.integers(1, 150))
def test_packing(dtype, count, length):
    rows = stream(0).standard_normal((count, length)).astype(dtype)
    assert_array_equal(unpack(pack(rows), count), rows)
    assert_array_equal(peaks(pack(rows), count), rows.max(axis=1))


def test_resampling_equals_indexing():
    values = returns("plain", 37)
    indices = random_words(stream(1), 5, 9).astype(np.uint64) * 37 // 2**32
    assert_array_equal(resample(values, stream(1), 5, 9), values[indices])


def test_iid_bootstrap_is_uniform():
    counts = np.bincount(replicates(IidBootstrap(), np.arange(50.0)).astype(int).ravel())
    assert stats.chisquare(counts).pvalue > 1e-3


def test_normal_draws_are_normal():
    assert stats.kstest(normal_draws(stream(0), 1, 200_000, 2)[0], stats.norm(0, 2).cdf)[1] > 1e-3


def test_smoothed_bootstrap_draws_from_the_kernel_density():
    series = returns("tied", 30)
    drawn = replicates(SmoothedBootstrap(0.4), series).ravel()
    assert stats.kstest(drawn, lambda x: stats.norm.cdf(x[:, None], series, 0.4).mean(1))[1] > 1e-3


@given(n=st.integers(2, 120), mean=st.floats(0.1, 80), budget=st.integers(1, 40))
def test_joining_blocks(n, mean, budget):
    circle, rng = np.tile(np.arange(n, dtype=float), 2), stream(n)
    words, spans = random_words(rng, 3, budget), rng.exponential(mean, (3, budget))
    for row, row_words, row_spans in zip(
        join_blocks(circle, n, words, spans, n), words, spans, strict=True
    ):
        sizes = [int(span) + 1 for span in row_spans[:-1]] + [n]
        starts = [int(word) * n // 2**32 for word in row_words]
        expected = [(s + t) % n for s, size in zip(starts, sizes, strict=True) for t in range(size)]
        assert row.tolist() == expected[:n]


def test_stationary_bootstrap_starts_a_block_with_constant_probability():
    n = 500
    jumps = np.diff(replicates(StationaryBootstrap(10), np.arange(n, dtype=float))) % n != 1
    for half in np.array_split(jumps, 2, axis=1):
        assert half.mean() == pytest.approx(0.1, abs=0.004)
    assert jumps[:, 1:][jumps[:, :-1]].mean() == pytest.approx(0.1, abs=0.01)


def test_moving_blocks_are_whole_and_do_not_wrap():
    rows = replicates(MovingBlockBootstrap(7), np.arange(40.0))
    assert (np.diff(rows[:, :35].reshape(-1, 7)) == 1).all()
    assert set(rows[:, ::7].ravel()) == set(range(34))


def test_subsampling_takes_every_stretch_once():
    rows = replicates(Subsampling(10), np.arange(40.0))
    assert sorted(rows.tolist()) == [list(range(start, start + 10)) for start in range(31)]


@pytest.mark.parametrize("scheme", [StationaryBootstrap, MovingBlockBootstrap, Subsampling])
def test_blocks_as_long_as_the_series_are_refused(scheme):
    with pytest.raises(Infeasible, match="too short"):
        replicates(scheme(30), np.arange(40.0))


def test_hansens_two_forms():
    series = returns("plain", 200) * np.repeat([1, 5], 100)
    plain = replicates(FixedRegressorBootstrap(1), series)
    scaled = replicates(FixedRegressorBootstrap(1, split=100), series)
    assert plain[:, 100:].std() / plain[:, :100].std() == pytest.approx(1, abs=0.03)
    expected = series[100:].std() / series[:100].std()
    assert scaled[:, 100:].std() / scaled[:, 1:100].std() == pytest.approx(expected, rel=0.08)


def test_the_maximum_entropy_density_keeps_the_mean():
    ordered = np.sort(returns("tied", 8))
    quantiles = [max_entropy_quantile(ordered, p) for p in (np.arange(80_000) + 0.5) / 80_000]
    assert np.mean(quantiles) == pytest.approx(ordered.mean(), abs=1e-4)
    assert (np.diff(quantiles) >= 0).all()


def test_cumulating():
    rows = stream(0).standard_normal((3, 50))
    assert_allclose(cumulate(rows.copy()), rows.cumsum(axis=1))


def test_recolouring_is_a_linear_filter():
    shocks, slopes = stream(0).standard_normal((20, 50)), np.array([0.5, -0.2, 0.1])
    packed = pack(shocks)
    recolour(packed, slopes)
    assert_allclose(unpack(packed, 20), signal.lfilter([1], [1, *-slopes], shocks), atol=1e-12)


def test_flipping_signs():
    residuals, words = returns("zeros", 25), random_words(stream(0), 2, 25)
    rows = unpack(flip_signs(residuals, words, 0.02, 0.15, 0.8, 0.1), 32)
    signs = 2.0 * (words[:, None, :] >> np.arange(16)[:, None] & 1).reshape(32, 25) - 1
    for row, row_signs in zip(rows, signs, strict=True):
        variances = naive.garch_variances(row, 0.02, 0.15, 0.8, 0.1)
        assert_allclose(row, row_signs * residuals * np.sqrt(variances))


def test_wild_replicates_can_keep_the_drift_and_always_keep_flat_stretches():
    steps = returns("plain", 200) + 0.3
    scheme = WildBootstrap(keeps_drift=True)
    assert_allclose(replicates(scheme, steps.cumsum())[:, -1], steps.sum())
    steps[60:110] = 0
    rows = replicates(scheme, steps.cumsum())
    assert_array_equal(np.diff(rows) == 0, np.broadcast_to(steps[1:] == 0, (len(rows), 199)))


def test_wild_replicates_keep_the_start_the_volatility_path_and_the_memory():
    shocks = stream(3).standard_normal(1_000) * np.repeat([1, 3], 500)
    series = 7 + signal.lfilter([1], [1, -0.5], shocks).cumsum()
    rows = replicates(WildBootstrap(), series)
    steps = np.diff(rows)
    assert (rows[:, 0] == series[0]).all()
    assert steps[:, 500:].std() / steps[:, :500].std() == pytest.approx(3, rel=0.12)
    assert (steps[:, 1:] * steps[:, :-1]).mean() / steps.var() == pytest.approx(0.5, abs=0.1)


def tally(observed, statistics, *, sequential, limit=None, pieces=1):
    counter = Tally(observed, limit or len(statistics), sequential=sequential)
    for piece in np.array_split(np.asarray(statistics, dtype=float), pieces):
        if not counter.done:
            counter.add(piece)
    return counter


def test_ties_and_undefined_replicates_count_against_rejecting():
    p = tally(0.3, [0.1 + 0.2, 0.3 - 1e-16, np.nan, 0.2, 0.1], sequential=False).p_value()
    assert (p.value, p.replicates, p.is_bound) == (4 / 6, 5, False)


def test_the_smallest_p_value_is_a_bound():
    p = tally(9, np.zeros(500), sequential=True, limit=149).p_value()
    assert (p.value, p.replicates, p.is_bound) == (1 / 150, 149, True)


@pytest.mark.parametrize("pieces", [1, 7, 300])
def test_stopping_comes_at_the_twentieth_exceedance_whatever_the_blocks(pieces):
    p = tally(1, np.tile([0, 0, 2], 100), sequential=True, pieces=pieces).p_value()
    assert (p.value, p.replicates) == (20 / 60, 60)


def test_sequential_p_values_are_uniform_and_cheap():
    draws = stream(0).random((4_000, 2_000))
    found = [tally(row[0], row[1:], sequential=True).p_value() for row in draws]
    for level in (0.005, 0.05, 0.5):
        error = 3.5 * np.sqrt(level * (1 - level) / len(found))
        assert np.mean([p.value <= level for p in found]) == pytest.approx(level, abs=error)
    assert np.mean([p.replicates for p in found]) < 130


def test_the_critical_value_is_where_the_p_value_crosses_the_level():
    statistics = np.arange(199.0)
    critical = tally(0, statistics, sequential=False).critical_value(0.05)
    assert tally(critical + 0.5, statistics, sequential=False).p_value().value <= 0.05
    assert tally(critical, statistics, sequential=False).p_value().value > 0.05
    assert np.isnan(tally(0, statistics[:18], sequential=False).critical_value(0.05))
