import numpy as np
import pytest

from stationscreen_core.levels.adjustment import adjust_levels, grows_in_proportion
from stationscreen_core.levels.seasons import find_cycles
from stationscreen_core.numerics.streams import stream

T = np.arange(400)
MONTHS = np.datetime64("1990-03") + T
DAYS = np.datetime64("2020-01-01") + np.arange(1_500)


def noise(length=400):
    return stream("adjustment").normal(size=length)


@pytest.mark.parametrize(
    "rest", [noise(), noise().cumsum(), noise() + 0.1 * T, noise() + 9 * (T > 99)]
)
def test_a_december_effect_is_found_whatever_else_the_series_does(rest):
    is_december = MONTHS.astype(int) % 12 == 11
    (cycle,) = find_cycles(rest + 6 * is_december, MONTHS)
    assert cycle.name == "yearly"
    assert cycle.effects == pytest.approx([-0.5] * 11 + [5.5], abs=0.7)
    assert cycle.at(np.array(["2050-12-31"], "M8[D]")) == cycle.effects[11]
    assert find_cycles(rest, MONTHS) == []


def test_the_calendar_places_the_seasons_across_gaps():
    dates = DAYS[np.is_busday(DAYS) & (stream("gaps").random(len(DAYS)) > 0.1)]
    is_monday = np.is_busday(dates, "Mon")
    yearly = 2 * np.sin(2 * np.pi * dates.astype(int) / 365.25)
    week, year = find_cycles(noise(len(dates)) + 2 * is_monday + yearly, dates)
    assert (week.name, year.name) == ("weekly", "yearly")
    assert week.effects == pytest.approx([1.6, *[-0.4] * 4, 0, 0], abs=0.25)
    np.testing.assert_allclose(year.at(dates), yearly, atol=0.4)


def test_hours_and_quarters():
    hours = np.datetime64("2020-01-01T00") + T
    assert [each.name for each in find_cycles(noise() + 4 * (T % 24 == 8), hours)] == ["daily"]
    quarters = np.datetime64("1920-01") + 3 * T
    assert [each.name for each in find_cycles(noise() + 2 * (T % 4 == 1), quarters)] == ["yearly"]


def test_no_cycle_without_a_calendar_or_three_turns_of_it():
    values = noise() + 9 * (T % 12 == 0)
    assert find_cycles(values, None) == []
    assert find_cycles(values[:30], MONTHS[:30]) == []
    assert find_cycles(values, np.datetime64("1600") + T) == []


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.exp(0.01 * (noise() + 0.5).cumsum()), True),
        (np.exp(-0.005 * T + 0.05 * noise()), True),
        (10 + 0.1 * T + noise(), False),
        (20 + (0.5 + noise() * np.where(T < 200, 0.5, 2)).cumsum(), False),
        (np.where(T < 200, 2, 6) * (1 + 0.02 * noise()), False),
        (np.exp(0.01 * (noise() + 0.5).cumsum()) - 2, False),
    ],
)
def test_logarithms_are_for_growth_in_proportion(values, expected):
    assert grows_in_proportion(values) is expected


def test_adjusting_is_undone_but_for_the_seasons():
    plain = np.exp(0.01 * (noise() + 0.5).cumsum())
    adjusted = adjust_levels(plain * np.exp(0.1 * np.sin(T * np.pi / 6)), MONTHS)
    assert adjusted.in_logs
    np.testing.assert_allclose(adjusted.restore(adjusted.values), plain, rtol=0.01)
