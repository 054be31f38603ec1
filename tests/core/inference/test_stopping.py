"""The p-value of a test that may pause."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import betabinom

from stationscreen_core.inference.stopping import Count, Tally, penalized_count


def tallied(is_extreme, pause_level, block=32):
    tally = Tally(1, len(is_extreme), sequential=True, pause_level=pause_level)
    for start in range(0, len(is_extreme), block):
        tally.add(is_extreme[start : start + block].astype(float))
        if tally.done:
            break
    return tally.p_value()


def naive_p_value(is_extreme, pause_level):
    times = np.flatnonzero(is_extreme)[:20] + 1
    if 20 / times[-1] > pause_level:
        return 20 / times[-1]
    return min(pause_level, *(2.91 * np.arange(1, 21) ** (2 / 3) / times))


def chance_of_ever_reaching(level):
    """Exchangeable replicates are as extreme by Pólya's urn, so their count is beta-binomial."""
    seen, reached, chances = 0, 0, np.eye(20)[0]  # of each count, where it has not yet got there
    for k in range(1, 21):
        more = math.ceil(penalized_count(k) / level) - 1 - seen
        steps = np.arange(20) - np.arange(20)[:, None]
        counts = np.arange(20)[:, None]
        with np.errstate(invalid="ignore"):
            moves = np.nan_to_num(betabinom.pmf(steps, more, counts + 1, seen - counts + 1))
        chances, seen = chances @ moves, seen + more
        reached += chances[:k].sum()
        chances[:k] = 0
    return reached


@pytest.mark.parametrize("level", np.geomspace(0.05, 1e-7, 15))
def test_under_the_null_it_ever_falls_to_a_level_with_no_more_than_that_chance(level):
    assert 0.98 * level < chance_of_ever_reaching(level) <= level


def test_pausing_and_going_on_at_will_keeps_the_size():
    rng, runs, p_values = np.random.default_rng(0), 4_000, []
    for truth in (np.arange(runs) + 0.5) / runs:
        is_extreme = rng.random(4_000 if truth < 0.2 else 400) < truth
        p = tallied(is_extreme, 0.05, block=64)
        if p.paused:
            further = p.replicates + np.flatnonzero(is_extreme[p.replicates :])
            p = p.paused.after(further.tolist(), len(is_extreme)).p_value()
        p_values.append(p.value)
    for level in (0.5, 0.05, 0.02, 0.01):
        assert np.mean(np.array(p_values) <= level) == pytest.approx(level, rel=0.15)


@given(
    p=st.floats(0.004, 0.2),
    level=st.sampled_from([0.05, 0.01]),
    block=st.integers(16, 300),
    seed=st.integers(0, 999),
)
def test_a_pause_bounds_the_final_p_value_and_goes_on_to_it(p, level, block, seed):
    is_extreme = np.random.default_rng(seed).random(20_000) < p
    final, found = naive_p_value(is_extreme, level), tallied(is_extreme, level, block)
    plain = tallied(is_extreme, None, block)
    assert (found.value <= level) == (plain.value <= level)
    assert found == plain or found.value <= level
    if found.paused:
        assert found.is_bound
        assert final * (1 - 1e-12) <= found.value <= 0.02
        further = found.replicates + np.flatnonzero(is_extreme[found.replicates :])
        found = found.paused.after(further.tolist(), 20_000).p_value()
    assert (found.value, found.is_bound) == (pytest.approx(final), False)


def test_a_plain_rejection_reads_under_a_hundredth_after_a_few_hundred_replicates():
    p = tallied(np.zeros(9_999, bool), 0.05)
    assert (p.value, p.replicates, p.exceedances, p.is_bound) == (2.91 / 385, 384, 0, True)


def test_the_bound_is_what_a_run_of_exceedances_would_give():
    count = Count(9_999).after([10, 50, 200], 999)
    assert count.p_value().value == count.after(range(999, 1_100), 1_100).p_value().value
