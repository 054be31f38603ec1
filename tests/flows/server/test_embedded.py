"""The command with its own Prefect server and Dask cluster."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from stationscreen import InputError, load_run
from tests.harness import assert_same_tables, checkpoints_in, files_with_credentials, wait_for

STAGES = ["ingest", "prepare", "market", "test", "judge", "explain", "survey", "store", "report"]


def query(cache, sql):
    """The rows from the database of every embedded server that has used `cache`."""
    rows = []
    for path in cache.rglob("prefect.db"):
        with closing(sqlite3.connect(path)) as database:
            rows += database.execute(sql).fetchall()
    return rows


def test_two_runs_start_at_once_in_a_fresh_home_and_keep_to_themselves(
    sandbox, shared_cache, panel_url, expected
):
    home = sandbox.folder / "home"
    del sandbox.env["XDG_CACHE_HOME"]
    sandbox.hold()
    outs = [sandbox.folder / name for name in ("one", "two")]
    drivers = [sandbox.screen(panel_url, "--out", out, "--workers=2") for out in outs]
    for driver, out in zip(drivers, outs, strict=True):
        sandbox.wait_until_midway(driver, out)
        assert len(driver.relatives()) == 2
        assert driver.listening_hosts() == {"127.0.0.1"}
    assert "another run is writing" in sandbox.screen(panel_url, "--out", outs[0]).finish(2)
    sandbox.release()
    for driver, out in zip(drivers, outs, strict=True):
        assert "Traceback" not in driver.finish()
        assert not driver.relatives()
        assert_same_tables(out, expected)

    assert query(home, "select state_type from flow_run") == [("COMPLETED",)] * 2
    tasks = query(home, "select name, state_type from task_run order by start_time")
    assert [(name.split("-")[0], state) for name, state in tasks] == [
        (stage, "COMPLETED") for stage in STAGES * 2
    ]
    assert set(query(home, "select type from artifact")) == {
        ("progress",),
        ("markdown",),
        ("table",),
    }
    assert not (home / ".prefect").exists()
    assert "returns.csv" in load_run(outs[0]).manifest["inputs"][0]["path"]
    assert not files_with_credentials(sandbox.folder)  # run folders, logs and databases
    if not any(shared_cache.rglob("prefect.db")):  # the next tests need not build another
        shutil.copytree(home / ".cache", shared_cache, dirs_exist_ok=True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
def test_a_signal_stops_it_cleanly_although_a_thread_is_busy(
    sandbox, shared_cache, panel_file, out, number
):
    sandbox.hold()
    driver = sandbox.screen(panel_file, "--out", out)
    sandbox.wait_until_midway(driver, out)
    os.killpg(driver.pid, number)  # as a terminal does
    output = driver.finish(1)
    assert output.endswith("Stopped.\n")
    assert "Traceback" not in output
    assert not driver.relatives()
    assert checkpoints_in(out)
    ours = f"select state_type from flow_run where parameters like '%{out}%'"
    assert query(shared_cache, ours) == [("CRASHED",)]


def test_a_signal_while_the_server_starts_leaves_nothing(sandbox, panel_file, out):
    driver = sandbox.screen(panel_file, "--out", out)
    driver.until(lambda: len(driver.relatives()) == 2, "the server's process")
    driver.send_signal(signal.SIGINT)
    assert "Traceback" not in driver.finish(1)
    wait_for(lambda: not driver.relatives(), "the server to end")


def test_bad_input_leaves_no_process_and_no_database(sandbox, out):
    del sandbox.env["XDG_CACHE_HOME"]
    os.mkfifo(pipe := sandbox.folder / "pipe")
    driver = sandbox.screen(pipe, "--out", out)
    with pipe.open("w"):  # returns once the command is reading
        assert len(driver.relatives()) == 2
        assert not driver.listening_hosts()
    assert "Traceback" not in driver.finish(2)
    assert not driver.relatives()
    assert not list(sandbox.folder.rglob("prefect.db"))


def test_a_signal_that_a_finalizer_swallows_still_unwinds(sandbox):
    script = (
        "import signal, time\n"
        "from stationscreen_flows.cli.signals import stopping_on_signals\n"
        "class Doomed:\n"
        "    def __del__(self): signal.raise_signal(signal.SIGINT)\n"
        "with stopping_on_signals():\n"
        "    try:\n"
        "        Doomed()\n"
        "        while True: time.sleep(0.01)\n"
        "    finally: print('cleaned up')\n"
    )
    assert sandbox.python("-c", script).finish(1) == "cleaned up\nStopped.\n"


def test_a_killed_driver_leaves_no_server_and_resumes(sandbox, panel_file, expected, out):
    sandbox.hold()
    driver = sandbox.screen(panel_file, "--out", out, "--workers=2")
    sandbox.wait_until_midway(driver, out)
    driver.until(lambda: len(checkpoints_in(out)) >= 2, "two checkpoints")
    assert len(driver.relatives()) == 2
    driver.kill()
    wait_for(lambda: not driver.relatives(), "the server to follow its parent")
    with pytest.raises(InputError, match="no finished run"):
        load_run(out)
    truncated = checkpoints_in(out)[0]
    truncated.write_bytes(truncated.read_bytes()[:-100])

    sandbox.release()
    sandbox.forget_tested()
    assert "Resuming" in sandbox.screen(panel_file, "--out", out, "--workers=2").finish()
    assert_same_tables(out, expected)
    resumed = load_run(out).manifest["resumed"]
    assert resumed > 0
    assert len(sandbox.tested()) == 24 - resumed


def test_kapetanios_study_rejects_about_as_many_firms_as_his_paper(sandbox, real_data, out):
    prices = real_data / "sp500_weekly_adjclose_1993_2004.csv"
    arguments = ["screen", prices, "--preset=kapetanios", "--direct", "--out", out]
    output = sandbox.python("-m", "stationscreen_flows", *arguments).finish()
    assert "Traceback" not in output
    assert (
        "Too few replicates" in output
    )  # 149 replicates cannot survive a correction for 368 firms
    rejected = load_run(out).results["reject"]
    assert rejected.count() == 368
    assert 0.19 <= rejected.mean() <= 0.31  # the paper has 23.5%


def test_an_api_that_is_configured_but_down_is_reported(sandbox, panel_file, out, dead_address):
    profiles = sandbox.folder / "home/.prefect/profiles.toml"
    profiles.parent.mkdir()
    profiles.write_text(
        f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "http://ann:hunter2@{dead_address}/api"\n'
    )
    output = sandbox.screen(panel_file, "--out", out).finish(1)
    assert f"http://{dead_address}/api does not answer" in output
    assert "hunter2" not in output
    assert "Traceback" not in output
