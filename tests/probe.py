"""Watches and disturbs the real work, so that a test can stop a run at a known point.

A Dask worker takes this file as a preload; as a script, it is the `stationscreen` command.
The folder $PROBE steers it:

    tested      gets a line for each series as its batch starts: process id and name
    hold        while it exists, the batch with the series that it names does not go on
    poison      the series that it names kills its process
"""

import functools
import inspect
import os
import signal
import time
from pathlib import Path

from stationscreen.cluster import sizing
from stationscreen.evidence import task

FOLDER = Path(os.environ["PROBE"])
screen_batch = inspect.unwrap(task.screen_batch)  # Dask loads a preload twice


def named_in(file):
    try:
        return (FOLDER / file).read_text()
    except FileNotFoundError:
        return None


@functools.wraps(screen_batch)
def watched(batch, *context):
    names = [series.name for series in batch if series.name]  # not the warm-up
    with (FOLDER / "tested").open("a") as log:
        log.write("".join(f"{os.getpid()} {name}\n" for name in names))
    while named_in("hold") in names:
        time.sleep(0.05)
    if named_in("poison") in names:
        os.kill(os.getpid(), signal.SIGKILL)
    return screen_batch(batch, *context)


task.screen_batch = watched
task.estimated_seconds = lambda series, settings: 1.0  # so that there are several batches
sizing._SECONDS_WORTH_A_PROCESS = float("inf")  # the probe could not watch them

if __name__ == "__main__":
    from stationscreen_flows.cli import main

    main()
