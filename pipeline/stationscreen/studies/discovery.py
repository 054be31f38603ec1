"""False discoveries and diagnoses in simulated universes, through the whole pipeline."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stationscreen.studies.harness import Cell, Experiment, Study, average
from stationscreen.studies.screens import STATIONARITY, screen_rows
from stationscreen.studies.simulation import simulate_returns
from stationscreen_core.numerics.arrays import Floats

_KINDS = ("location", "scale")
_MEASURES = (
    "false-discovery proportion",
    *(
        f"{kind}: {measure}"
        for kind in _KINDS
        for measure in (
            "share found",
            "kind named right",
            "median date error, as a share of T",
            "90% interval covers the date",
        )
    ),
)


def screen_universe(series: int, length: int, seed: int) -> list[float]:
    """The measures for one universe in which a tenth of the series change."""
    returns, key = simulate_returns(series=series, length=length, changed=0.1, seed=seed)
    rng = np.random.default_rng(seed)
    found = screen_rows(
        returns.to_numpy().T, rng, tests=STATIONARITY, calibration="robust", peers="on"
    ).series
    flagged = found["verdict"] == "changed"

    measures = [(flagged & ~key["changed"]).sum() / max(flagged.sum(), 1)]
    for kind in _KINDS:
        planted = key["change"] == kind
        hits, truth = found[planted & flagged], key.loc[planted & flagged, "change_index"]
        measures += [
            flagged[planted].mean(),
            (hits["change"] == kind).mean(),
            (hits["change_index"] - truth).abs().median() / length,
            truth.between(hits["change_index_low"], hits["change_index_high"]).mean(),
        ]
    return [np.nan if pd.isna(measure) else float(measure) for measure in measures]


def _experiments() -> Iterator[Experiment]:
    def simulate(rng: np.random.Generator, runs: int) -> Floats:
        return np.array(
            [screen_universe(400, 2_500, int(rng.integers(2**62))) for _ in range(runs)]
        )

    def summarize(rows: Floats) -> Iterator[Cell]:
        for measure, values in zip(_MEASURES, rows.T, strict=True):
            yield average(measure, "mean over universes", values)

    yield Experiment("universes", "400 × 2500", simulate, summarize, 1)


STUDY = Study(
    "discovery", 20, {"universes": "Universes of 400 series × 2,500 points"}, _experiments
)
