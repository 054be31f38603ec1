"""Runs on `dask scheduler` and `dask worker` processes."""

import shutil

import pandas as pd
import pytest
import trustme

from stationscreen import load_run
from tests.harness import FLAGS, REPOSITORY, assert_same_tables, checkpoints_in


@pytest.fixture
def screen_on(sandbox, panel_file, out):
    return lambda scheduler, *flags: sandbox.screen(
        panel_file, "--out", out, "--direct", "--scheduler", scheduler.address, *flags
    )


def test_over_tls(sandbox, screen_on, cli, panel_file, expected, out):
    def credentials(name):
        authority, ca, cert = trustme.CA(), sandbox.folder / f"{name}-ca", sandbox.folder / name
        authority.cert_pem.write_to_path(ca)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(cert)
        return [f"--tls-ca-file={ca}", f"--tls-cert={cert}"]

    ours = credentials("ours")
    scheduler = sandbox.scheduler(*ours)
    assert scheduler.address.startswith("tls://")
    sandbox.workers(scheduler, 2, *ours)
    arguments = [panel_file, "--out", out, "--direct", "--scheduler", scheduler.address]
    for wrong, cause in ((credentials("theirs"), "certificate"), ([], "--tls-cert")):
        result = cli("screen", *FLAGS, *arguments, "--timeout=5", *wrong)
        assert result.exit_code == 1
        assert cause in result.stderr
    screen_on(scheduler, *ours).finish()
    assert_same_tables(out, expected)


def test_a_killed_scheduler_is_reported_and_the_run_resumes(sandbox, screen_on, expected, out):
    scheduler = sandbox.scheduler()
    (worker,) = sandbox.workers(scheduler, 1)
    sandbox.hold()
    driver = screen_on(scheduler, "--timeout=10")
    sandbox.wait_until_midway(driver, out)
    scheduler.kill()
    output = driver.finish(1)
    assert "scheduler was lost" in output
    assert "the same command resumes" in output
    assert "Traceback" not in output
    worker.end()

    sandbox.release()
    sandbox.forget_tested()
    scheduler = sandbox.scheduler()
    sandbox.worker(scheduler)
    screen_on(scheduler).finish()
    assert_same_tables(out, expected)
    assert 0 < len(sandbox.tested()) == 24 - load_run(out).manifest["resumed"] < 24


def test_a_series_that_kills_its_worker_fails_alone(sandbox, screen_on, expected, out):
    impatient = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}  # each restart is slow
    scheduler = sandbox.scheduler(env=impatient)
    sandbox.poison("S10")
    sandbox.worker(scheduler, nanny=True)
    assert "failed on 1 series" in screen_on(scheduler, "--timeout=200").finish()
    run = load_run(out)
    failed = run.results[run.results["status"] != "ok"]
    assert failed[["series", "status"]].to_numpy().tolist() == [["S10", "failed"]] * 2
    assert failed["reason"].str.contains("worker died").all()
    pd.testing.assert_frame_equal(run.p_values.drop("S10"), expected.p_values.drop("S10"))


def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(sandbox, screen_on, out):
    edited = sandbox.folder / "edited/stationscreen_core"
    source = REPOSITORY / "core/stationscreen_core"
    shutil.copytree(source, edited, ignore=shutil.ignore_patterns("__pycache__"))
    with (edited / "__init__.py").open("a") as file:
        file.write("# The same release, with one more line.\n")
    scheduler = sandbox.scheduler()
    (good,) = sandbox.workers(scheduler, 1)
    sandbox.hold()
    driver = screen_on(scheduler)
    sandbox.wait_until_midway(driver, out)
    sandbox.workers(scheduler, 1, probed=False, env={"PYTHONPATH": str(edited.parent)})
    good.kill()
    assert "a worker that joined late has" in driver.finish(1)
    assert "the worker at tcp://127.0.0.1" in screen_on(scheduler).finish(1)
    assert not (out / "manifest.json").exists()


def test_no_scheduler_and_no_worker_time_out(sandbox, cli, panel_file, out, dead_address):
    def complaint(address, timeout):
        flags = ["--out", out, "--direct", "--scheduler", address, "--timeout", timeout]
        result = cli("screen", panel_file, *FLAGS, *flags)
        assert result.exit_code == 1
        return result.stderr

    assert "no answer within 1 s" in complaint(f"tcp://{dead_address}", 1)
    assert "no worker for 5 s" in complaint(sandbox.scheduler().address, 5)
    assert not checkpoints_in(out)
