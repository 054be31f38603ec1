import numpy as np
import pytest

from stationscreen_core.inference.corrections import adjust, simes
from stationscreen_core.inference.rounds import (
    Decision,
    first_round,
    horizon,
    lower_confidence_bound,
    next_round,
)
from stationscreen_core.inference.stopping import Count


@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
@pytest.mark.parametrize("series", [1, 589, 5_000])
def test_the_horizon_lets_a_lone_series_pass_with_half_the_weight(correction, series):
    p_values = np.ones(series)
    limit = horizon(series, 0.05, correction)
    p_values[0] = 2 * Count(limit, limit).p_value().value
    assert adjust(p_values, correction)[0] <= 0.05
    assert (horizon(1, 0.05, "bh"), first_round(0.05), first_round(0.01)) == (9_999, 399, 1_999)
    assert Count(10**7, first_round(1e-5)).p_value().value <= 1e-5


@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
def test_rounds_reject_what_the_long_run_does_with_fewer_replicates(correction):
    rng, limit, weights = np.random.default_rng(0), 60_000, [3, 1]
    truth = rng.random((300, 2))
    truth[:90] = 10 ** rng.uniform(-7, -2, (90, 2))
    exceeding = {cell: rng.geometric(truth[cell], 20).cumsum() - 1 for cell in np.ndindex(300, 2)}

    def counts_at(seen):
        cells = [(exceeding[cell], int(seen[cell])) for cell in np.ndindex(300, 2)]
        return [Count(limit).after(numbers[numbers < n].tolist(), n) for numbers, n in cells]

    def table(values):
        return np.reshape(list(values), (300, 2))

    seen = np.full((300, 2), 399)
    while True:
        counts = counts_at(seen)
        bounds = table(each.p_value().value for each in counts)
        lower_bounds = table(
            lower_confidence_bound(x) if x.p_value().paused else x.p_value().value for x in counts
        )
        wanted = next_round(
            bounds, lower_bounds, seen, [Decision([0, 1], weights, 0.05)], correction
        )
        if not wanted.any():
            break
        seen = np.maximum(seen, np.minimum(wanted, limit))
    long_run = counts_at(np.full((300, 2), limit))
    q = adjust(simes(table(each.p_value().value for each in long_run), weights), correction)
    rejected = adjust(simes(bounds, weights), correction) <= 0.05
    assert not (rejected & (q > 0.05)).any()
    assert rejected[q < 0.025].all()
    assert rejected.sum() > 60
    assert sum(each.seen for each in counts) < sum(each.seen for each in long_run)
