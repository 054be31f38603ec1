"""The worker processes that a long screen adds to the embedded cluster."""

import os
import signal
import stat

import dask
import psutil
import pytest

from stationscreen import read_panel
from stationscreen.cluster import batching, sizing
from stationscreen.jobs.runner import Runner
from stationscreen.jobs.stages import Prepared, analyse, prepare
from stationscreen.jobs.worker_pool import OnCluster, start_workers
from stationscreen.options.cluster import ClusterOptions
from stationscreen.options.settings import Settings
from tests.harness import PATIENCE, SETTINGS, assert_same_tables, wait_for


@pytest.fixture
def clean(panel_file):
    return prepare(read_panel(panel_file), Settings.resolve(SETTINGS))


def test_a_short_screen_starts_none(clean):
    options = ClusterOptions(workers=8)
    assert start_workers(options, clean.series, Settings.resolve(SETTINGS)).extra.threads == 0


def test_they_share_the_threads_give_the_same_numbers_and_stop(clean, expected, monkeypatch):
    monkeypatch.setattr(sizing, "_SECONDS_WORTH_A_PROCESS", 1e-6)
    monkeypatch.setattr(sizing, "spare_memory", lambda: 2**31)  # room for two more processes
    monkeypatch.setattr(batching, "_MOST_VALUES", 1)  # a batch for each series
    options, settings = ClusterOptions(workers=4), Settings.resolve(SETTINGS)
    others = set(psutil.Process().children())
    pool = start_workers(options, clean.series, settings)
    started = set(psutil.Process().children()) - others
    with pool.connect() as client:
        client.wait_for_workers(3, timeout=PATIENCE)
        assert sorted(client.nthreads().values()) == [1, 1, 2]
        run = analyse(Runner(), Prepared(clean, settings, {}), OnCluster(client, options, True))
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(count > 0 for count in counts.values()) > 1
    assert_same_tables(run, expected)
    assert len(started) == 2
    assert not any(process.is_running() for process in started)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_they_listen_on_loopback_and_end_with_the_command(sandbox, panel_file, number):
    driver = sandbox.python(
        *("-m", "stationscreen_flows", "screen", panel_file, "--out", "run", "--direct"),
        *("--tests", "kpss", "--calibration", "paper", "--reps", 100_000_000, "--workers", 2),
    )

    def a_worker_has_joined():
        theirs = [s for pid, own in driver.sockets().items() if pid != driver.pid for s in own]
        return any(socket.status == psutil.CONN_ESTABLISHED for socket in theirs)

    driver.until(a_worker_has_joined, "an extra worker")
    assert driver.listening_hosts() == {"127.0.0.1"}
    driver.send_signal(number)
    wait_for(lambda: not driver.relatives(), "every process to end")
    assert "Traceback" not in driver.output


def test_the_cluster_is_encrypted_where_dask_is_told_to_insist(clean, expected, monkeypatch):
    monkeypatch.setattr(sizing, "_SECONDS_WORTH_A_PROCESS", 1e-6)
    options, settings = ClusterOptions(workers=2), Settings.resolve(SETTINGS)
    insisting = dask.config.set({"distributed.comm.require-encryption": True})
    with insisting, start_workers(options, clean.series, settings).connect() as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        assert all(address.startswith("tls://127.0.0.1") for address in client.nthreads())
        # On Windows, NumPy hangs as it loads if a thread is reading standard input.
        inputs = client.run(eval, "__import__('os').fstat(0).st_mode")
        assert sum(map(stat.S_ISFIFO, inputs.values())) == stat.S_ISFIFO(os.fstat(0).st_mode)
        run = analyse(Runner(), Prepared(clean, settings, {}), OnCluster(client, options, True))
    assert_same_tables(run, expected)
