"""What a test declares about itself."""

from abc import abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch

Calibration = Literal["paper", "robust"]
Kind = Literal["location", "scale", "skew", "tails", "memory", "ties", "beta"]
SHAPE: frozenset[Kind] = frozenset({"location", "scale", "skew", "tails", "ties"})
"""The kinds of change in the distribution of a single observation."""


class Infeasible(ValueError):
    """The test cannot be run on this series. The message says why."""


class Family(StrEnum):
    STATIONARITY = "stationarity"
    UNIT_ROOT = "unit root"
    BUBBLE = "bubble"
    SCAN = "scan"


class Form(StrEnum):
    """The form of a series that a test sees."""

    RETURNS = "returns"  # detrended and normalized
    INNOVATIONS = "de-memorized returns"
    LEVELS = "log prices"


class Sampler(Protocol):
    """Draws the replicates of one series."""

    def __call__(self, rng: np.random.Generator, first: int, count: int) -> Batch:
        """Replicates number `first` to `first + count`."""


@dataclass(frozen=True, eq=False)
class Original:
    """What a scheme is fitted to."""

    series: Floats
    rng: np.random.Generator
    stale: NDArray[np.bool_] | None = None
    """For returns, which were a value that recurs exactly (zero, as a rule) before detrending."""


@dataclass(frozen=True)
class Fit:
    """A scheme fitted to one series."""

    draw: Sampler
    limit: int | None = None
    """How many distinct replicates there are, if that is few."""
    notes: tuple[str | None, ...] = ()
    """For each part of the fit, what was done instead if it failed."""

    @property
    def note(self) -> str | None:
        return "; ".join(filter(None, self.notes)) or None


@dataclass(frozen=True)
class Scheme:
    """A way to draw series for which the null holds. Tests with equal schemes share replicates."""

    key: ClassVar[str]
    """Keys its random streams. It is fixed for good: another would change every p-value."""
    source: ClassVar[Form | None] = None
    """The form that it imitates, if not the test's own."""
    ignores_data: ClassVar[bool] = False
    """Whether the replicates depend on the length alone."""

    def fit(self, original: Original) -> Fit:
        raise NotImplementedError


class Distribution(Protocol):
    """A null distribution that needs no simulation."""

    def p_value(self, statistic: float) -> float: ...

    def critical_value(self, level: float) -> float: ...


class Method(BaseModel):
    """A test. The class variables describe it, and the fields are its options."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: ClassVar[str]
    title: ClassVar[str]
    null: ClassVar[str]
    family: ClassVar[Family]
    form: ClassVar[Form]
    tail: ClassVar[Literal["upper", "lower"]] = "upper"
    uses_ranks: ClassVar[bool] = False
    needs_order: ClassVar[bool] = False
    """Whether it asks where each sorted value stood."""
    sees: ClassVar[frozenset[Kind]] = frozenset()
    """The kinds of change that make it reject, and so that a diagnosis may name."""
    weight: ClassVar[float] = 1
    """Its say in the combined p-value. Tests that see many kinds of change get more."""
    nanoseconds: ClassVar[float] = 10
    """For each observation of a replicate, on the machine of docs/performance.md."""
    has_table: ClassVar[bool] = False
    """Whether the paper calibration needs no replicates."""

    @abstractmethod
    def min_length(self) -> int:
        """The fewest observations that these options can work with."""

    @abstractmethod
    def statistics(self, batch: Batch) -> Floats:
        """The statistic of each row, NaN where it is undefined."""

    @abstractmethod
    def reference(self, calibration: Calibration, observed: Batch) -> Scheme | Distribution:
        """Where the p-value comes from."""

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        """Fix the defaults that hold for the series and all its replicates alike."""
        return self

    def rivals(self, batch: Batch, statistic: float) -> Floats:
        """`statistics`, but those that are clearly less extreme than this one need only be so."""
        return self.statistics(batch)

    def without_noise(self) -> Self:
        """A cheaper test with much the same null distribution, for counting chance rejections."""
        return self

    def seconds(self, length: int) -> float:
        """Roughly, for the statistic of one replicate and a share of drawing it."""
        return 1e-9 * self.nanoseconds * length

    def choices(self, observed: Batch) -> dict[str, Any]:
        """What the statistic chose for the observed series; each replicate chooses afresh."""
        return {}

    def paths(self, batch: Batch) -> Floats | None:
        """For a statistic that is an extreme over time, its value at each time (else NaN).

        A candidate break stands at the first observation of its new regime.
        """
        return None

    def paths_at_least(self, batch: Batch) -> Floats | None:
        """A quick lower bound on `paths`, if a floor makes `paths_above` cheaper than they are."""
        return None

    def paths_above(self, batch: Batch, floor: Floats) -> Floats | None:
        """`paths`, but a value that is below the `floor` of its time may come out too low."""
        return self.paths(batch)

    def path(self, observed: Batch) -> Floats | None:
        paths = observed.shared(("paths", self), lambda: self.paths(observed))
        return None if paths is None else paths[0]

    def break_position(self, observed: Batch) -> int | None:
        """Where the evidence against the null peaks."""
        path = self.path(observed)
        return None if path is None else int(np.nanargmax(path if self.tail == "upper" else -path))
