"""Screen on a SLURM cluster. Needs `pip install 'stationscreen[slurm]'`.

    python slurm.py --jobs 8 --queue normal --interface ib0 -- prices.parquet --out runs/batch

What follows the `--` goes to `stationscreen screen`. Start this from a folder that the nodes can
read, because the jobs find their TLS certificates there. A job that reaches its walltime is
replaced. If this script is cut short, run it again.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import dask
from dask.utils import parse_timedelta
from dask_jobqueue import SLURMCluster
from distributed import Scheduler, SchedulerPlugin, Security


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--interface", required=True, help="the nodes' network, such as ib0")
    parser.add_argument("--jobs", type=int, default=4)
    parser.add_argument("--cores", type=int, default=16, help="for each job")
    parser.add_argument("--memory", default="8GB", help="for each job")
    parser.add_argument("--walltime", default="02:00:00")
    parser.add_argument("--queue")
    parser.add_argument("--account")
    parser.add_argument("screen", nargs="+", help="the arguments of `stationscreen screen`")
    options = parser.parse_args()

    # Whoever reaches a Dask scheduler can run code as you, and a cluster has other users.
    security = Security.temporary()
    with (
        tempfile.TemporaryDirectory(prefix=".tls-", dir=Path.cwd()) as secrets,
        SLURMCluster(
            cores=options.cores,
            processes=max(options.cores // 2, 1),  # more threads would queue for the GIL
            memory=options.memory,
            walltime=options.walltime,
            queue=options.queue,
            account=options.account,
            interface=options.interface,
            security=security,
            shared_temp_directory=secrets,
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        ) as cluster,
    ):
        cluster.scheduler.add_plugin(replacer := Replacer())
        cluster.scale(jobs=options.jobs)
        command = [sys.executable, "-m", "stationscreen_flows", "screen"]
        command += ["--scheduler", cluster.scheduler_address]
        command += ["--timeout", "86400"]  # the jobs may queue for long
        for flag, content in {
            "tls-ca-file": security.tls_ca_file,
            "tls-cert": security.tls_client_cert,
            "tls-key": security.tls_client_key,
        }.items():
            Path(secrets, flag).write_text(content)
            command += [f"--{flag}", str(Path(secrets, flag))]
        with subprocess.Popen([*command, *options.screen]) as screen:
            while screen.poll() is None:
                replacer.replace_ended(cluster, options.jobs)
                with suppress(subprocess.TimeoutExpired):
                    screen.wait(1)
        return screen.returncode


class Replacer(SchedulerPlugin):
    """A job whose workers have come and gone has reached its walltime, or lost its node."""

    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}  # by the worker's name

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._last_seen[str(scheduler.workers[worker].name)] = time.monotonic()

    def replace_ended(self, cluster: SLURMCluster, jobs: int) -> None:
        patience = parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
        now = time.monotonic()
        self._last_seen.update(dict.fromkeys(cluster.observed, now))
        for job in list(cluster.worker_spec):
            own = [name for name in list(self._last_seen) if f"{name}-".startswith(f"{job}-")]
            if own and all(now - self._last_seen[name] > patience for name in own):
                for name in own:
                    del self._last_seen[name]
                cluster.sync(cluster.scale_down, [job])
                cluster.scale(jobs=jobs)


if __name__ == "__main__":
    sys.exit(main())
