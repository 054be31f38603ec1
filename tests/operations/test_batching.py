import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stationscreen.cluster.batching import Backlog
from stationscreen.series import CleanSeries


def backlog_of(costs, length=1):
    series = [CleanSeries(str(i), np.zeros(length), None, 0.0) for i in range(len(costs))]
    return Backlog(series, lambda one: costs[int(one.name)])


def drain(backlog, threads, slowness=1.0):
    while backlog:
        batch = backlog.take(threads)
        backlog.record(batch, slowness * batch.estimate)
        yield batch


@given(st.lists(st.floats(0, 100), max_size=50), st.integers(1, 300), st.floats(0, 50))
def test_every_series_is_sent_once_and_the_dearest_first(costs, threads, slowness):
    batches = drain(backlog_of(costs), threads, slowness)
    sent = [int(one.name) for batch in batches for one in batch.series]
    assert sorted(sent) == list(range(len(costs)))
    order = [max(costs[i], 1e-3) for i in sent]
    assert order == sorted(order, reverse=True)


def test_batches_last_a_second_whatever_the_estimate_and_shrink_at_the_end():
    seconds = [5 * batch.estimate for batch in drain(backlog_of([0.002] * 5000), 2, slowness=5)]
    assert all(0.95 < duration < 1.01 for duration in seconds[1:30])
    assert max(seconds[-4:]) < 0.06


def test_cheap_series_do_not_make_a_huge_message():
    batches = drain(backlog_of([0.0] * 100, length=50_000), 1)
    assert max(sum(one.values.nbytes for one in batch.series) for batch in batches) <= 1e6
