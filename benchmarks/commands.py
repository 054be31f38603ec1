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
    forecast: float | None
    own_cpu_seconds: float
    """Of the command's own process."""


def stationscreen(*arguments: object, out: Path | None = None, **variables: str) -> Measured:
    command = [sys.executable, "-m", "stationscreen_flows", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        if arguments[0] == "screen":
            command += ["--out", str(out or folder)]
        before, started, peak, own = os.times(), time.perf_counter(), 0, 0.0
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | variables)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess, subprocess.TimeoutExpired):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                own = sum(parent.cpu_times()[:2])
                process.wait(0.2)
        seconds, after = time.perf_counter() - started, os.times()
        log.seek(0)
        output = log.read().decode()
        if process.returncode:
            raise RuntimeError(output)
        manifest = Path(out or folder, "manifest.json")
        record = json.loads(manifest.read_bytes()) if manifest.exists() else {}
    cpu, stages = sum(after[2:4]) - sum(before[2:4]), record.get("timings", {})
    return Measured(seconds, cpu, peak, stages, output, record.get("forecast"), own)
