"""Worker processes that join the embedded cluster for a long screen.

The kernels release the GIL, but the Python between them does not, so the threads of one process
wait for each other. A process of its own takes a few seconds and some 300 MB to start.

Run as a module, this is such a process. It reads its orders and then the scheduler's address from
standard input, and lives until that closes, which the system sees to however its parent dies.
"""

import os
import pickle
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from stationscreen.support.garbage import loading
from stationscreen.support.parent import follow_parent, send, start_helper, stop

if TYPE_CHECKING:
    from distributed import Security

    from stationscreen.cluster.task import Task


class ExtraWorkers:
    """They start at once, so as to load the kernels while the driver does."""

    def __init__(
        self, all_threads: int, tasks: "Sequence[Task[Any, Any]]", costs: Sequence[float]
    ) -> None:
        """`costs` has the estimated seconds of each item of the `tasks`."""
        from stationscreen.cluster.sizing import spare_memory, threads_by_process
        from stationscreen.support.versions import worker_version

        self._processes: list[subprocess.Popen[str]] = []
        self.threads = 0
        """How many of the embedded cluster's threads are theirs."""
        for threads in threads_by_process(all_threads, costs, spare_memory())[1:]:
            with suppress(OSError):  # the driver then takes these threads itself
                process = start_helper(__name__)
                self._processes.append(process)
                send(process, [worker_version(), threads, pickle.dumps(tasks).hex()])
                self.threads += threads

    def join(self, scheduler: str, security: "Security") -> None:
        for process in self._processes:
            with suppress(OSError):
                send(process, [scheduler, pickle.dumps(security).hex()])

    def stop(self) -> None:
        for process in self._processes:
            stop(process)
        self._processes.clear()


def _main() -> None:
    messages = follow_parent()

    with loading():
        from stationscreen.cluster.embedded import work_for
        from stationscreen.support.versions import worker_version

        version, threads, tasks = messages.get()
        if version != worker_version():  # the package was upgraded under a running notebook
            return
        for task in pickle.loads(bytes.fromhex(tasks)):
            task.warm_up()
    scheduler, security = messages.get()
    work_for(scheduler, pickle.loads(bytes.fromhex(security)), threads)


if __name__ == "__main__":
    try:
        _main()
    finally:
        os._exit(0)  # the interpreter would stumble on the thread that is reading its input
