from hypothesis import given
from hypothesis import strategies as st

from stationscreen.cluster.batching import Backlog
from stationscreen.cluster.connection import open_client
from stationscreen.cluster.dispatch import Dispatcher
from stationscreen.cluster.task import Task


class Costed(Task):
    def __init__(self, costs, length):
        self.costs, self.length = costs, length

    def run(self, batch):
        return sum(batch)

    def seconds(self, item):
        return self.costs[item]

    def size(self, item):
        return self.length


def backlog_of(costs, length=1):
    return Backlog(Costed(costs, length), range(len(costs)))


def drain(backlog, threads, slowness=1.0):
    while backlog:
        batch = backlog.take(threads)
        backlog.record(batch, slowness * batch.estimate)
        yield batch


@given(st.lists(st.floats(0, 100), max_size=50), st.integers(1, 300), st.floats(0, 50))
def test_every_series_is_sent_once_and_the_dearest_first(costs, threads, slowness):
    batches = drain(backlog_of(costs), threads, slowness)
    sent = [one for batch in batches for one in batch.items]
    assert sorted(sent) == list(range(len(costs)))
    order = [max(costs[i], 1e-3) for i in sent]
    assert order == sorted(order, reverse=True)


def test_batches_last_a_second_whatever_the_estimate_and_shrink_at_the_end():
    seconds = [5 * batch.estimate for batch in drain(backlog_of([0.002] * 5000), 2, slowness=5)]
    assert all(0.95 < duration < 1.01 for duration in seconds[1:30])
    assert max(seconds[-4:]) < 0.06


def test_cheap_series_do_not_make_a_huge_message():
    batches = drain(backlog_of([0.0] * 100, length=50_000), 1)
    assert max(8 * 50_000 * len(batch.items) for batch in batches) <= 5e6  # dates double it


def test_any_task_is_mapped_over_its_items():
    with open_client(workers=2) as client:
        deliveries = list(Dispatcher(client, Costed([0.3] * 40, 1), range(40), timeout=60))
    assert len(deliveries) > 1
    assert all(each.result == sum(each.batch.items) for each in deliveries)
    assert sum(each.result for each in deliveries) == sum(range(40))
