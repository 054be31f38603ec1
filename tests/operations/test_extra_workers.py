"""The worker processes that a long screen adds to the embedded cluster."""

import signal

import psutil
import pytest

from stationscreen import read_panel, screening
from stationscreen.cluster import batching, extra_workers
from stationscreen.cluster.connection import connect
from stationscreen.cluster.options import ClusterOptions
from stationscreen.settings import Settings
from tests.operations.harness import PATIENCE, SETTINGS, assert_same_tables, wait_for


@pytest.fixture
def clean(panel_file):
    return screening.prepare(read_panel(panel_file), Settings.resolve(SETTINGS))


def test_a_short_screen_starts_none(clean):
    options = ClusterOptions(workers=8)
    assert screening.ready_workers(options, clean.series, Settings.resolve(SETTINGS)).threads == 0


def test_they_share_the_threads_give_the_same_numbers_and_stop(clean, expected, monkeypatch):
    monkeypatch.setattr(extra_workers, "_SECONDS_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(batching, "_MOST_VALUES", 1)  # a batch for each series
    options, settings = ClusterOptions(workers=4), Settings.resolve(SETTINGS)
    others = set(psutil.Process().children())
    extra = screening.ready_workers(options, clean.series, settings)
    started = set(psutil.Process().children()) - others
    with connect(options, extra) as client:
        client.wait_for_workers(3, timeout=PATIENCE)
        assert sorted(client.nthreads().values()) == [1, 1, 2]
        findings = screening.find(client, clean.series, settings, timeout=PATIENCE)
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(count > 0 for count in counts.values()) > 1
    run = screening.conclude(findings, clean, settings, provenance={}, timings=screening.Timings())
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
