"""The part of the report that is made on workers."""

from stationscreen.cluster.connection import open_client
from stationscreen.cluster.dispatch import Dispatcher, run_here
from stationscreen.report.page.details import detail_chunks
from stationscreen.report.view.run import View
from stationscreen.support.errors import ClusterError


def test_the_chunks_are_the_same_on_workers_here_and_if_the_cluster_fails(peers_run):
    view = View(peers_run)
    fine = detail_chunks(view, 10**9, run_here)
    budget = sum(map(len, fine)) - 1
    mixed = detail_chunks(view, budget, run_here)
    assert sum(map(len, mixed)) <= budget
    assert len(mixed) == len(fine)

    waits = []

    def broken(task, items):
        waits.append(task)
        raise ClusterError("lost")

    with open_client(workers=2) as client:
        for mapper in (lambda task, items: Dispatcher(client, task, items, timeout=60), broken):
            assert detail_chunks(view, budget, mapper) == mixed
    assert len(waits) == 1
