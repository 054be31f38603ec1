"""Helper processes, and the pipe by which each hears from its parent and learns of its death."""

import json
import os
import subprocess
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

from stationscreen.support.garbage import collect_garbage_seldom

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def start_helper(module: str) -> "subprocess.Popen[str]":
    """Run a module silently, on this process's import path."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | dict.fromkeys(THREAD_LIMITS, "1") | {"PYTHONPATH": path},
        text=True,
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )


def send(helper: "subprocess.Popen[str]", message: object) -> None:
    print(json.dumps(message), file=helper.stdin, flush=True)


def stop(helper: "subprocess.Popen[str]") -> None:
    helper.kill()
    helper.communicate()


def follow_parent() -> "SimpleQueue[Any]":
    """In a helper: the parent's messages. The helper ends when the pipe closes."""
    collect_garbage_seldom()
    messages: SimpleQueue[Any] = SimpleQueue()
    pipe = take_standard_input()

    def follow() -> None:
        try:
            for line in pipe:
                messages.put(json.loads(line))
        finally:
            os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    return messages


def take_standard_input() -> BinaryIO:
    """Move the pipe away from standard input, and return it.

    On Windows, loading NumPy inspects standard input, and hangs while another thread reads it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe
