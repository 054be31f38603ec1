"""The workers of one screen: the embedded cluster, a scheduler's, or those of a caller's client."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

from distributed import Client

from stationscreen.cluster.connection import connect
from stationscreen.cluster.dispatch import Dispatcher, Mapper
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.cluster.task import Item, Result, Task
from stationscreen.evidence.compiling import helpers_compiling
from stationscreen.evidence.task import SeriesTask
from stationscreen.evidence.warm_up import kernels_are_compiled
from stationscreen.model.series import CleanSeries
from stationscreen.options.cluster import ClusterOptions, cores
from stationscreen.options.settings import Settings


@dataclass(frozen=True)
class OnCluster:
    """The `Mapper` of a real run."""

    client: Client
    options: ClusterOptions
    is_embedded: bool

    def __call__(self, task: Task[Item, Result], items: Sequence[Item]) -> Dispatcher[Item, Result]:
        return Dispatcher(self.client, task, items, timeout=self.options.timeout)

    def threads(self) -> int:
        """Those that can be at work at once. An embedded cluster's may still be starting."""
        if self.is_embedded:
            return min(self.options.threads, cores())
        return max(sum(self.client.nthreads().values()), 1)


@dataclass(frozen=True)
class WorkerPool:
    options: ClusterOptions
    client: Client | None = None
    """A caller's own, which is left open."""
    extra: ExtraWorkers | None = None

    def connect(self) -> AbstractContextManager[Client]:
        return nullcontext(self.client) if self.client else connect(self.options, self.extra)

    @contextmanager
    def running(self) -> Iterator[Mapper]:
        with self.connect() as client:
            yield OnCluster(client, self.options, is_embedded=self.extra is not None)


def must_compile(options: ClusterOptions, settings: Settings) -> bool:
    return not options.scheduler and not kernels_are_compiled(settings)


def start_workers(
    options: ClusterOptions, series: Sequence[CleanSeries], settings: Settings
) -> WorkerPool:
    """Load the kernels for the embedded cluster, and start its extra processes if they pay.

    The workers of a scheduler elsewhere compile their own.
    """
    if options.scheduler:
        return WorkerPool(options)
    task = SeriesTask(settings)
    if must_compile(options, settings):  # first, so that they all find the kernels in the cache
        longest = max((len(one.values) for one in series), default=0)
        threads = min(options.threads, cores())
        with helpers_compiling(settings.methods(), settings.calibrations, longest, threads):
            task.warm_up()
    extra = ExtraWorkers(options.threads, [task], [task.seconds(one) for one in series])
    try:
        task.warm_up()
    except BaseException:
        extra.stop()
        raise
    return WorkerPool(options, extra=extra)
