"""What calls the stages of a screen, and hears how they go."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from stationscreen.evidence.gathering import Advance
    from stationscreen.jobs.forecast import Forecast

logger = logging.getLogger(__name__)

Product = TypeVar("Product")


class Runner:
    """Calls each stage directly. The flows have one that makes it a Prefect task."""

    def __init__(
        self,
        on_advance: "Callable[[Advance], None]" = lambda state: None,
        say: Callable[[str], None] = logger.warning,
    ) -> None:
        self.on_advance, self.say = on_advance, say
        self.timings: dict[str, float] = {}
        """Seconds by stage."""
        self.sentences: dict[str, str] = {}
        """What each finished stage did."""
        self.forecast: float | None = None
        """The seconds that were expected from the market stage on."""
        self.stage: str | None = None
        """The one that began last."""

    def run(
        self, stage: str, work: Callable[[], Product], describe: Callable[[Product], str]
    ) -> Product:
        self.stage = stage
        with self.timing(stage):
            product = work()
        self.sentences[stage] = describe(product)
        return product

    def advance(self, state: "Advance") -> None:
        self.on_advance(state)

    def foresee(self, forecast: "Forecast") -> None:
        self.forecast = round(forecast.seconds, 1)
        if forecast.is_long:
            self.say(str(forecast))

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.timings[name] = round(time.perf_counter() - start, 3)
