import numpy as np
import pytest
from scipy import stats

from stationscreen.studies.simulation import KINDS, simulate_returns
from stationscreen_core.diagnosis.change import Moments, diagnose
from tests.core.support import returns


@pytest.mark.parametrize(
    ("kind", "length"), list(zip(KINDS, [2_500, 2_500, 8_000, 8_000], strict=True))
)
def test_planted_changes_are_named_and_dated(kind, length):
    named, errors, covered = [], [], []
    for seed in range(10):  # universes, as the series in one share a factor
        panel, key = simulate_returns(series=10, length=length, changed=1, seed=seed, kinds=[kind])
        for name, index in zip(key["series"], key["change_index"], strict=True):
            found = diagnose(panel[name].to_numpy())
            named.append(found.kind == kind)
            errors.append(abs(found.position - index) / length)
            covered.append(found.interval[0] <= index <= found.interval[1])
    assert np.mean(named) >= (0.85 if kind in ("location", "scale") else 0.6)
    assert np.median(errors) <= 0.03
    assert np.mean(covered) >= 0.8


def test_the_interval_is_no_wider_than_ninety_percent_needs():
    rows = np.random.default_rng(0).standard_normal((600, 1_000)) + 0.5 * (np.arange(1_000) >= 400)
    covered = [low <= 400 <= high for low, high in (diagnose(row).interval for row in rows)]
    assert 0.86 <= np.mean(covered) <= 0.97


def test_a_clear_shift_is_dated_by_its_first_observation():
    found = diagnose(returns("plain", 200) + 100.0 * (np.arange(200) >= 77))
    assert (found.kind, found.position) == ("location", 77)


def test_moments():
    y = returns("broken", 100)
    expected = y.mean(), y.std(), stats.skew(y), stats.kurtosis(y, fisher=False)
    assert tuple(vars(Moments.of(y)).values()) == pytest.approx(expected)
