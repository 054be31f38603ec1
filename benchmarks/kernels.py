"""The cost of a replicate, a series or a fit, beside a peer. One thread, warm, drawing included."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from arch import unitroot

from benchmarks import peers
from benchmarks.timing import Work, microseconds_each
from stationscreen_core.declaration import Original, Scheme
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.replicates import Replicates
from stationscreen_core.engine.sample import Sample
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.processes import garch, student
from stationscreen_core.resampling.sieve import Sieve

_ARCH_TESTS = {
    "adf": unitroot.ADF,
    "dfgls": unitroot.DFGLS,
    "pp": unitroot.PhillipsPerron,
    "zivot_andrews": unitroot.ZivotAndrews,
}


def _bootstrap(test: str, returns: Floats, count: int) -> Work:
    """A whole p-value, through the engine."""
    request = [(METHODS[test](), "paper")]
    sampling = Sampling(count, sequential=False)
    return Work(lambda: evaluate(Sample(returns, 0.0), "", request, sampling), count)


def _gsadf(returns: Floats, count: int) -> Work:
    """Below the engine, which would simulate this null once and keep it."""
    sample = Sample(returns.cumsum())
    method = METHODS["gsadf"]().resolve(sample.levels, "paper")
    scheme = method.reference("paper", Batch(sample.levels[None]))
    assert isinstance(scheme, Scheme)

    def run() -> None:
        for block in Replicates(scheme, method.form, sample, ()).blocks():
            if block.first >= count:
                break
            method.statistics(block.batch(method.form))

    return Work(run, count)


def _in_a_batch(test: str, levels: Floats) -> tuple[Work, Work]:
    method = METHODS[test]().resolve(levels[0], "paper")
    few = levels[: 1 if test == "zivot_andrews" else 8]
    return (
        Work(lambda: method.statistics(Batch(levels)), len(levels)),
        Work(lambda: [_ARCH_TESTS[test](row).stat for row in few], len(few)),
    )


def _contests(length: int) -> Iterator[tuple[str, str, Work, Work]]:
    rng = np.random.default_rng(0)
    panel = garch(0.08, 0.90, shocks=student(6))(rng, (128, length))
    returns = panel[0]
    long = length > 1_000

    def peer(function: Callable[[Floats, int], object], count: int) -> Work:
        return Work(partial(function, returns, count), count)

    for test, beside, function, count in [
        ("kpss", "statsmodels under arch's `StationaryBootstrap`", peers.kpss, 100),
        ("lima_neri", "a vectorized NumPy statistic in a loop", peers.lima_neri, 20),
        ("kapetanios", "the direct formula in NumPy", peers.kapetanios, 1 if long else 4),
    ]:
        yield f"`{test}` replicate", beside, _bootstrap(test, returns, 9_999), peer(function, count)
    for test in _ARCH_TESTS:
        yield f"`{test}`, a series in a batch", "arch", *_in_a_batch(test, panel.cumsum(axis=1))
    ours = _gsadf(returns, 64 if long else 128)
    yield "`gsadf` replicate", "pyexuber", ours, peer(peers.gsadf, 2 if long else 16)
    fit = Work(lambda: Sieve().fit(Original(returns, rng)), 1)
    yield "sieve fit", "arch's GJR-GARCH fit, Student-t", fit, peer(peers.garch_fit, 1)


def report(lengths: tuple[int, ...] = (575, 5_000)) -> Iterator[str]:
    """Lines of a Markdown table."""
    yield "| Work | Beside | T | Ours, µs | Theirs, µs | Times faster |"
    yield "|---|---|--:|--:|--:|--:|"
    for length in lengths:
        for work, beside, *contestants in _contests(length):
            ours, theirs = microseconds_each(*contestants)
            cells = f"{length:,} | {ours:,.1f} | {theirs:,.0f} | {theirs / ours:,.0f}"
            yield f"| {work} | {beside} | {cells} |"
