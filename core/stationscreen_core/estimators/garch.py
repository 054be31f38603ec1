"""A GARCH(1,1) with leverage (Glosten, Jagannathan and Runkle, 1993), for shocks of variance 1.

h[t+1] = omega + (up if e[t] ≥ 0 else down) e[t]² + beta h[t], with omega fixed by that variance.
"""

import math
from dataclasses import dataclass

import numpy as np

from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.compiling import kernel
from stationscreen_core.numerics.lanes import full_like, lane_count, load, store

_LANES = lane_count(np.float64)
_TERMS_PER_LOG = 24  # a product of so many terms cannot overflow, and saves as many logarithms

# The search runs over: reaction (the mean of up and down), tilt (from -1, all up, to 1, all
# down), log(1 - persistence), and 1 / degrees of freedom.
_STEPS = np.array([0.02, 0.4, 0.5, 0.04])


@dataclass(frozen=True)
class Garch:
    up: float
    down: float
    beta: float
    persistence: float
    log_likelihood: float = math.nan

    @property
    def coefficients(self) -> tuple[float, float, float, float]:
        """up, down, beta and omega."""
        return self.up, self.down, self.beta, 1 - self.persistence


CONSTANT_VARIANCE = Garch(up=0.0, down=0.0, beta=0.0, persistence=0.0)
_SHORTEST = 50


@kernel
def _coefficients(point: Floats, downside: float) -> tuple[float, float, float, float]:
    """up, down, beta and omega. `downside` is the share of the variance from negative shocks."""
    reaction, tilt, omega = point[0], point[1], math.exp(point[2])
    reaction = min(reaction, 1 - omega) / (1 + tilt * (2 * downside - 1))
    up, down = reaction * (1 - tilt), reaction * (1 + tilt)
    return up, down, max(1 - omega - up * (1 - downside) - down * downside, 0.0), omega


@kernel
def log_likelihoods(shocks: Floats, downside: float, points: Floats) -> Floats:
    """The Student-t log-likelihood at each of 16 points. An exact zero is a day without trade."""
    work = np.empty((5, _LANES))
    for lane in range(_LANES):
        work[0, lane], work[1, lane], work[2, lane], work[3, lane] = _coefficients(
            points[lane], downside
        )
        work[4, lane] = 1 / points[lane, 3] - 2
    up, down, beta, omega, excess = (
        load(work, 0),
        load(work, 1),
        load(work, 2),
        load(work, 3),
        load(work, 4),
    )

    # With g = h (df - 2), a term is df/2 log g - (df + 1)/2 log(g + e²): no division is needed.
    logs = np.zeros((2, _LANES))
    variance = full_like(up, 1)
    traded = 0
    for first in range(0, len(shocks), _TERMS_PER_LOG):
        scales = widened = full_like(up, 1)
        for shock in shocks[first : first + _TERMS_PER_LOG]:
            if shock != 0:
                scale = variance * excess
                scales *= scale
                widened *= scale + shock * shock
                traded += 1
            variance = omega + up * max(shock, 0) ** 2 + down * min(shock, 0) ** 2 + beta * variance
        store(work, 0, scales)
        store(work, 1, widened)
        for lane in range(_LANES):
            logs[0, lane] += math.log(work[0, lane])
            logs[1, lane] += math.log(work[1, lane])

    totals = np.empty(_LANES)
    for lane in range(_LANES):
        half = 0.5 / points[lane, 3]
        constant = math.lgamma(half + 0.5) - math.lgamma(half) - 0.5 * math.log(math.pi)
        totals[lane] = traded * constant + half * logs[0, lane] - (half + 0.5) * logs[1, lane]
    return totals


@kernel
def _climb(
    shocks: Floats, downside: float, point: Floats, directions: Floats, bounds: Floats
) -> float:
    """A pattern search from `point`, in place, trying 16 directions at a time."""
    trials = np.empty((_LANES, 4))
    best, stride = -math.inf, 1.0
    for _ in range(200):
        for lane in range(_LANES):
            for k in range(4):
                moved = point[k] + stride * directions[lane, k]
                trials[lane, k] = min(max(moved, bounds[0, k]), bounds[1, k])
        values = log_likelihoods(shocks, downside, trials)
        before = best
        for lane in range(_LANES):
            if values[lane] > best:
                best = values[lane]
                for k in range(4):
                    point[k] = trials[lane, k]
        if not best > before + 1e-3:
            stride /= 2
            if stride < 1 / 32:
                break
    return best


def _directions() -> Floats:
    axes = np.eye(4)
    # Reaction trades off against each of the others, so the likelihood has ridges along these.
    diagonals = [axes[0] + axes[2], axes[0] / 2 - axes[2], axes[0] - axes[1], axes[2] - axes[3]]
    half = np.vstack([axes, *diagonals]) * _STEPS
    return np.vstack([half, -half])


_DIRECTIONS = _directions()


def fit_garch(shocks: Floats) -> tuple[Garch, str | None]:
    """The fitted model; or else a constant variance, with a note that says why."""
    if len(shocks) < _SHORTEST:
        problem = f"a GARCH needs {_SHORTEST} observations"
    elif math.isfinite((model := _maximize(shocks)).log_likelihood):
        return model, None
    else:
        problem = "the GARCH fit failed"
    return CONSTANT_VARIANCE, f"fallback: {problem}, so replicates are drawn without one"


def max_persistence(n: int) -> float:
    """Memory that outlasts 5 √n observations, or a quarter of the sample, counts as change.

    The limit grows with the sample, to admit any stationary model in the end, but more slowly,
    so that a real shift is told from clustering in the end too.
    """
    return 1 - 1 / longest_memory(n)


def longest_memory(n: int) -> float:
    return max(min(5 * math.sqrt(n), n / 4), 10)


def _maximize(shocks: Floats) -> Garch:
    """Maximize the Student-t likelihood, with variance targeting."""
    downside = float(np.sum(np.minimum(shocks, 0) ** 2) / (shocks @ shocks))
    downside = min(max(downside, 0.01), 0.99)
    floor = math.log(1 - max_persistence(len(shocks)))
    bounds = np.array([[0, -1, floor, 0.01], [0.9, 1, 0, 0.4]])
    # The likelihood often has one peak for short memory and another for long.
    best_value, best = -math.inf, np.array([0, 0, 0, 0.125])
    for start in ([0.05, 0, max(floor, math.log(0.02)), 0.125], [0.1, 0, math.log(0.3), 0.125]):
        point = np.array(start)
        value = _climb(shocks, downside, point, _DIRECTIONS, bounds)
        if value > best_value:
            best_value, best = value, point
    up, down, beta, omega = _coefficients(best, downside)
    return Garch(up, down, beta, 1 - omega, best_value)


def conditional_variances(shocks: Floats, model: Garch) -> Floats:
    return _filter(shocks, *model.coefficients)


@kernel
def _filter(shocks: Floats, up: float, down: float, beta: float, omega: float) -> Floats:
    variances = np.empty(len(shocks))
    variance = 1.0
    for t, shock in enumerate(shocks):
        variances[t] = variance
        variance = omega + (down if shock < 0 else up) * shock**2 + beta * variance
    return variances
