import numpy as np
import pytest

from stationscreen_core.shocks.constants import SHOCKS
from stationscreen_core.shocks.detection import LOOK_BACK, shock_dates, trailing_deviation
from stationscreen_core.shocks.events import shocks_of


def noise(series=1, scale=0.015, seed=0):
    return scale * np.random.default_rng(seed).standard_normal((500, series))


def found_in(returns, may_split=True):
    dates = shock_dates(returns, backfill=True)
    own = returns[:, 0], dates.sizes[:, 0], dates.is_shock[:, 0]
    return [(each.kind, each.first, each.last) for each in shocks_of(*own, may_split=may_split)]


def naive_deviation(values):
    def trailing(of, t):
        window = of[max(t - SHOCKS.window, 0) : t]
        return window[window > 0].mean() if np.sum(window >= 0) >= SHOCKS.min_history else np.nan

    roots = np.sqrt(np.abs(values))
    limits = [SHOCKS.winsor_limit * trailing(roots, t) ** 2 for t in range(len(values))]
    clipped = np.where(np.abs(values) > limits, limits, values)
    return np.sqrt([trailing(clipped**2, max(t - 4, 0)) for t in range(len(values))])


def test_the_usual_deviation_equals_its_naive_twin():
    values = noise()
    values[::7], values[::11], values[200] = 0, np.nan, 3
    found = trailing_deviation(values)[:, 0]
    assert found == pytest.approx(naive_deviation(values[:, 0]), nan_ok=True)
    assert found[210] < 0.02


def test_a_date_rests_only_on_the_dates_just_before_it():
    returns = np.random.default_rng(1).standard_t(2, (500, 30)) * 0.02
    whole, part = shock_dates(returns), shock_dates(returns[400 - LOOK_BACK : 450])
    assert whole.is_shock[400:450].any()
    assert (whole.is_shock[400:450] == part.is_shock[LOOK_BACK:]).all()
    assert whole.market_sizes[400:450] == pytest.approx(part.market_sizes[LOOK_BACK:], rel=1e-4)


@pytest.mark.parametrize(
    ("moves", "kind", "length"),
    [
        ([-0.4], "crash", 1),
        ([0.4], "jump", 1),
        ([-0.2, -0.25, -0.15], "crash", 3),
        ([np.log(0.5)], "split", 1),
        ([np.log(10)], "split", 1),
        ([np.log(0.5), 0.04, -0.04, 0.04, -0.04], "crash", 1),
        ([np.log(2), 0, 0.001, 0, -0.001, 0], "jump", 1),
        ([np.log(100), -np.log(100)], "bad price", 1),
        ([np.log(0.5), 0, np.log(2)], "bad price", 1),
        ([0.15, -0.12, 0.11, -0.13, 0.12], "burst", 1),
    ],
)
def test_each_shock_is_one_event_with_the_right_name(moves, kind, length):
    returns = noise()
    returns[300 : 300 + len(moves), 0] = moves
    assert found_in(returns) == [(kind, 300, 299 + length)]


def test_returns_have_no_splits():
    returns = noise()
    returns[300] = np.log(0.5)
    assert found_in(returns, may_split=False) == [("crash", 300, 300)]


def test_a_volatile_series_that_halves_has_a_shock():
    returns = noise(scale=0.08)
    returns[300] = np.log(0.4)
    assert found_in(returns) == [("crash", 300, 300)]


def test_a_screen_sees_the_first_dates_and_a_peg_that_breaks():
    returns = noise()
    returns[3] = -0.4
    assert found_in(returns) == [("crash", 3, 3)]
    assert not shock_dates(returns).is_shock.any()
    peg = np.zeros((500, 1))
    peg[100], peg[300] = 0.005, -0.15
    assert found_in(peg) == [("crash", 300, 300)]


def test_a_move_that_ends_stale_prices_is_the_move_of_the_whole_run():
    returns = noise()
    returns[280:300], returns[300] = 0, 0.3
    assert found_in(returns) == []


def test_a_crash_of_the_market_is_not_one_of_each_series():
    returns = noise(40)
    returns[300] -= 0.25
    returns[400, 7] = -0.4
    dates = shock_dates(returns)
    assert np.argwhere(dates.is_shock).tolist() == [[400, 7]]
    assert np.flatnonzero(dates.is_market_shock).tolist() == [300]
