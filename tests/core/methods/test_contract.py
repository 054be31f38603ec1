"""What every registered test promises."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stationscreen_core.declaration import Family, Form
from stationscreen_core.engine.evaluation import Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.batch import Batch
from tests.core.support import returns, walk

CALIBRATIONS = ["paper", "robust"]
N = 240
TIME = np.arange(N, dtype=float)
QUICK = Sampling(49, sequential=False)

pytestmark = pytest.mark.parametrize("name", METHODS)


def method_of(name, **options):
    return METHODS[name](**({"index": 30} if name == "perron" else {}) | options)


def run(name, values, calibration="paper", origin=None, sampling=QUICK, **options):
    request = [(method_of(name, **options), calibration)]
    return evaluate(Sample(np.asarray(values, float), origin), "x", request, sampling).outcomes[0]


def under_null(name, seed=0):
    return walk(N, seed) if METHODS[name].form is Form.LEVELS else returns("plain", N, seed)


def test_declaration(name):
    test = METHODS[name]
    assert test.name == name
    assert test.title
    assert test.null.endswith(".")
    assert all(field.description for field in test.model_fields.values())


@pytest.mark.parametrize("calibration", CALIBRATIONS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1e-200, 0), (1, 1e6)])
def test_units_and_offsets_do_not_matter(name, calibration, scale, offset):
    y = under_null(name)
    plain, moved = run(name, y, calibration), run(name, y * scale + offset, calibration)
    assert plain.skip_reason is moved.skip_reason is None
    assert_allclose([moved.statistic, moved.p.value], [plain.statistic, plain.p.value], rtol=1e-5)


DEGENERATE = {
    "zeros": np.zeros(N),
    "constant": np.full(N, 0.1),
    "constant but for rounding": np.diff(0.1 * TIME),
    "line": 3 + 0.1 * TIME,
    "parabola": TIME**2,
    "alternating": (-1) ** TIME,
    "cycle": np.resize(returns("plain", 31), N),
    "sine": np.sin(0.37 * TIME),
    "cycle about a line": 0.1 * TIME + np.resize([0.3, -1, 2, 0.1], N),
    "mostly zeros": returns("plain", N) * (TIME % 5 == 0),
    "one spike": 1.0 * (TIME == 100),
    "one step": 1.0 * (TIME >= N // 2),
    "five points": returns("plain", 5),
    "nothing": np.array([]),
    "infinite": np.append(returns("plain", N), np.inf),
    "missing": np.append(returns("plain", N), np.nan),
}


@pytest.mark.parametrize("kind", DEGENERATE)
@pytest.mark.parametrize("origin", [None, 0.0])
def test_degenerate_series_are_skipped(name, kind, origin):
    outcome = run(name, DEGENERATE[kind], origin=origin)
    assert outcome.skip_reason
    assert np.isnan(outcome.p.value)


@pytest.mark.parametrize(
    "prices",
    [100 + 0.5 * TIME, 100 * 1.0001**TIME, 100 + np.sin(0.37 * TIME), np.resize([9, 10, 12], N)],
)
def test_deterministic_prices_are_skipped(name, prices):
    assert run(name, np.diff(np.log(prices)), origin=np.log(prices[0])).skip_reason


def test_more_lags_than_data_are_skipped(name):
    option = next(o for o in ("lags", "window", "subsample") if o in METHODS[name].model_fields)
    more = {"bootstrap": "rsds"} if option == "subsample" else {}
    assert "too short" in run(name, under_null(name), **{option: N + 1}, **more).skip_reason


@pytest.mark.parametrize("calibration", CALIBRATIONS)
def test_every_short_length_gives_a_p_value_or_a_reason(name, calibration):
    for n in range(18, 64, 3):
        outcome = run(name, under_null(name, n)[:n], calibration)
        assert outcome.skip_reason or 0 <= outcome.p.value <= 1
    assert outcome.skip_reason is None


@pytest.mark.parametrize("calibration", CALIBRATIONS)
def test_a_row_does_not_depend_on_its_batch(name, calibration):
    rows = np.array([under_null(name, seed) for seed in range(35)])
    options = {"replicas": 0} if name.startswith("koutris") else {}
    method = method_of(name, **options).resolve(rows[0], calibration)
    alone = [method.statistics(Batch(row[None]))[0] for row in rows]
    assert_allclose(method.statistics(Batch(rows)), alone, rtol=1e-10)


@pytest.mark.parametrize("calibration", CALIBRATIONS)
def test_a_p_value_does_not_depend_on_the_other_tests(name, calibration):
    y, sampling = under_null(name), Sampling(300)
    everything = [(method_of(other), both) for other in METHODS for both in CALIBRATIONS]
    together = evaluate(Sample(y), "x", everything, sampling).outcomes
    (among,) = [o for o in together if (o.method.name, o.calibration) == (name, calibration)]
    assert run(name, y, calibration, sampling=sampling).p == among.p


def test_the_seed_changes_replicates_and_reps_is_exact(name):
    y = under_null(name)
    first, second = (run(name, y, "robust", sampling=replace(QUICK, seed=s)) for s in (1, 2))
    assert first.p.replicates == second.p.replicates == 49
    assert first.critical_values != second.critical_values


def test_the_path_peaks_at_the_statistic(name):
    outcome = run(name, under_null(name))
    paths = outcome.method.paths(outcome.observed)
    position = outcome.method.break_position(outcome.observed)
    assert position is None or 0 < position < N
    if paths is not None and name not in ("exp_f", "ave_f"):
        assert paths[0, position] == pytest.approx(outcome.statistic)


@pytest.mark.parametrize("calibration", CALIBRATIONS)
def test_a_clear_alternative_is_rejected(name, calibration):
    noise = np.random.default_rng(0).standard_normal(1_000)
    ramp = np.linspace(0, 1, len(noise))
    y = {
        Family.STATIONARITY: noise * (1 + 3 * ramp)
        if "variance" in name
        else noise + (ramp > 0.5) / 2,
        Family.UNIT_ROOT: noise - noise[0] * (ramp == 0),
        Family.BUBBLE: noise.cumsum() + 1.03 ** (1_000 * ramp - 750),
    }[METHODS[name].family]
    outcome = run(name, y, calibration, sampling=Sampling(199))
    assert outcome.p.value <= 0.05
    assert outcome.sign * outcome.statistic > outcome.sign * outcome.critical_values[0.05]


@pytest.mark.parametrize("quantile", [0.3, 0.9])
def test_rivals_are_exact_wherever_they_come_near_the_statistic(name, quantile):
    form = walk if METHODS[name].form is Form.LEVELS else partial(returns, "zeros")
    rows = np.array([form(600, seed) for seed in range(20)] + [np.zeros(600)])
    method = method_of(name).resolve(rows[0], "paper")
    sign = 1 if method.tail == "upper" else -1
    with np.errstate(all="ignore"):
        exact = sign * method.statistics(Batch(rows, simulated=True))
        bar = np.nanquantile(exact, quantile)
        rivals = sign * method.rivals(Batch(rows, simulated=True), sign * bar)
    near = bar - 1e-3 * abs(bar)
    assert_allclose(np.fmax(rivals, near), np.fmax(exact, near), rtol=1e-12)
    if name != "gsadf":  # its search cannot tell, and none of its schemes draws a flat row
        assert np.isnan(rivals[-1]) == np.isnan(exact[-1])
