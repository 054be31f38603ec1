"""The code that runs on a worker, and the check that it is the same code as ours."""

import inspect
import pickle
import time
import traceback
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from stationscreen.cluster import gate
from stationscreen.support.errors import ClusterError


def run_batch(payload: bytes) -> tuple[Any, float] | str:
    """The result of a pickled task and batch, and the seconds that it took.

    A fault comes back as text, because Dask waits for ever if it cannot pickle an exception.
    """
    try:
        task, batch = pickle.loads(payload)
        task.warm_up()
        start = time.perf_counter()
        result = task.run(batch)
    except Exception:
        return traceback.format_exc()
    return result, time.perf_counter() - start


def checked_call(payload: bytes | None = None) -> Callable[[], tuple[dict[str, str], Any]]:
    """`gate.admit`, in a form that any Python can unpickle, and a scheduler with only Dask.

    Every batch goes through it, which covers workers that join late.
    """
    names = {"source": _gate_source(), "expected": gate.describe(), "payload": payload}
    return partial(eval, "exec(source, gate := {}) or gate['admit'](expected, payload)", names)


def require_our_versions(theirs: dict[str, str], worker: str) -> None:
    ours = gate.describe()
    if differing := [name for name in theirs if theirs[name] != ours.get(name)]:
        there, here = (", ".join(f"{x} {each[x]}" for x in differing) for each in (theirs, ours))
        raise ClusterError(
            f"{worker} has {there}, but this process has {here}. "
            "Install the same on every worker, and restart them"
        )


@cache
def _gate_source() -> str:
    return inspect.getsource(gate)
