"""The code that runs on a worker, and the check that it is the same code as ours."""

import pickle
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any

from stationscreen.support.versions import worker_version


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


def checked_task() -> Callable[..., tuple[str, Any]]:
    """A function that gives a worker's code version and, if it is ours, the result of a batch.

    Every batch is checked, which covers workers that join late. A nested function travels by
    value, so it runs even where the package is missing, and the scheduler needs only Dask.
    """
    expected, home = worker_version(), __name__

    def run_checked(payload: bytes | None = None) -> tuple[str, Any]:
        try:
            version = import_module(home).worker_version()
        except Exception as error:
            return f"no usable stationscreen ({error!r})", None
        if version != expected or payload is None:
            return version, None
        return version, import_module(home).run_batch(payload)

    return run_checked
