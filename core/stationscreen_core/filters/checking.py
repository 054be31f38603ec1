"""Whether a filtered series passes: the screen's order of integration, and three of its tests.

The tests run under `paper`, as the filters are to leave no volatility clustering. There is no
correction across series, which would let one failure hide among many.
"""

from dataclasses import dataclass, field

from stationscreen_core.declaration import Calibration, Method
from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.estimators.transforms import normalize
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.correlations import is_nearly_white
from stationscreen_core.levels.constants import LEVELS
from stationscreen_core.levels.unit_roots import Order, fit_trend, integration_order
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.streams import stream

TESTS = ("kapetanios", "lima_neri", "xiao_lima")


@dataclass(frozen=True)
class Check:
    p_values: dict[str, float] = field(default_factory=dict)
    """Of those of `TESTS` that could run."""
    failure: str | None = None
    """Why the series does not pass, or could not be checked."""
    is_done: bool = True

    @property
    def passes(self) -> bool:
        return self.failure is None


def not_checked(reason: str) -> Check:
    return Check(failure=f"not checked: {reason}", is_done=False)


def why_unfit(values: Floats) -> str | None:
    """The reason that no recipe can be fitted to these values, or checked on them."""
    if len(values) < LEVELS.min_classified:
        return f"too short: {len(values)} observations, and it takes {LEVELS.min_classified}"
    return why_untestable(values, None)


def check(values: Floats, name: str, seed: int) -> Check:
    """`name` and `seed` key the random streams, as in a screen."""
    if reason := why_unfit(values):
        return not_checked(reason)
    requests: list[tuple[Method, Calibration]] = [(METHODS[test](), "paper") for test in TESTS]
    sampling = Sampling(FILTERS.replicates, seed=seed, levels=())
    found = evaluate(Sample(values), name, requests, sampling)
    p_values = {x.method.name: x.p.value for x in found.outcomes if not x.skip_reason}
    if not p_values:
        return not_checked(str(found.outcomes[0].skip_reason))

    order = order_of(values, name, seed)
    if order.differences:
        return Check(p_values, "a unit root is not rejected, or the level shifts")
    if order.has_trend:
        return Check(p_values, "it has a trend")
    if (p_value := found.combined["paper"].value) > FILTERS.alpha:
        return Check(p_values)
    rejecting = ", ".join(test for test, p in p_values.items() if p <= FILTERS.alpha)
    return Check(p_values, f"its distribution changes (p ≤ {p_value:.2g}), by {rejecting}")


def order_of(values: Floats, name: str, seed: int) -> Order:
    """The screen's order of integration, without its bootstrap where the answer is plain."""
    if is_nearly_white(values):
        return Order(0, fit_trend(normalize(values)).p_value <= FILTERS.strict_alpha)
    return integration_order(values, FILTERS.alpha, stream(seed, name, "unit roots"))
