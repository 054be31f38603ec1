"""Workers that differ from the driver, or that are short of memory."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

import stationscreen
from stationscreen.support.errors import ClusterError
from tests.harness import FLAGS, PATIENCE, SETTINGS, assert_same_tables, wait_for

OTHER_PYTHON = os.environ.get("STATIONSCREEN_OTHER_PYTHON")
PAUSE = "setattr(w := __import__('distributed').Worker._instances.copy().pop(), 'status', type(w.status).paused)"  # noqa: E501


@pytest.fixture
def refusal(cli, panel_file, out):
    def refusal(scheduler, timeout=60):
        flags = ["--out", out, "--direct", "--scheduler", scheduler.address, "--timeout", timeout]
        result = cli("screen", panel_file, *FLAGS, *flags)
        assert result.exit_code == 1
        return result.stderr

    return refusal


def test_a_worker_with_another_library_is_refused_by_name(sandbox, refusal):
    scheduler = sandbox.scheduler()
    sandbox.workers(
        scheduler, 1, "--preload=import scipy; scipy.__version__ = '1.99'", probed=False
    )
    assert "has scipy 1.99, but this process has scipy " in refusal(scheduler)


@pytest.mark.skipif(not OTHER_PYTHON, reason="set STATIONSCREEN_OTHER_PYTHON to one with Dask")
@pytest.mark.filterwarnings("ignore::distributed.versions.VersionMismatchWarning")
def test_a_worker_on_another_python_is_refused_and_survives(sandbox, refusal):
    theirs = subprocess.check_output([OTHER_PYTHON, "-V"], text=True).rpartition(".")[0]
    if theirs == "Python {}.{}".format(*sys.version_info):
        pytest.skip("there is only one version of Python")
    scheduler = sandbox.scheduler(python=OTHER_PYTHON)
    (worker,) = sandbox.workers(scheduler, 1, probed=False, python=OTHER_PYTHON)
    assert f"has {theirs}" in refusal(scheduler)
    assert worker.poll() is None


def test_a_worker_that_is_paused_for_memory_is_no_worker(sandbox, refusal):
    scheduler = sandbox.scheduler()
    (worker,) = sandbox.workers(scheduler, 1, "--memory-limit=50MB")
    worker.until(lambda: "Pausing worker" in worker.output, "the pause")
    assert "no worker for 3 s: 1 paused for lack of memory" in refusal(scheduler, 3)


def test_a_batch_does_not_wait_with_a_worker_that_pauses(sandbox, panel_file, expected, out):
    scheduler = sandbox.scheduler(env={"DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING": "False"})
    sandbox.workers(scheduler, 1, "--memory-limit=0")
    sandbox.hold("S00")
    driver = sandbox.screen(panel_file, "--out", out, "--direct", "--scheduler", scheduler.address)
    driver.until(lambda: "S00" in sandbox.tested(), "the first batch")
    with Client(scheduler.address, set_as_default=False) as client:
        wait_for(lambda: len(*client.processing().values()) == 2, "a batch in the queue")
        client.run(eval, PAUSE)
    sandbox.workers(scheduler, 1)
    sandbox.release()
    driver.finish()
    assert_same_tables(out, expected)


def test_the_library_waits_for_a_queue_as_long_as_it_is_told(sandbox, panel_file, expected):
    scheduler, panel = sandbox.scheduler(), stationscreen.read_panel(panel_file)
    with Client(scheduler.address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        with pytest.raises(ClusterError, match="no worker for 2 s"):
            stationscreen.screen(panel, client=client, timeout=2, **SETTINGS)
        run = pool.submit(stationscreen.screen, panel, client=client, **SETTINGS)
        sandbox.worker(scheduler)
        assert_same_tables(run.result(PATIENCE), expected)
