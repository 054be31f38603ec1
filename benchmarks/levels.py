"""Levels on real data, which cannot be shipped: marked change points, and walks in real noise.

python -m benchmarks.levels [--turing FILE] [--prices FILE]
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import stationscreen
from stationscreen.jobs.stages import prepare
from stationscreen.options.settings import Settings
from stationscreen.studies import level_designs, levels
from stationscreen.studies.noise import RealNoise
from stationscreen.studies.segmentation_scores import cover, f1_score
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import stream

_RUNS = 200


def turing(path: Path) -> Iterator[str]:
    """The file maps each name to its `values` and `annotations`. Each series is screened alone."""
    scores: dict[str, list[tuple[float, float, bool]]] = {
        "no change": [],
        "segments": [],
        "breaks": [],
    }
    for marked in json.loads(path.read_text(encoding="utf-8")).values():
        values = pd.Series(marked["values"], dtype=float)
        known = values.dropna()
        run = stationscreen.screen(known.to_numpy(), values="levels", preset="peers")
        found = [], run.segments["start_index"].tolist()[1:], run.breaks["break_index"].tolist()
        for rows, indices in zip(scores.values(), found, strict=True):
            points, truth = known.index[indices].tolist(), marked["annotations"]
            rows.append((cover(truth, points, len(values)), f1_score(truth, points), bool(points)))
    yield "| | Cover | F1 | Series with any |"
    for name, rows in scores.items():
        covered, f1, share = np.mean(rows, axis=0)
        yield f"| {name} | {covered:.3f} | {f1:.3f} | {share * len(rows):.0f} of {len(rows)} |"


def real_noise(path: Path) -> Iterator[str]:
    """The shocks are one series' returns, resampled in blocks so that they are stationary."""
    clean = prepare(stationscreen.read_panel(path), Settings.resolve())
    noise = RealNoise.of(clean, level_designs.LENGTH, None)

    def shocks(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        returns = noise.draw(rng, 1)
        return np.asarray((returns - returns.mean()) / returns.std())

    def walk(rng: np.random.Generator) -> level_designs.Drawn:
        return level_designs.Drawn(noise.draw(rng, 1)[0].cumsum())

    rows = {
        "noise": (levels.without_breaks, level_designs.plain(shocks)),
        "random walk": (levels.without_breaks, walk),
        "four steps of 4": (levels.dating, level_designs.steps(4, 4, shocks)),
    }
    for name, (measure, design) in rows.items():
        rng = stream("levels in real noise", name)
        means = pd.DataFrame([measure(design, rng) for _ in range(_RUNS)], dtype=float).mean()
        yield f"{name}: {', '.join(f'{column} {x:.3f}' for column, x in means.items())}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--turing", type=Path, help="the Turing change point series, as JSON")
    parser.add_argument("--prices", type=Path, help="a panel to take the noise from")
    arguments = parser.parse_args()
    for section, path in ((turing, arguments.turing), (real_noise, arguments.prices)):
        for line in section(path) if path else ():
            print(line, flush=True)


if __name__ == "__main__":
    main()
