"""Processes that compile kernels into the cache while the driver compiles others.

numba compiles on one thread. The driver goes through the tests from the first, and each helper goes
backwards from a place of its own, so that the driver finds the rest done. Run as a module, this is
such a helper. It imports only the core, and so starts in a second.
"""

import os
import pickle
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from stationscreen.support.parent import follow_parent, send, start_helper, stop
from stationscreen_core.declaration import Calibration, Method
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.numerics.compiling import cache_root
from stationscreen_core.processes import autoregression

_MOST_HELPERS = 3  # more would spend their time on the kernels that all tests share
_LONGEST = 600  # enough for the kernels of long series


@contextmanager
def helpers_compiling(
    methods: Sequence[Method], calibrations: Sequence[Calibration], length: int, cores: int
) -> Iterator[None]:
    """For series of up to `length` values. The helpers end with the block."""
    helpers = min(cores - 1, len(methods) - 1, _MOST_HELPERS) if cache_root() else 0
    with ExitStack() as stack:
        for number in range(helpers):
            own = methods[: len(methods) * (helpers + 1 - number) // (helpers + 1)][::-1]
            with suppress(OSError):  # the driver then compiles these too
                helper = start_helper(__name__)
                stack.callback(stop, helper)
                send(helper, [pickle.dumps(own).hex(), calibrations, min(length, _LONGEST)])
        yield


def _main() -> None:
    methods, calibrations, length = follow_parent().get()
    sample = Sample(autoregression(0.5)(np.random.default_rng(0), (1, length))[0], 0.0)
    for method in pickle.loads(bytes.fromhex(methods)):
        requests = [(method, calibration) for calibration in calibrations]
        for outcome in evaluate(sample, "", requests, Sampling(32)).outcomes:
            if outcome.observed is not None:
                outcome.method.path(outcome.observed)


if __name__ == "__main__":
    try:
        _main()
    finally:
        os._exit(0)  # the interpreter would stumble on the thread that is reading its input
