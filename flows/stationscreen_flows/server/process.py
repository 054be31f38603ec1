"""The process of the embedded Prefect server: ``python -m <this module> ROOT run|serve``.

It answers on standard output, first with its address and then with "ready". It lives until its
standard input closes, which the system sees to however its parent dies.
"""

import gc
import itertools
import json
import os
import socket
import sys
import threading
import time
from importlib.metadata import version
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

_SECONDS_TO_STOP = 5


def main(root: Path, *, schedules: bool) -> None:
    home, _lock = _claim_home(root / version("prefect"))
    listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    parent = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    log = (home / "server.log").open("w")
    for stream in (sys.stdout, sys.stderr):
        os.dup2(log.fileno(), stream.fileno())
    print(json.dumps({"url": url, "home": str(home)}), file=parent)

    serving, stop = threading.Event(), threading.Event()
    threading.Thread(target=_follow_parent, args=(serving, stop), daemon=True).start()

    # A database that has never served may be half built, and one that failed to may be damaged.
    # It holds only Prefect's record of past runs, so we begin anew rather than fail for ever.
    works = home / "database-works"
    if not works.exists():
        for path in home.glob("prefect.db*"):
            path.unlink()
    os.chdir(home)  # away from the user's prefect.toml and .env
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_API_URL=url,
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START=str(not works.exists()),
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(home / "ui"),
    )
    gc.disable()  # collecting while Prefect builds its models doubles the time to start
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not schedules, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))

    def supervise() -> None:
        while not server.started:
            time.sleep(0.02)
        works.touch()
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
            works.unlink(missing_ok=True)


def _claim_home(root: Path) -> tuple[Path, BaseFileLock]:
    """The first home that no server is using, so that no two ever share a SQLite database."""
    for number in itertools.count():
        home = root / str(number)
        home.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock = FileLock(home / "server.lock", blocking=False)
        try:
            lock.acquire()
        except Timeout:
            continue
        return home, lock
    raise AssertionError("unreachable")


def _follow_parent(serving: threading.Event, stop: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    stop.set()
    if serving.is_set():
        time.sleep(_SECONDS_TO_STOP)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), schedules=sys.argv[2] == "serve")
    os._exit(0)  # the database is closed, and the interpreter takes a second to unload Prefect
