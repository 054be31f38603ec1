"""Run the command line as a user would, and watch what it takes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    """Resident memory, summed over the command and every process that it started."""
    stages: dict[str, float]
    output: str


def stationscreen(*arguments: object, **variables: str) -> Measured:
    command = [sys.executable, "-m", "stationscreen_flows", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        if arguments[0] == "screen":
            command += ["--out", folder]
        before, started, peak = os.times(), time.perf_counter(), 0
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | variables)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess, subprocess.TimeoutExpired):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(0.2)
        seconds, after = time.perf_counter() - started, os.times()
        log.seek(0)
        output = log.read().decode()
        if process.returncode:
            raise RuntimeError(output)
        manifest = Path(folder, "manifest.json")
        stages = json.loads(manifest.read_bytes())["timings"] if manifest.exists() else {}
    return Measured(seconds, sum(after[2:4]) - sum(before[2:4]), peak, stages, output)
