import numpy as np
import pandas as pd
import pytest

from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.breaks import mean_breaks
from stationscreen_core.levels.irregularities import level_shocks, trend_in_gaps, without_spikes
from stationscreen_core.levels.mean_model import fit_mean_models
from stationscreen_core.numerics.streams import stream

T = np.arange(240)
MONTHS = pd.date_range("2000-01-01", periods=240, freq="MS").to_numpy()
NOISE = stream("irregularities").normal(size=240)
KEPT = (T < 80) | (T >= 140)


@pytest.mark.parametrize("spike", [[0], [3], [100], [100, 101, 102], [239]])
def test_only_the_spike_is_replaced(spike):
    walk = NOISE.cumsum()
    given = walk + 200 * np.isin(T, spike)
    mended = without_spikes(given, MONTHS)
    assert np.flatnonzero(mended != given).tolist() == spike
    assert mended == pytest.approx(walk, abs=4)


def test_a_step_and_habitual_spikes_stay():
    for given in (NOISE + 200 * (T >= 100), NOISE + 200 * (T % 40 == 30)):
        assert (without_spikes(given, MONTHS) == given).all()


def test_too_few_moves_are_not_searched():
    assert level_shocks(NOISE[:8], None) is None
    assert level_shocks(np.zeros(0), MONTHS[:0]) is None
    assert level_shocks(NOISE, None) == []


def test_a_trend_is_carried_across_a_gap_and_a_step_is_not():
    line, step = (T + NOISE / 10)[KEPT], (NOISE + 30 * (T >= 100))[KEPT]
    assert trend_in_gaps(line, MONTHS[KEPT]) == pytest.approx(60 * (T[KEPT] >= 140), abs=0.2)
    assert level_shocks(line, MONTHS[KEPT]) == []
    assert not trend_in_gaps(step, MONTHS[KEPT]).any()


def test_weekends_are_no_gaps():
    assert not trend_in_gaps(T + NOISE, pd.bdate_range("2020", periods=240).to_numpy()).any()


def breaks_of(values, dates=None):
    adjusted = adjust_levels(values, dates)
    return mean_breaks(fit_mean_models(adjusted.values), adjusted, is_integrated=True)


def test_a_step_after_a_gap_keeps_its_levels():
    (found,) = breaks_of((T / 10 + NOISE / 4 + 5 * (T >= 200))[KEPT], MONTHS[KEPT])
    assert (found.before, found.after) == pytest.approx((20, 25), abs=0.3)


@pytest.mark.parametrize(
    ("start", "stop", "expected"), [(237, 240, [237]), (0, 3, [3]), (100, 104, [100, 104])]
)
def test_a_huge_step_may_bound_a_short_regime(start, stop, expected):
    found = breaks_of(NOISE + 50 * ((start <= T) & (stop > T)))
    assert [(x.kind, x.interval) for x in found] == [("location", (at, at)) for at in expected]


def test_a_jump_in_two_moves_is_dated_at_the_larger():
    (found,) = breaks_of(NOISE.cumsum() + 60 * (T >= 100) + 400 * (T >= 104))
    assert (found.position, found.interval) == (104, (100, 104))
