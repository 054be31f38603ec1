"""The process of the embedded Prefect server: ``python -m <this module> CACHED [LASTING]``.

It answers on standard output, first with its address and then with "ready". In between it loads
Prefect, and waits for a byte on standard input before it listens or opens the database. It lives
until that input closes, which the system sees to however its parent dies.
"""

import gc
import json
import os
import socket
import sqlite3
import sys
import threading
import time
from pathlib import Path
from typing import BinaryIO

from filelock import Timeout

from stationscreen.support.parent import take_standard_input
from stationscreen_flows.server.homes import lasting_home, passing_home

_SECONDS_TO_STOP = 5


def main(cached: Path, lasting: Path | None = None) -> None:
    """With a `lasting` home it also runs schedules, automations and the user interface."""
    wanted, serving, stop = (threading.Event() for _ in range(3))
    following = (take_standard_input(), wanted, serving, stop)
    threading.Thread(target=_follow_parent, args=following, daemon=True).start()
    try:
        claimed = lasting_home(lasting, cached) if lasting else passing_home(cached)
        claimed.prepare()
    except Timeout:
        return _refuse("another `stationscreen serve` of this file is running")
    except (OSError, sqlite3.Error) as error:
        return _refuse(f"cannot use {lasting or cached}: {error}")
    home = claimed.folder
    listener = socket.socket()
    listener.bind(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    parent = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    log = (home / "server.log").open("w")
    for stream in (sys.stdout, sys.stderr):
        os.dup2(log.fileno(), stream.fileno())
    print(json.dumps({"url": url, "home": str(home)}), file=parent)

    os.chdir(home)  # away from the user's prefect.toml and .env
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_API_URL=url,
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START=str(not claimed.is_current),
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START=str(claimed.is_lasting),
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(home / "ui"),
    )
    gc.disable()  # collecting while Prefect builds its models doubles the time to start
    import uvicorn
    from prefect.server.api.server import create_app

    wanted.wait()
    app = create_app(ephemeral=not claimed.is_lasting, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))

    def supervise() -> None:
        while not server.started:
            time.sleep(0.02)
        claimed.record_success()
        gc.freeze()
        gc.enable()
        serving.set()
        print("ready", file=parent)
        stop.wait()
        server.should_exit = True

    threading.Thread(target=supervise, daemon=True).start()
    try:
        server.run(sockets=[listener])
    finally:
        if not server.started:
            claimed.record_failure()


def _refuse(reason: str) -> None:
    print(json.dumps({"error": reason}), flush=True)


def _follow_parent(
    parent: BinaryIO, wanted: threading.Event, serving: threading.Event, stop: threading.Event
) -> None:
    while os.read(parent.fileno(), 1):
        wanted.set()
    stop.set()
    if serving.is_set():
        time.sleep(_SECONDS_TO_STOP)
    os._exit(0)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
    os._exit(0)  # the database is closed, and the interpreter takes a second to unload Prefect
