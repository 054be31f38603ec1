"""The task that the cluster maps over the series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from stationscreen.cluster.task import Task
from stationscreen.evidence.costs import estimated_seconds
from stationscreen.evidence.testing.batch import screen_batch
from stationscreen.evidence.warm_up import warm_up
from stationscreen.model.findings import Findings
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings


@dataclass(frozen=True)
class SeriesTask(Task[CleanSeries, Findings]):
    """Every test of each series: alone, and against its peers."""

    settings: Settings
    calendar: NDArray[Any] | None = None
    """The rows of the panel, if they are to be resampled jointly."""

    def run(self, batch: Sequence[CleanSeries]) -> Findings:
        return screen_batch(batch, self.settings, self.calendar)

    def seconds(self, item: CleanSeries) -> float:
        return estimated_seconds(item, self.settings)

    def size(self, item: CleanSeries) -> int:
        return len(item.values) * (2 if item.peers else 1)

    def warm_up(self) -> None:
        warm_up(self.settings)
