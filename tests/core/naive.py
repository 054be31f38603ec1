"""Each statistic as its paper writes it: slow, plain, and sharing no code with the package."""

from fractions import Fraction
from math import comb, floor

import numpy as np
import statsmodels.api as sm
from scipy import stats


def taper(name, x):
    x = np.abs(x)
    if name == "bartlett":
        return np.maximum(1 - x, 0)
    if name == "parzen":
        return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)
    z = 6 * np.pi * np.where(x == 0, 1, x) / 5
    return np.where(x == 0, 1, 3 / z**2 * (np.sin(z) / z - np.cos(z)))


def long_run_covariance(columns, lags, kernel="bartlett"):
    times = np.arange(len(columns))
    weights = taper(kernel, (times[:, None] - times) / (lags + 1)) if lags else np.eye(len(times))
    return columns.T @ weights @ columns / len(times)


def andrews_lags(y, ceiling):
    y = y - y.mean()
    rho, n = (y[1:] @ y[:-1]) / (y @ y), len(y)
    plug_in = (1.5 * n) ** (1 / 3) * (2 * abs(rho) / (1 - rho**2)) ** (2 / 3)
    return round(min(plug_in, ceiling * (n / 100) ** (1 / 3)))


def kpss(y, lags, kernel="bartlett"):
    y = y - y.mean()
    return (y.cumsum() ** 2).sum() / len(y) ** 2 / long_run_covariance(y, lags, kernel)


def ikpss(y, lags, kernel="bartlett"):
    return kpss(np.sign(y - np.median(y)), lags, kernel)


def xiao_lima(y, lags, kernel="bartlett"):
    y = y - y.mean()
    columns = np.column_stack([y, y**2 - y.var()])
    factor = np.linalg.cholesky(long_run_covariance(columns, lags, kernel))
    return np.abs(np.linalg.solve(factor, columns.cumsum(0).T)).sum(0).max() / np.sqrt(len(y))


def lima_neri(y, lags, kernel="bartlett"):
    ordered, scores = sorted(y), []
    for percent in range(10, 91):
        position = Fraction(percent * (len(y) - 1), 100)
        low = floor(position)
        quantile = ordered[low] + float(position - low) * (ordered[low + 1] - ordered[low])
        psi = (y < quantile) - percent / 100
        if np.ptp(psi) > 0:
            scores.append(psi - psi.mean())
    scores = np.transpose(scores)
    variances = np.diag(long_run_covariance(scores, lags, kernel))
    return (np.abs(scores.cumsum(0)) / np.sqrt(len(y) * variances)).max()


def _grid(y, points):
    y = (y - y.mean()) / y.std()
    return y, np.quantile(y, np.linspace(0.1, 0.9, points))


def kapetanios(y, start=0.2, exponent=0.2, grid=20):
    y, points = _grid(y, grid)
    n = len(y)

    def density(i):
        return stats.norm.pdf(y[:i, None], points, i**-exponent).mean(0)

    whole = density(n)
    gaps = [np.abs(density(i) - whole) for i in range(floor(start * n + 1e-9), n)]
    return np.max(np.sqrt(n * n**-exponent / whole) * gaps)


def studentized_kapetanios(y, bandwidth=1.0):
    y, points = _grid(y, 20)
    n = len(y)
    kernels = stats.norm.pdf(y[:, None], points, bandwidth)
    whole = kernels.mean(0)
    spread = np.sqrt(n * np.diag(long_run_covariance(kernels - whole, round(n**0.5))))
    return max((i * np.abs(kernels[:i].mean(0) - whole) / spread).max() for i in range(n // 5, n))


def max_entropy_replica(window, uniforms):
    """Vinod's steps 2 to 6."""
    x, n = np.sort(window), len(window)
    cuts = (x[1:] + x[:-1]) / 2
    draws = np.interp(uniforms, np.arange(1, n) / n, cuts)
    low, high = uniforms < 1 / n, uniforms >= 1 - 1 / n
    draws[low] = cuts[0] + (cuts[0] - (3 * x[0] + x[1]) / 4) * np.log(n * uniforms[low])
    draws[high] = cuts[-1] - ((3 * x[-1] + x[-2]) / 4 - cuts[-1]) * np.log(n * (1 - uniforms[high]))
    return np.sort(draws)[np.argsort(np.argsort(window))]


def koutris(y, moment, window, step, degree=4, uniforms=None):
    starts = range((len(y) - window) % step, len(y) - window + 1, step)
    estimates = []
    for i, start in enumerate(starts):
        values = y[start : start + window]
        draws = [] if uniforms is None else uniforms[i].reshape(-1, window)
        pooled = np.concatenate([values, *(max_entropy_replica(values, u) for u in draws)])
        estimates.append(pooled.mean() if moment == "mean" else pooled.var(ddof=1))
    t = np.linspace(0, 1, len(estimates))[1:]
    bernstein = [comb(degree, j) * t**j * (1 - t) ** (degree - j) for j in range(1, degree + 1)]
    restricted = np.column_stack([np.ones(len(t)), estimates[:-1]])
    small = sm.OLS(estimates[1:], restricted).fit().ssr
    large = sm.OLS(estimates[1:], np.column_stack([restricted, *bernstein])).fit().ssr
    return (small - large) / degree / (large / (len(estimates) - degree - 2))


def chow_path(y, lags, trim, regressors=None):
    """First observation of the new regime → Wald statistic."""
    source = y if regressors is None else regressors
    n = len(y) - lags
    x = np.column_stack([np.ones(n), *(source[lags - j : -j] for j in range(1, lags + 1))])
    restricted, edge, path = sm.OLS(y[lags:], x).fit(), int(trim * n + 1e-9), {}
    for size in range(edge, n - edge + 1):
        broken = sm.OLS(y[lags:], np.hstack([x, x * (np.arange(n) >= size)[:, None]])).fit()
        path[lags + size] = broken.compare_f_test(restricted)[0] * (lags + 1)
    return path


def _dickey_fuller_rows(y, lags):
    steps = np.diff(y)
    lagged = [steps[lags - j : -j] for j in range(1, lags + 1)]
    return steps[lags:], [y[lags:-1], np.ones(len(steps) - lags), *lagged]


def perron(y, first_new, lags, slope):
    steps, columns = _dickey_fuller_rows(y, lags)
    t = np.arange(lags + 1, len(y))
    columns += [t, t >= first_new] + [t * (t >= first_new)] * slope
    return sm.OLS(steps, np.column_stack(columns)).fit().tvalues[0]


def bubble_path(y, window, lags, every_start):
    """The largest t-ratio among the windows that end at each observation."""
    steps, columns = _dickey_fuller_rows(y, lags)
    x, path = np.column_stack(columns), np.full(len(y), np.nan)
    for end in range(window, len(steps) + 1):
        for start in range(end - window + 1 if every_start else 1):
            part, target = x[start:end], steps[start:end]
            if np.ptp(part[:, 0]) == 0:
                continue
            inverse = np.linalg.pinv(part)
            residuals = target - part @ inverse @ target
            if residuals @ residuals <= 1e-18 * (target @ target):
                continue
            variance = residuals @ residuals / (end - start - x.shape[1]) * inverse[0] @ inverse[0]
            path[end + lags] = np.fmax(path[end + lags], inverse[0] @ target / np.sqrt(variance))
    return path


def garch_variances(shocks, up, down, beta, omega):
    variances = [1.0]
    for shock in shocks[:-1]:
        variances.append(omega + (down if shock < 0 else up) * shock**2 + beta * variances[-1])
    return np.array(variances)


def garch_log_likelihood(shocks, up, down, beta, omega, freedom):
    scales = np.sqrt(garch_variances(shocks, up, down, beta, omega) * (1 - 2 / freedom))
    return stats.t.logpdf(shocks, freedom, scale=scales)[shocks != 0].sum()
