"""Series of one length, with the work that several tests would otherwise repeat."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from stationscreen_core.numerics.aligned import aligned_empty
from stationscreen_core.numerics.arrays import Floats, Reals
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import full_like, lane_count, load, maximum, store
from stationscreen_core.numerics.ordering import (
    Positions,
    counting_is_quicker,
    network_is_quicker,
    order_by_counting,
    ordered,
    sort_packed,
)
from stationscreen_core.numerics.streams import StreamKey, stream

Result = TypeVar("Result")
Precision = TypeVar("Precision", bound=np.floating[Any])


@dataclass(frozen=True, eq=False)
class Batch:
    """What a kernel is given: the observed series alone, or a block of its replicates."""

    rows: Floats
    """Series × time, C-contiguous."""
    key: StreamKey = ()
    """Names these rows' random stream, for a statistic that is itself random."""
    fixed_regressors: Floats | None = None
    """The series whose lags explain every row, in place of the row's own."""
    simulated: bool = False
    """Replicates are only compared with the observed statistic, so a few digits will do."""
    ranks_in_source: Callable[[], tuple[Floats, Floats]] | None = None
    """If the rows only repeat a series' values: the rank of each there, and that series sorted."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def from_packed(cls, packed: Floats, count: int) -> "Batch":
        return cls(unpack(packed, count), _shared={"packed": packed})

    @property
    def count(self) -> int:
        return int(self.rows.shape[0])

    @property
    def length(self) -> int:
        return int(self.rows.shape[1])

    def shared(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Compute something once for all the tests that ask for it by `key`."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Result, self._shared[key])

    def generator(self, *purpose: str | int) -> np.random.Generator:
        return stream(*self.key, "statistic", *purpose)

    def cast(self, dtype: type[np.floating[Any]]) -> Reals:
        return self.shared(("cast", np.dtype(dtype)), lambda: self.rows.astype(dtype, copy=False))

    def sorted(self, dtype: type[np.floating[Any]]) -> Reals:
        if self.ranks_in_source and counting_is_quicker(self.length):
            return self.ordered(dtype)[0]
        return self.shared(("sorted", np.dtype(dtype)), lambda: _sorted(self.cast(dtype)))

    def ordered(self, dtype: type[np.floating[Any]]) -> tuple[Reals, Positions]:
        """`sorted`, and where each value stood."""

        def compute() -> tuple[Reals, Positions]:
            if not self.ranks_in_source:
                return ordered(self.cast(dtype))
            ranks, ascending = self.ranks_in_source()
            return order_by_counting(ranks, ascending.astype(dtype))

        values, positions = self.shared(("order", np.dtype(dtype)), compute)
        self._shared.setdefault(("sorted", np.dtype(dtype)), values)
        return values, positions

    def packed(self) -> Floats:
        return self.shared("packed", lambda: pack(self.rows))


def pack(rows: NDArray[Precision]) -> NDArray[Precision]:
    """Series × time → groups × time × lanes. Spare lanes repeat the last series."""
    return _pack(np.ascontiguousarray(rows), lane_count(rows.dtype))


def unpack(packed: Reals, count: int) -> Floats:
    """The inverse of `pack`, for the first `count` series."""
    rows = np.empty((count, packed.shape[1]))
    _unpack(packed, rows)
    return rows


def peaks(packed: Reals, count: int) -> Floats:
    """The maximum over time of each of the first `count` series; NaN if it has no number."""
    highest = _peaks(packed).reshape(-1)[:count].astype(np.float64)
    highest[highest == -np.inf] = np.nan
    return highest


def _sorted(rows: Reals) -> Reals:
    if not network_is_quicker(rows):
        return np.sort(rows, axis=1)  # it uses vector instructions, and numba's does not
    packed, ascending = pack(rows), np.empty_like(rows)
    sort_packed(packed)
    _unpack(packed, ascending)
    return ascending


@kernel
def _peaks(packed: Reals) -> Reals:
    highest = np.empty((len(packed), packed.shape[2]), packed.dtype)
    for group in range(len(packed)):
        peak = full_like(load(packed, (group, 0)), -np.inf)
        for t in range(packed.shape[1]):
            peak = maximum(peak, load(packed, (group, t)))
        store(highest, group, peak)
    return highest


_TILE = 64  # time steps transposed at once, so that both sides stay in the first-level cache


@kernel
def _pack(rows: NDArray[Precision], lanes: int) -> NDArray[Precision]:
    groups, length = -(-len(rows) // lanes), rows.shape[1]
    packed = aligned_empty((groups, length, lanes), rows.dtype)
    for group in range(groups):
        for first in range(0, length, _TILE):
            for lane in range(lanes):
                row = min(group * lanes + lane, len(rows) - 1)
                for t in range(np.uint64(first), np.uint64(min(first + _TILE, length))):
                    packed[group, t, lane] = rows[row, t]
    return packed


@kernel
def _unpack(packed: Reals, rows: Reals) -> None:
    groups, length, lanes = packed.shape
    for group in range(groups):
        for first in range(0, length, _TILE):
            for lane in range(min(lanes, len(rows) - group * lanes)):
                for t in range(np.uint64(first), np.uint64(min(first + _TILE, length))):
                    rows[group * lanes + lane, t] = packed[group, t, lane]
