"""The statistic against peers, written from docs/peers.md alone, is the product's.

If a test here fails, the page and the code have parted. Mend the page first, and then this file
from the page, never from the code.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from stationscreen.evidence.testing.panel_rows import peer_rows
from stationscreen.ingest import as_panel
from stationscreen.jobs.stages import prepare
from stationscreen.market import analyse_market
from stationscreen.options.settings import Settings
from tests.harness import REPOSITORY


def over_dates(values):
    """E_t."""
    return np.nanmean(values, axis=0)


def over_series(values, weights):
    """E_i, as a column. The weights are 0 where a series is absent."""
    total = np.nansum(values * weights, axis=1, keepdims=True)
    return total / weights.sum(axis=1, keepdims=True)


def smoothed(column):
    """A."""
    padded = np.pad(column[:, 0], 10, mode="symmetric")
    average = np.convolve(padded, np.ones(21) / 21, mode="valid")
    return (average / average.mean())[:, None]


def benchmark(r, w):
    """Steps 1 to 3: the expected volatility v and the peers' return m."""
    w = np.where(np.isnan(r), 0.0, w)
    b = np.ones((len(r), 1))
    for _ in range(3):
        a = over_dates(abs(r) / b)
        b = over_series(np.minimum(abs(r) / a, 4 * over_series(abs(r) / a, w)), w)
        b = b / b.mean()

    z = np.clip(r / (a * b), -5, 5)
    others = w.sum(axis=1, keepdims=True) - w
    o = (np.nansum(w * z, axis=1, keepdims=True) - w * z) / others
    e = z - o * over_dates(z * o) / over_dates(o**2)
    s = np.minimum(1 - over_dates(e**2) / over_dates(z**2), 0.99)

    common, own = smoothed(over_series(z, w) ** 2), smoothed(over_series(e**2, w))
    g = a * b * np.sqrt(s * common + (1 - s) * own)
    c = over_series(np.sqrt(abs(r) / g), w)
    return g * (c / c.mean()) ** 2, o * b * np.median(a)


def scores(r, v, m):
    """The scale, beta and location scores of one series."""
    present = ~np.isnan(r)
    x, y = (r / v)[present], (m / v)[present]
    clipped = np.clip(x, -5 * abs(x).mean(), 5 * abs(x).mean())  # for u only, not for the scale
    u = clipped - np.polyval(np.polyfit(y, clipped, 1), y)
    n = min(120, len(x) // 4)
    starts = np.arange(1, n) * len(x) // n

    def blocks(values):
        return np.array([block.mean() for block in np.split(values, starts)])

    size = blocks(np.sqrt(abs(x))) ** 2
    h = max(np.sort(size)[n // 2], 0.02 * size.mean())
    level = np.log((size / h + 0.02) / 1.02)
    scale = np.where(level > 0, (1 - np.exp(-0.7 * level)) / 0.7, level)
    beta = blocks(u * y) / np.sqrt(blocks(u**2) * blocks(y**2))
    return scale, beta, blocks(u) / np.sqrt(blocks(u**2))


@cache
def models(n):
    """Each model's weight, and its centred regressor at every allowed position."""
    k = np.arange(n)
    shortest = max(n // 12, 2)
    steps = [k >= i for i in range(2, n - 1)]
    spans = [(k >= i) & (k < j) for i in range(2, n) for j in range(i + shortest, n - 1)]
    shapes = [(1, np.array(steps)), (0.5, np.array(spans)), (1.15, k[None, :])]
    return [(weight, rows - rows.mean(axis=1, keepdims=True)) for weight, rows in shapes]


def long_run_variance(residuals):
    n = len(residuals)
    width = round(n / 20)
    lagged = [(1 - j / width) * residuals[j:] @ residuals[:-j] for j in range(1, width)]
    return (residuals @ residuals + 2 * sum(lagged)) / n


def scan(score):
    score = score - score.mean()
    d2 = np.mean(np.diff(score) ** 2) / 2
    found = []
    for weight, regressors in models(len(score)):
        products = regressors @ score
        slopes = products / np.einsum("pk,pk->p", regressors, regressors)
        explained = slopes * products
        best = explained.argmax()
        omega2 = long_run_variance(score - slopes[best] * regressors[best])
        found.append(weight * explained[best] / (omega2 + 0.5 * d2))
    return max(found)


def statistic(scale, beta, location):
    share = len(scale) / 120
    return max(scan(scale), (1 + 0.15 * share) * scan(beta), (1 + 0.5 * share) * scan(location))


def from_the_page(returns):
    """S for each column of a dates × series array, which is NaN where a series is absent."""
    r = returns - over_dates(returns)
    moved = np.zeros(r.shape[1], dtype=bool)
    for _ in range(3):
        v, m = benchmark(r, np.where(moved, 0.001, 1.0))
        scored = [scores(*series) for series in zip(r.T, v.T, m.T, strict=True)]
        scans = np.array([scan(scale) for scale, _, _ in scored])
        before, moved = moved, scans > max(20, np.median(scans))
        if np.mean(moved != before) < 0.02:
            break
    return np.array([statistic(*three) for three in scored])


def from_the_product(frame):
    settings = Settings.resolve({"preset": "peers", "values": "returns"})
    market = analyse_market(prepare(as_panel(frame), settings), settings)
    return np.array([peer_rows(one, 0)["peer_statistics"][0]["statistic"] for one in market.series])


def sample():
    path = REPOSITORY / "data" / "sp500_sample_weekly.csv"
    frame = np.log(pd.read_csv(path, index_col=0, parse_dates=True)).diff().iloc[1:]
    frame.loc[:"1990-04-11", "RRC"] = np.nan  # padding, which is trimmed before any test
    return frame


def planted(dates=600, series=24):
    """One factor and a shared volatility, with changes of scale, mean and beta."""
    rng = np.random.default_rng(1)
    factor = rng.standard_normal((dates, 1))
    returns = factor * rng.uniform(0.4, 1.2, series) + rng.standard_t(5, (dates, series))
    half = dates // 2
    returns[half:, 0] *= 3
    returns[dates // 3 : 2 * dates // 3, 1] /= 4
    returns[half:, 2] += 1
    returns[half:, 3] -= 2 * factor[half:, 0]
    returns[:, 4] *= np.linspace(1, 4, dates)
    returns *= 0.01 * np.exp(0.5 * np.sin(np.arange(dates) / 25))[:, None]
    names = [f"S{i:02}" for i in range(series)]
    return pd.DataFrame(returns, pd.bdate_range("2015-01-05", periods=dates), names)


def short():
    return planted(dates=150)


def ragged():
    frame = planted()
    for column, listed in [(0, 100), (5, 200), (6, 333), (7, 400), (8, 500)]:
        frame.iloc[:listed, column] = np.nan
    frame.iloc[450:, 9] = np.nan
    return frame


@pytest.mark.parametrize("panel", [sample, planted, short, ragged])
def test_the_page_gives_the_products_statistic(panel):
    frame = panel()
    np.testing.assert_allclose(from_the_product(frame), from_the_page(frame.to_numpy()), rtol=1e-3)
