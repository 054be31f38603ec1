from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.signal import lfilter

from stationscreen_core.levels.fitting.broken_line import break_gains
from stationscreen_core.levels.fitting.partition import SegmentCosts, searched_p_value
from stationscreen_core.levels.fitting.regression import regress, rough_scales, whiten
from stationscreen_core.numerics.streams import stream
from stationscreen_core.processes import autoregression


def rss(values, columns, weights):
    roots = np.sqrt(weights)
    design = np.transpose(columns) * roots[:, None]
    rest = values * roots - design @ np.linalg.lstsq(design, values * roots)[0]
    return rest @ rest


@pytest.mark.parametrize("slope_penalty", [0, 1.5, np.inf])
def test_the_partition_is_the_best_of_all(slope_penalty):
    rng = stream("partition")
    values, weights, t = rng.normal(size=16).cumsum(), rng.uniform(0.5, 2, 16), np.arange(16)

    def piece(start, stop):
        part = slice(start, stop)
        flat, straight = (
            rss(values[part], [t[part] ** k for k in range(terms)], weights[part])
            for terms in (1, 2)
        )
        return min(flat, straight + slope_penalty) + 0.5

    allowed = [
        splits
        for count in range(5)
        for splits in combinations(range(1, 16), count)
        if np.diff([0, *splits, 16]).min() >= 3
    ]
    best = min(allowed, key=lambda splits: sum(piece(*x) for x in pairwise([0, *splits, 16])))
    assert best
    assert SegmentCosts.of(values, 3, weights).partition(0.5, slope_penalty) == list(best)


def test_whitening_is_a_linear_filter():
    rows, slopes = stream("whiten").normal(size=(3, 40)), np.array([0.5, -0.2, 0.1])
    np.testing.assert_allclose(whiten(rows, slopes), lfilter([1, *-slopes], 1, rows))


@pytest.mark.parametrize("has_trend", [False, True])
@pytest.mark.parametrize("shapes", [("location",), ("slope",), ("location", "slope")])
def test_the_gains_of_a_break_are_those_of_a_regression_at_each_date(shapes, has_trend):
    rng, slopes, t = stream("gains"), np.array([0.6, 0.2]), np.arange(60)
    white, weights = rng.normal(size=60), rng.uniform(0.5, 2, 60)
    base = [np.ones(60), t][: 1 + has_trend]

    def gain(at):
        terms = {"location": 1.0 * (t >= at), "slope": np.maximum(t - at + 1.0, 0)}
        more = [lfilter([1, *-slopes], 1, terms[shape]) for shape in shapes]
        return rss(white, base, weights) - rss(white, base + more, weights)

    found = break_gains(white, weights, slopes, shapes, has_trend=has_trend)
    np.testing.assert_allclose(found[5:56], [gain(at) for at in range(5, 56)], atol=1e-5)
    assert np.isneginf(found[:5]).all()
    assert np.isneginf(found[56:]).all()


def test_a_regression_recovers_its_slope_and_memory_past_an_outlier():
    t = np.arange(2_000)
    values = 0.01 * t + autoregression(0.7)(stream("regress"), (1, 2_000))[0]
    values[-3] += 40
    fit = regress(values, np.array([np.ones(2_000), t]), rough_scales(values))
    assert fit.coefficients[1] == pytest.approx(0.01, abs=3e-4)
    assert fit.persistence == pytest.approx(0.7, abs=0.08)


def test_the_rough_scale_follows_volatility_and_not_the_mean():
    t = np.arange(600)
    values = stream("scales").normal(size=600) * np.where(t < 300, 1, 5)
    scales = rough_scales(values + 50 * (t >= 100) + 10 * np.abs(t - 200))
    assert np.ptp(scales[:290]) == 0
    assert scales[-1] / scales[0] == pytest.approx(5, rel=0.25)


def test_a_search_is_paid_for_by_the_ways_to_place_the_breaks():
    assert searched_p_value(30, 2, 2, 100) == pytest.approx(4_950 * np.exp(-15))
    assert searched_p_value(-1, 2, 2, 100) == 1
