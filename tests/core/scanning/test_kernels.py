import numpy as np
import pytest
from numpy.testing import assert_allclose

from stationscreen_core.diagnosis.segmentation import best_ramp, best_steps, scan_variance
from stationscreen_core.numerics.draws import random_words
from stationscreen_core.numerics.streams import stream
from stationscreen_core.scanning import regime_switching
from stationscreen_core.scanning.block_scores import (
    block_edges,
    block_moments,
    block_scales,
    scale_score,
)
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan
from stationscreen_core.scanning.pooled_null import pooled_p_values
from tests.core.scanning import naive


@pytest.mark.parametrize("n", [15, 37, 60])
def test_the_scan(n):
    t = np.arange(n) / n
    shapes = [0 * t, 2.0 * (t > 0.6), 3.0 * (np.abs(t - 0.5) < 0.2), 5 * t, 1e3 + 0 * t]
    rows = stream(n).standard_normal((5, n)) + shapes
    assert_allclose(scan(rows), [naive.scan(row) for row in rows], rtol=2e-4)


def test_a_rows_statistic_does_not_depend_on_its_neighbours():
    rows = stream(0).standard_normal((70, 120))
    assert scan(rows).tolist() == [scan(row)[0] for row in rows]


def test_a_flat_score_has_no_evidence():
    assert scan(scale_score(np.zeros(100))).tolist() == [0]


def test_block_scales():
    rows, edges = stream(0).standard_t(3, (3, 1_001)), block_edges(1_001)
    expected = [
        [np.sqrt(np.abs(x)).mean() ** 2 for x in np.split(row, edges[1:-1])] for row in rows
    ]
    assert_allclose(block_scales(rows, edges), expected, rtol=1e-6)


def test_block_moments():
    rows, edges = stream(0).standard_t(3, (3, 1_001)), block_edges(1_001)
    blocks = np.split(rows, edges[1:-1], axis=1)
    expected = [np.column_stack([(x**power).mean(axis=1) for x in blocks]) for power in (1, 2)]
    assert_allclose(block_moments(rows, edges), expected, atol=1e-14)


def test_simulated_scores():
    words = random_words(stream(0), 2 * 40, 32).reshape(2, 40, 32)
    found = regime_switching.simulate_scores(words, 0.4, 5.0, regime_switching._TABLES)
    normal, heavy = regime_switching._TABLES
    for group, lane in np.ndindex(2, 32):
        levels = heavy if lane < SCAN.heavy_lanes else normal
        expected = naive.simulate_scores(words[group, :, lane], 0.4, 5.0, normal, levels)
        assert_allclose(found[group, :, lane], expected, atol=1e-5)


def test_the_fit_recovers_the_model_and_heeds_its_limit():
    words = random_words(stream(0), 4 * 120, 32).reshape(4, 120, 32)
    rows = np.hstack(
        [*regime_switching.simulate_scores(words, 0.5, 4.0, regime_switching._TABLES)]
    ).T.astype(float)
    fits = [regime_switching.fit_regime_switching(row, 8) for row in rows]
    assert np.median([fit.share for fit in fits]) == pytest.approx(0.5, abs=0.1)
    assert np.median([fit.duration for fit in fits]) == pytest.approx(4, abs=1.2)
    assert regime_switching.fit_regime_switching(np.arange(120.0), 8).duration == 8


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_best_steps(count, seed):
    score = stream(seed).standard_normal(22)
    fit = best_steps(score, 3, 4)[count]
    assert tuple(fit.splits) == naive.best_splits(score, count, 4)
    white = np.mean(np.diff(fit.residuals) ** 2) / 2
    assert scan_variance(fit.residuals) == pytest.approx(
        naive.bartlett(fit.residuals, 1) + white / 2
    )


def test_a_ramp_is_found_exactly():
    ramp = best_ramp(np.interp(np.arange(100) + 0.5, [20, 70], [3, 1]))
    assert (ramp.start, ramp.stop, ramp.rss) == (20, 70, pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize("count", [1, 2, 11, 30])
def test_pooled_p_values_with_ties(count):
    rng = stream(count)
    statistics, replicates = rng.integers(0, 14, count) * 1.0, rng.integers(0, 11, (count, 9)) * 1.0
    assert_allclose(
        pooled_p_values(statistics, replicates)[0], naive.step_down(statistics, replicates)
    )


def test_a_statistic_beyond_its_whole_pool_has_a_bound():
    p_values, is_bound = pooled_p_values(np.array([1.0, 9.0, 2.0]), np.full((3, 4), 3, "f4"))
    assert (p_values[1], is_bound.tolist()) == (1 / 13, [False, True, False])
