"""Real processes on loopback, in a home of their own."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import stationscreen
from stationscreen.model.schema import TABLES

REPOSITORY = Path(__file__).parents[1]
PROBE = Path(__file__).with_name("probe.py")
PATIENCE = 240  # seconds; the machine may be busy

SETTINGS = {"values": "returns", "tests": "kpss,lima_neri", "calibration": "paper", "reps": 199}
FLAGS = [f"--{name}={value}" for name, value in SETTINGS.items()]
LAST = "S23"


def make_returns(series=24, length=200, end="2020-12-25"):
    values = np.random.default_rng(0).normal(0, 0.02, (length, series)).round(6)
    dates = pd.date_range(end=end, periods=length, freq="7D", name="date")
    return pd.DataFrame(values, index=dates, columns=[f"S{i:02}" for i in range(series)])


def assert_same_tables(run, expected):
    run = stationscreen.load_run(run) if isinstance(run, Path) else run
    for table in (*TABLES, "observations"):
        left, right = getattr(run, table), getattr(expected, table)
        pd.testing.assert_frame_equal(left, right, check_exact=True, check_freq=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def checkpoints_in(folder):
    return sorted(folder.glob(".unfinished/checkpoints/*/*.zip"))


def files_with_credentials(folder):
    """Every secret in these tests starts with "hunter"."""
    return [path for path in folder.rglob("*") if path.is_file() and b"hunter" in path.read_bytes()]


def wait_for(condition, what):
    """It asks ever more seldom, as asking takes the cores from what it waits for."""
    deadline, pause = time.monotonic() + PATIENCE, 0.05
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause := min(1.1 * pause, 0.5))
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Process(subprocess.Popen):
    """Remembers its descendants, so that they can be found after it has died."""

    def __init__(self, arguments, log, **options):
        self.log, self.family = log, set()
        with log.open("w") as file:
            options = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file, **options}
            super().__init__(list(map(str, arguments)), start_new_session=True, **options)

    @property
    def output(self):
        return self.log.read_text()

    def finish(self, code=0):
        assert self.wait(PATIENCE) == code, self.output
        return self.output

    def until(self, condition, what):
        """Wait for `condition`, but not for a process that has ended."""

        def holds():
            ended = self.poll() is not None
            result = condition()
            assert result or not ended, f"it ended before {what}:\n{self.output}"
            return result

        return wait_for(holds, what)

    def relatives(self):
        """The living among this process and all the descendants seen so far."""
        if self.poll() is None:
            with suppress(psutil.NoSuchProcess):
                me = psutil.Process(self.pid)
                self.family |= {me, *me.children(recursive=True)}
        return [process for process in self.family if _is_alive(process)]

    def sockets(self):
        """Those of each relative. A short-lived one may end before it is asked."""
        found = {}
        for process in self.relatives():
            with suppress(psutil.NoSuchProcess):
                found[process.pid] = process.net_connections()
        return found

    def listening_hosts(self):
        sockets = [socket for own in self.sockets().values() for socket in own]
        return {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}

    def end(self):
        for process in self.relatives():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)
        self.wait()


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Sandbox:
    """Starts processes that see nothing of the user's Prefect or Dask, and ends them."""

    def __init__(self, folder, cache):
        self.folder, self._started = folder, []
        for name in ("home", "probe"):
            (folder / name).mkdir()
        foreign = ("PREFECT_", "DASK_")
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(foreign)} | {
            "HOME": str(folder / "home"),
            "XDG_CACHE_HOME": str(cache),
            "XDG_DATA_HOME": str(folder / "home/data"),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(REPOSITORY / "tests/startup"),
            "PROBE": str(folder / "probe"),
            "DO_NOT_TRACK": "1",
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        }

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in reversed(self._started):
            process.end()

    def python(self, *arguments, env=None, cwd=None, python=sys.executable, **options):
        process = Process(
            [python, *arguments],
            self.folder / f"{uuid.uuid4().hex}.log",
            env=self.env | (env or {}),
            cwd=cwd or self.folder,
            **options,
        )
        self._started.append(process)
        return process

    def screen(self, *arguments, **options):
        return self.python(PROBE, "screen", *FLAGS, *arguments, **options)

    def scheduler(self, *flags, **options):
        file = self.folder / f"{uuid.uuid4().hex}.json"
        process = self.python(
            *("-m", "dask", "scheduler", "--host=127.0.0.1", "--port=0", "--no-dashboard"),
            *("--dashboard-address=127.0.0.1:0", f"--scheduler-file={file}", *flags),
            **options,
        )
        process.until(lambda: file.exists() and file.read_text().endswith("}"), "a scheduler")
        process.address = json.loads(file.read_text())["address"]
        return process

    def worker(self, scheduler, *flags, probed=True, nanny=False, **options):
        return self.python(
            *("-m", "dask", "worker", scheduler.address, "--host=127.0.0.1", "--nthreads=1"),
            *("--no-dashboard", "--dashboard-address=127.0.0.1:0", *flags),
            f"--local-directory={self.folder}",
            "--nanny" if nanny else "--no-nanny",
            *([f"--preload={PROBE}"] if probed else []),
            **options,
        )

    def workers(self, scheduler, count, *flags, **options):
        workers = [self.worker(scheduler, *flags, **options) for _ in range(count)]
        for worker in workers:
            worker.until(lambda worker=worker: "Registered to" in worker.output, "a worker")
        return workers

    def hold(self, name=LAST):
        (self.folder / "probe/hold").write_text(name)

    def release(self):
        (self.folder / "probe/hold").unlink()

    def poison(self, name):
        (self.folder / "probe/poison").write_text(name)

    def tested(self):
        """The process id that last took up each series."""
        path = self.folder / "probe/tested"
        lines = path.read_text().splitlines() if path.exists() else []
        return {name: int(pid) for pid, name in map(str.split, lines)}

    def forget_tested(self):
        (self.folder / "probe/tested").unlink()

    def wait_until_midway(self, driver, out):
        """Until a batch has been stored, and the one that is held has begun."""
        driver.until(lambda: LAST in self.tested() and checkpoints_in(out), "the run is midway")
        driver.relatives()
