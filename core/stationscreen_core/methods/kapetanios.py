"""Kapetanios's (2007) test of strict stationarity: recursive kernel density estimates.

The estimate from the first i points has its own bandwidth, so the direct formula costs O(T²).
Here six running sums are kept, at bandwidths whose kernels are the 5th to 10th powers of one
exponential, and each estimate is interpolated from them. Each lane is a series.

Against a null with volatility clustering that statistic has almost no power: its narrow kernels
are noisy, and the shortest prefixes set its critical value. So the robust calibration takes a
studentized form, with one wide kernel and each gap weighted by the length of its prefix.
"""

import math
from functools import lru_cache
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from stationscreen_core.declaration import (
    SHAPE,
    Calibration,
    Family,
    Form,
    Infeasible,
    Method,
    Scheme,
)
from stationscreen_core.numerics.aligned import aligned_empty, aligned_full
from stationscreen_core.numerics.arrays import Floats, Integers, Reals
from stationscreen_core.numerics.batch import Batch, pack, peaks, unpack
from stationscreen_core.numerics.compiling import kernel, subroutine
from stationscreen_core.numerics.lanes import (
    Lanes,
    absolute,
    full_like,
    load,
    maximum,
    power_of_two,
    rint,
    sqrt,
    store,
)
from stationscreen_core.numerics.regression import standard_deviations
from stationscreen_core.resampling.iid import SmoothedBootstrap
from stationscreen_core.resampling.sieve import Sieve
from stationscreen_core.resampling.subsampling import Subsampling

_NODES = np.arange(5, 11) / 10  # (narrowest bandwidth / bandwidth)² of the six running sums
_CHUNK = 64  # exponentials taken at a time, as the registers cannot hold them beside the sums
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@lru_cache(maxsize=16)
def _interpolation(n: int, first: int, exponent: float) -> tuple[Integers, Reals]:
    """Spans of prefix lengths that six sums can cover, and each length's weights on those sums.

    Within a span, squared bandwidths differ by at most a factor of two. The defaults need one.
    """
    spans: list[tuple[int, int]] = []
    weights = np.zeros((n + 1, len(_NODES)), np.float32)
    longest = n
    while longest >= first:
        shortest = max(first, math.ceil(longest * 0.5 ** (1 / (2 * exponent))))
        lengths = np.arange(shortest, longest + 1)
        ratios = ((lengths / longest) ** (2 * exponent))[:, None]
        for k, node in enumerate(_NODES):
            # The least-squares fit of exp(-ratio × s) by the exp(-node × s), over all s > 0, is
            # Lagrange's weight times a rational factor, and far closer than Lagrange's alone.
            others = np.delete(_NODES, k)
            lagrange = np.prod((ratios - others) / (node - others), axis=1)
            rational = np.prod((node + _NODES) / (ratios + _NODES), axis=1)
            weights[lengths, k] = lagrange * rational * lengths ** (exponent - 1) / _ROOT_TWO_PI
        spans.insert(0, (shortest, longest))
        longest = shortest - 1
    return np.array(spans), weights


@subroutine
def _exp2(x: Lanes) -> Lanes:
    """2ˣ for -126 ≤ x ≤ 0, to single precision."""
    whole = rint(x)
    r = (x - whole) * math.log(2)
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return series * power_of_two(whole)


@subroutine
def _estimate_span(
    values: Reals, point: Lanes, bandwidth: Lanes, shortest: int, weights: Reals, out: Reals
) -> None:
    """For each prefix length i of a span, put the density at `point` in out[i].

    `bandwidth` is that of the span's longest prefix.
    """
    rate = (-math.log2(math.e) / 20) / (bandwidth * bandwidth)
    s5 = s6 = s7 = s8 = s9 = s10 = full_like(point, 0)
    chunk = aligned_empty((_CHUNK, values.shape[1]), values.dtype)
    for first in range(1, len(weights), _CHUNK):
        stop = min(first + _CHUNK, len(weights))
        for i in range(first, stop):
            distance = load(values, i - 1) - point
            exponent = maximum(distance * distance * rate, -12)  # keeps e1¹⁰ a normal number
            store(chunk, i - first, _exp2(exponent))
        for i in range(first, stop):
            e1 = load(chunk, i - first)
            e2 = e1 * e1
            e3, e4 = e2 * e1, e2 * e2
            e5 = e4 * e1
            s5, s6, s7 = s5 + e5, s6 + e5 * e1, s7 + e5 * e2
            s8, s9, s10 = s8 + e5 * e3, s9 + e5 * e4, s10 + e5 * e5
            if i >= shortest:
                wide = weights[i, 0] * s5 + weights[i, 1] * s6 + weights[i, 2] * s7
                narrow = weights[i, 3] * s8 + weights[i, 4] * s9 + weights[i, 5] * s10
                store(out, i, wide + narrow)


@subroutine
def _raise_gaps(gaps: Reals, values: Reals, centre: Lanes, factor: Lanes, first: int) -> None:
    """Raise gaps[i] to factor × |values[i] - centre|, from `first` to the last value but one.

    A single gap takes the largest of them, which spares a pass through memory.
    """
    if len(gaps) > 1:
        for i in range(first, len(values) - 1):
            store(gaps, i, maximum(load(gaps, i), absolute(load(values, i) - centre) * factor))
        return
    farthest = full_like(centre, 0)
    for i in range(first, len(values) - 1):
        farthest = maximum(farthest, absolute(load(values, i) - centre))
    store(gaps, 0, maximum(load(gaps, 0), farthest * factor))


@kernel
def density_gaps(
    packed: Reals,
    grids: Reals,
    scales: Reals,
    gaps: Reals,
    spans: Integers,
    weights: Reals,
    exponent: float,
) -> None:
    """For each prefix length i, the largest √(n h) |f_i - f_n| / √f_n over the grid."""
    groups, n, lanes = packed.shape
    densities = aligned_empty((n + 1, lanes), packed.dtype)
    for group in range(groups):
        for j in range(grids.shape[1]):
            point = load(grids, (group, j))
            for shortest, longest in spans:
                bandwidth = load(scales, (group, 0)) * longest**-exponent
                span = weights[: longest + 1]
                _estimate_span(packed[group], point, bandwidth, shortest, span, densities)
            density = load(densities, n)
            factor = sqrt(n ** (1 - exponent) / density)
            _raise_gaps(gaps[group], densities, density, factor, spans[0, 0])


@kernel
def studentized_gaps(
    packed: Reals, grids: Reals, bandwidths: Reals, gaps: Reals, first: int, lags: int
) -> None:
    """For each prefix length i, the largest i |f_i - f_n| / (ω √n) over the grid.

    The bandwidth is fixed, and ω² is the Bartlett long-run variance of the kernel values.
    """
    groups, n, lanes = packed.shape
    sums = aligned_full((n + 1, lanes), 0, packed.dtype)
    for group in range(groups):
        bandwidth = load(bandwidths, (group, 0))
        rate = (-math.log2(math.e) / 2) / (bandwidth * bandwidth)
        for j in range(grids.shape[1]):
            point = load(grids, (group, j))
            total = full_like(point, 0)
            for t in range(n):
                distance = load(packed, (group, t)) - point
                value = _exp2(maximum(distance * distance * rate, -40))
                store(sums, t + 1, value)
                total += value
            density = total / n
            running = squares = full_like(point, 0)
            for t in range(1, n + 1):
                running += load(sums, t) - density
                store(sums, t, running)
                window = running - load(sums, max(t - lags - 1, 0))
                squares += window * window
            for t in range(n - lags, n):  # windows that hang over the end
                window = running - load(sums, t)
                squares += window * window
            factor = sqrt((lags + 1) / squares)
            _raise_gaps(gaps[group], sums, full_like(point, 0), factor, first)


class Kapetanios(Method):
    name = "kapetanios"
    sees = SHAPE
    title = "Kapetanios"
    null = "The whole distribution is constant, judged by its density."
    family = Family.STATIONARITY
    form = Form.INNOVATIONS
    weight = 12  # half of all: the studentized form is best at telling a shift from clustering
    nanoseconds = 22
    normalizes: ClassVar[bool] = True  # the paper's Monte Carlo study alone does not

    start: float = Field(
        default=0.2, ge=0.01, le=0.9, description="the shortest prefix, as a share"
    )
    exponent: float = Field(
        default=0.2, ge=0.05, le=0.5, description="the bandwidth is i^(−exponent)"
    )
    grid: int = Field(
        default=20, ge=2, le=200, description="quantiles from 0.1 to 0.9 to compare at"
    )
    studentize: bool | None = Field(
        default=None, description="use the studentized form; by default for the robust calibration"
    )
    bandwidth: float = Field(
        default=1.0, ge=0.1, le=3, description="of the studentized form, in standard deviations"
    )
    bootstrap: Literal["rsib", "rsds"] = Field(
        default="rsib", description="the paper calibration: rsib (smoothed) or rsds (subsampling)"
    )
    subsample: int | None = Field(
        default=None, ge=10, description="the length for rsds; by default T^¾"
    )

    def min_length(self) -> int:
        return max(30, math.ceil(2 / self.start))

    def resolve(self, series: Floats, calibration: Calibration) -> Self:
        studentize = calibration == "robust" if self.studentize is None else self.studentize
        subsample = None
        if self.bootstrap == "rsds" and calibration == "paper":
            subsample = self.subsample or round(len(series) ** 0.75)
            if subsample * self.start < 2:
                raise Infeasible(f"too short: subsamples of {subsample} leave no first prefix")
        return self.model_copy(update={"studentize": studentize, "subsample": subsample})

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        if calibration == "robust":
            return Sieve()
        if self.subsample:
            return Subsampling(self.subsample)
        return SmoothedBootstrap(observed.length**-self.exponent)

    def statistics(self, batch: Batch) -> Floats:
        statistics = peaks(self._gaps(batch, by_prefix=not batch.simulated), batch.count)
        return np.where(statistics > 0, statistics, np.nan)  # a constant row leaves every gap out

    def paths(self, batch: Batch) -> Floats:
        paths = unpack(self._gaps(batch, by_prefix=True), batch.count)
        paths[:, : self._first(batch.length)] = np.nan
        return paths

    def _first(self, n: int) -> int:
        return math.floor(self.start * n + 1e-9)

    def _gaps(self, batch: Batch, *, by_prefix: bool) -> Reals:
        def compute() -> Reals:
            n = batch.length
            positions = np.linspace(0.1, 0.9, self.grid) * (n - 1)
            below = positions.astype(int)
            ordered = batch.sorted(np.float32)
            lower, upper = ordered[:, below], ordered[:, below + 1]
            grids = lower + (upper - lower) * (positions - below).astype(np.float32)
            # Widening the bandwidth by the standard deviation is the same as normalizing.
            scales = standard_deviations(batch.rows) if self.normalizes else np.ones(batch.count)
            packed, grids = pack(batch.cast(np.float32)), pack(grids)
            widths = pack(scales.astype(np.float32)[:, None])
            gaps = np.zeros_like(packed if by_prefix else widths)
            if self.studentize:
                lags = round(math.sqrt(n))
                studentized_gaps(packed, grids, widths * self.bandwidth, gaps, self._first(n), lags)
            else:
                spans, weights = _interpolation(n, self._first(n), self.exponent)
                density_gaps(packed, grids, widths, gaps, spans, weights, self.exponent)
            return gaps

        return batch.shared((self, by_prefix), compute)
