"""Simulated series of levels, each with the positions at which it was made to break."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.processes import Process, autoregression, normal

LENGTH = 400


class Drawn(NamedTuple):
    values: Floats
    breaks: tuple[int, ...] = ()


Design = Callable[[np.random.Generator], Drawn]


def plain(process: Process, length: int = LENGTH, *, mean: float | Floats = 0) -> Design:
    return lambda rng: Drawn(process(rng, (1, length))[0] + mean)


def summed(design: Design) -> Design:
    def draw(rng: np.random.Generator) -> Drawn:
        values, breaks = design(rng)
        return Drawn(values.cumsum(), breaks)

    return draw


def steps(count: int, size: float, noise: Process = normal, length: int = LENGTH) -> Design:
    """Up or down at random, each within a quarter of a regime of where even spacing puts it."""

    def draw(rng: np.random.Generator) -> Drawn:
        places = np.arange(1, count + 1) + rng.uniform(-0.25, 0.25, count)
        positions = (places * length / (count + 1)).astype(int)
        path = (np.arange(length)[:, None] >= positions) @ rng.choice([-size, size], count)
        return Drawn(noise(rng, (1, length))[0] + path, tuple(positions.tolist()))

    return draw


def turn(before: float, after: float, noise: Process = normal) -> Design:
    def draw(rng: np.random.Generator) -> Drawn:
        position = _middling(rng)
        path = np.where(np.arange(LENGTH) < position, before, after).cumsum()
        return Drawn(noise(rng, (1, LENGTH))[0] + path, (position,))

    return draw


def rescaled(ratio: float, process: Process = normal) -> Process:
    """With a step in volatility at mid-sample, up or down at random."""

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        is_late = np.arange(shape[1]) >= shape[1] - LENGTH // 2  # whatever the burn-in
        return process(rng, shape) * np.where(is_late, ratio ** rng.choice([-1.0, 1.0]), 1)

    return draw


def with_scale_step(design: Design) -> Design:
    """For a design whose shocks are `rescaled`."""

    def draw(rng: np.random.Generator) -> Drawn:
        values, breaks = design(rng)
        return Drawn(values, (*breaks, LENGTH // 2))

    return draw


def seasonal(amplitude: float, design: Design) -> Design:
    """With a cycle of twelve observations, in any phase."""

    def draw(rng: np.random.Generator) -> Drawn:
        values, breaks = design(rng)
        angles = 2 * np.pi * (np.arange(len(values)) / 12 + rng.random())
        return Drawn(values + amplitude * np.sin(angles), breaks)

    return draw


def in_pieces(rng: np.random.Generator) -> Drawn:
    """One to five pieces of any length, parted by steps, turns or both, in noise of any memory."""
    length, count = int(rng.choice([60, 200, 600])), int(rng.integers(5))
    shares = rng.dirichlet(np.full(count + 1, 3.0))
    positions = np.unique((shares.cumsum()[:-1] * length).astype(int).clip(5, length - 5))
    has_steps, has_slopes = [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
    piece = np.searchsorted(positions, np.arange(length), "right")

    def moves(least: float, most: float) -> Floats:
        return np.asarray(rng.choice([-1, 1], count + 1) * rng.uniform(least, most, count + 1))

    path = has_steps * moves(1.5, 6).cumsum()[piece]
    path += has_slopes * (moves(4, 16).cumsum()[piece] * (count + 1) / length).cumsum()
    noise = autoregression(float(rng.choice([0, 0.5, 0.8, 0.95])))(rng, (1, length))[0]
    return Drawn(path + noise, tuple(positions.tolist()))


def _middling(rng: np.random.Generator) -> int:
    return int(rng.integers(3 * LENGTH // 10, 7 * LENGTH // 10))
