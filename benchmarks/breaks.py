"""False and true breaks in single series, beside ruptures and skchange."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import ruptures
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import CostChangeScore, GaussianCost
from skchange.tuning import calibrate_penalty_scale_fwer

from stationscreen.studies import planting
from stationscreen.studies.calibration import NULLS
from stationscreen.studies.diagnosis import ALONE, CLUSTERED
from stationscreen.studies.screens import screen_rows
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process

_LENGTH, _RUNS, _NEAR, _SHORTEST = 575, 100, 25, 20
_PLANTS = {
    "volatility × 2 or ÷ 2": planting.scale(2, 0.5),
    "mean ± 0.4": planting.location,
    "spell of × 3 or ÷ 3": planting.spell,
}
_SEGMENTER = partial(
    SeededBinarySegmentation,
    CostChangeScore(GaussianCost()),
    min_subinterval_length=_SHORTEST,
    max_interval_length=_LENGTH,
)

Detector = Callable[[Floats, np.random.Generator], Sequence[int]]


def _ours(values: Floats, rng: np.random.Generator) -> Sequence[int]:
    return screen_rows(values[None], rng, **ALONE).breaks["break_index"].tolist()


def _pelt(values: Floats, rng: np.random.Generator) -> Sequence[int]:
    cost = ruptures.costs.CostNormal(add_small_diag=False)
    with np.errstate(divide="ignore"):
        search = ruptures.Pelt(custom_cost=cost, min_size=_SHORTEST).fit(values / values.std())
        return search.predict(pen=3 * np.log(len(values)))[:-1]


def _skchange(penalty_scale: float, values: Floats, rng: np.random.Generator) -> Sequence[int]:
    return _SEGMENTER(penalty_scale=penalty_scale).fit_predict(values[:, None] / values.std())


def _detectors(process: Process, rng: np.random.Generator) -> list[Detector]:
    """skchange is set to 5% once, under its default null: permutations of change-free data."""
    data = process(rng, (1, _LENGTH)).T
    scale = calibrate_penalty_scale_fwer(
        _SEGMENTER(), _LENGTH, 1, X=data / data.std(), n_simulations=199, random_state=rng
    )
    return [_ours, _pelt, partial(_skchange, scale)]


def report() -> Iterator[str]:
    rng, seconds = np.random.default_rng(0), np.zeros(3)
    _ours(CLUSTERED(rng, (1, _LENGTH))[0] * np.linspace(1, 5, _LENGTH), rng)  # loads the kernels

    def row(name: str, process: Process, plant: planting.Plant | None = None) -> str:
        panel, cells = process(rng, (_RUNS, _LENGTH)), []
        truths = [plant(values, values, rng) for values in panel] if plant else []
        for at, detect in enumerate(_detectors(process, rng)):
            started = time.process_time()
            found = [detect(values, rng) for values in panel]
            seconds[at] += time.process_time() - started
            shares = [np.mean([len(each) > 0 for each in found])]
            if truths:
                shares.append(np.mean(list(map(_is_right, found, truths))))
            cells.append("; ".join(f"{share:.2f}" for share in shares))
        return f"| {name} | {' | '.join(cells)} |"

    yield "| Share with any break; with just the right ones | stationscreen | ruptures | skchange |"
    yield "|---|--:|--:|--:|"
    for name, process in NULLS.items():
        yield row(f"stationary: {name}", process)
    for name, plant in _PLANTS.items():
        yield row(name, CLUSTERED, plant)
    count = _RUNS * (len(NULLS) + len(_PLANTS))
    yield f"| CPU ms a series | {' | '.join(f'{1e3 * x / count:.0f}' for x in seconds)} |"


def _is_right(found: Sequence[int], truth: list[int]) -> bool:
    return len(found) == len(truth) and bool(np.all(np.abs(np.sort(found) - truth) <= _NEAR))
