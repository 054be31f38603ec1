"""How many processes the embedded cluster should have."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

_SECONDS_WORTH_A_PROCESS = 7.5  # of work for each
_BYTES_A_PROCESS = 500 * 2**20
_SHARE_OF_MEMORY = 0.6  # the driver still has its tables and the report to make
# Each version of cgroups has its folder, and its names for the limit, the use and the cache.
_CGROUPS = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def threads_by_process(threads: int, costs: Sequence[float], spare: int) -> list[int]:
    """The driver's come first. `costs` are the items' seconds, and `spare` is in bytes.

    A process for each thread is best, as no thread then waits for the GIL.
    """
    by_work = min(int(sum(costs) / _SECONDS_WORTH_A_PROCESS), len(costs))
    by_memory = 1 + int(_SHARE_OF_MEMORY * spare / _BYTES_A_PROCESS)
    processes = max(min(threads, by_work, by_memory), 1)
    return [(threads + number) // processes for number in range(processes)]


def spare_memory(root: Path = Path("/")) -> int:
    """What is free, on the machine and under the limit of every container or job around us."""
    return max(min([psutil.virtual_memory().available, *_room_in_cgroups(root)]), 0)


def _room_in_cgroups(root: Path) -> Iterator[int]:
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in memberships):
        for version in _CGROUPS.keys() & controllers.split(","):
            limit, usage, cache = _CGROUPS[version]
            group = Path(path.lstrip("/"))
            for folder in (root / "sys/fs/cgroup" / version / x for x in (group, *group.parents)):
                with suppress(OSError, ValueError):  # not visible, or "max"
                    room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                    stats = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    yield room + int(stats.get(cache, 0))
