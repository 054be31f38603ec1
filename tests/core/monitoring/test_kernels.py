import numpy as np
import pytest

from stationscreen_core.monitoring import threshold
from stationscreen_core.monitoring.baseline import add_observation
from stationscreen_core.monitoring.common_factor import relative_to_peers
from stationscreen_core.monitoring.control_chart import update_charts
from stationscreen_core.monitoring.level_steps import level_steps
from stationscreen_core.monitoring.monitor import Monitor
from stationscreen_core.monitoring.mosum import mosum_statistics, onset
from stationscreen_core.monitoring.state import BETA, LOCATION, SCALE, STALE, blank_memory
from tests.core.monitoring import naive


def draw(length, seed=0):
    rng = np.random.default_rng(seed)
    markets = rng.standard_normal(length)
    values = 0.1 + 0.7 * markets + rng.standard_t(4, length)
    values[[5, 30, length - 7]] = 40, -60, 80  # before, while and after the size is first learned
    return values, markets


def remembered(values, markets):
    memory = blank_memory(len(values))
    for i, row in enumerate(values):
        for stamp, (value, market) in enumerate(zip(row, markets, strict=True)):
            add_observation(*(part[i] for part in memory[:3]), value, market, float(stamp))
    return memory


@pytest.mark.parametrize("length", [140, 330, 500])
def test_mosums_and_onsets(length):
    values, markets = draw(length)
    memory, kept, mosums = remembered([values], markets), naive.clipped(values), np.empty((3, 6))
    mosum_statistics(memory.recent[0], memory.learned[0], mosums)
    assert mosums == pytest.approx(naive.mosums(kept, markets), rel=1e-8)
    for aspect in (SCALE, BETA, LOCATION):
        for sign in (-1.0, 1.0):
            found = onset(memory.recent[0], memory.learned[0], aspect, sign)
            assert found == pytest.approx(naive.onset(kept, markets, aspect, sign), rel=1e-8)


def test_scores():
    values, markets = draw(400, seed=1)
    rule = threshold.rule_with_peers(1e-4, 0.05)._replace(threshold=np.inf, prior_weight=50.0)
    memory, noise, scores = blank_memory(1), threshold.NOISE_WITH_PEERS, []
    found, sums = np.empty((1, 4)), np.empty((3, 6))
    for at in range(len(values)):
        if update_charts(values[[at]], markets[[at]], float(at), *memory, noise, rule, found, sums):
            scores.append(found[0, 3])
    assert scores == pytest.approx(naive.highest_scores(values, markets, noise, rule), rel=1e-8)


def test_each_series_is_related_to_the_others():
    rng = np.random.default_rng(2)
    past, today = rng.standard_normal((12, 100)) * np.arange(1, 13)[:, None], rng.normal(size=12)
    today[0] = 500
    memory, (values, markets) = remembered(past, np.zeros(100)), np.empty((2, 12))
    volatility = relative_to_peers(today, *memory[:3], values, markets)
    expected = naive.related(today, [naive.baseline_root(naive.clipped(row)) for row in past])
    for found, wanted in zip((volatility, values, markets), expected, strict=True):
        assert found == pytest.approx(wanted, rel=1e-8)

    today[:3] = 0
    assert np.isnan(relative_to_peers(today, *memory[:3], values, markets))
    assert np.isnan(values).all()


@pytest.mark.parametrize("zero_share", [0, 0.5])
def test_a_run_of_zeros_is_stale_once_it_is_unlikely_for_that_series(zero_share):
    rng = np.random.default_rng(3)
    values = np.r_[rng.standard_normal(600) * (rng.random(600) >= zero_share), 1, np.zeros(60)]
    monitor = Monitor.blank(1)
    alarms = [
        (at, alarm)
        for at, value in enumerate(values)
        for alarm in monitor.alone(np.array([value]), float(at), 1e-4)[0]
        if alarm.aspect == STALE
    ]
    ((at, alarm),) = alarms
    assert (alarm.since, alarm.size) == (601, at - 600)
    assert alarm.size == pytest.approx(np.log(1e-5) / np.log(max(zero_share, 0.15)), abs=2.5)


def test_level_steps():
    changes = np.random.default_rng(4).standard_t(3, 320) + 0.3
    expected = naive.level_steps(np.cumsum(changes), 2.0)
    assert len(expected) >= 2
    assert np.array(level_steps(changes, 0, 2.0)) == pytest.approx(np.array(expected))
