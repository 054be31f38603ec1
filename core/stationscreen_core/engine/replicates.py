"""The replicates of one series under one scheme, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from stationscreen_core.declaration import Fit, Form, Method, Original, Scheme
from stationscreen_core.engine.sample import Sample
from stationscreen_core.inference.stopping import rank_of_critical_value
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.numerics.streams import StreamKey, blocks, stream

_DATES_IN_FULL = 32
_RANK_OF_THE_FLOOR = 8  # in the first block, of 32 or 64


@dataclass(frozen=True)
class Replicates:
    """Equal keys give equal replicates, whatever else is in the run."""

    scheme: Scheme
    source: Form
    sample: Sample
    key: StreamKey

    @classmethod
    def of(cls, scheme: Scheme, source: Form, sample: Sample, seed: int, name: str) -> "Replicates":
        if scheme.ignores_data:
            return _by_length(scheme, source, len(sample.form(source)), seed)
        return cls(scheme, source, sample, (seed, name, scheme.key))

    @cached_property
    def fit(self) -> Fit:
        rng = stream(*self.key, "fit")
        return self.scheme.fit(Original(self.sample.form(self.source), rng, self.sample.stale))

    def blocks(self) -> Iterator["Block"]:
        for first, size in blocks(len(self.sample.form(self.source))):
            yield Block(self, (*self.key, first), first, size)

    def critical_path(self, method: Method, level: float, *, exact: bool = True) -> Floats:
        """The pointwise critical values of a test's path.

        Unless `exact`, the dates of a long series share one correction to a quick lower bound.
        Its error is well below that of the simulation.
        """
        compute = _shared_critical_path if self.scheme.ignores_data else _critical_path
        return compute(self, method, level, exact)


@dataclass(frozen=True)
class Block:
    """Drawn once, when a test first asks for its statistics."""

    replicates: Replicates
    key: StreamKey
    first: int
    size: int

    @cached_property
    def drawn(self) -> Batch:
        batch = self.replicates.fit.draw(stream(*self.key), self.first, self.size)
        return replace(batch, key=self.key, simulated=True)

    def batch(self, form: Form) -> Batch:
        return self.replicates.sample.prepare_replicates(self.drawn, self.replicates.source, form)

    def statistics(self, method: Method, beside: float | None = None) -> Floats:
        """If they are only to be compared with a statistic `beside` them, it may save work."""
        if self.replicates.scheme.ignores_data:
            floor = None if beside is None else _shared_floor(self.replicates, method, beside)
            place = self.key, self.first, self.size
            return _shared_statistics(self.replicates, *place, method, floor)
        batch = self.batch(method.form)
        return method.statistics(batch) if beside is None else method.rivals(batch, beside)


def _critical_path(replicates: Replicates, method: Method, level: float, exact: bool) -> Floats:
    ranked = partial(_ranked, replicates, method.form, level)
    floor = ranked(method.paths_at_least)
    if floor is None:
        path = ranked(method.paths)
    elif exact or not np.isfinite(floor).any():
        path = ranked(partial(method.paths_above, floor=floor))
    else:
        defined = np.flatnonzero(np.isfinite(floor))
        dates = defined[np.linspace(0, len(defined) - 1, _DATES_IN_FULL).astype(int)]
        only_there = np.full(len(floor), np.inf)
        only_there[dates] = floor[dates]
        in_full = ranked(partial(method.paths_above, floor=only_there))
        assert in_full is not None
        path = floor + np.mean(in_full[dates] - floor[dates])
    assert path is not None
    return np.where(np.isinf(path), np.nan, path)


def _ranked(
    replicates: Replicates, form: Form, level: float, paths_of: Callable[[Batch], Floats | None]
) -> Floats | None:
    """At each time, the value that a share `level` of the replicates' paths reach."""
    wanted = max(199, round(2 / level) - 1)
    allowed = rank_of_critical_value(wanted, level)  # only so many are kept for each date
    highest = np.empty((0, len(replicates.sample.form(form))))
    for block in replicates.blocks():
        if block.first >= wanted:
            break
        if (paths := paths_of(block.batch(form))) is None:
            return None
        paths = np.fmax(paths[: wanted - block.first], -np.inf)
        highest = np.sort(np.vstack([highest, paths]), axis=0)[-allowed:]
    return np.asarray(highest[0])


# A null that ignores the data is a table: simulated once for each length, and kept.


@lru_cache(maxsize=1024)
def _by_length(scheme: Scheme, source: Form, length: int, seed: int) -> Replicates:
    placeholder = Sample(np.broadcast_to(0.0, length))
    return Replicates(scheme, source, placeholder, (seed, length, scheme.key))


@lru_cache(maxsize=16_384)
def _shared_statistics(
    replicates: Replicates,
    key: StreamKey,
    first: int,
    size: int,
    method: Method,
    floor: float | None,
) -> Floats:
    batch = Block(replicates, key, first, size).batch(method.form)
    return method.statistics(batch) if floor is None else method.rivals(batch, floor)


def _shared_floor(replicates: Replicates, method: Method, beside: float) -> float | None:
    """One floor for all the statistics in the upper tail, so that they share its rivals."""
    floor = float(np.sort(next(replicates.blocks()).statistics(method))[-_RANK_OF_THE_FLOOR])
    return floor if method.tail == "upper" and floor <= beside else None


_shared_critical_path = lru_cache(maxsize=256)(_critical_path)
