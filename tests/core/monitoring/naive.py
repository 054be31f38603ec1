"""A monitor that keeps every observation, and works everything out again on each date."""

import numpy as np

from stationscreen_core.monitoring.state import WINDOWS


def faded_mean(values, memory=250):
    """Equal weights for the first `memory` values; each later one shrinks all before it."""
    late = max(len(values) - memory, 0)
    keep = 1 - 1 / memory
    weights = np.r_[np.full(len(values) - late, keep**late), keep ** np.arange(late)[::-1]]
    return weights @ values / weights.sum()


def baseline_root(kept):
    roots = np.sqrt(np.abs(kept))
    if len(roots) >= 90:
        return faded_mean(roots[:-80])
    return roots[-80:].mean() if len(roots) >= 10 else 0


def clipped(values):
    kept = []
    for value in values:
        limit = (3 * baseline_root(np.array(kept))) ** 2 or np.inf
        kept.append(np.clip(value, -limit, limit))
    return np.array(kept)


def residuals(kept, markets):
    """Of the last 80, from the line through those before, with the centred markets."""
    y, x = kept[:-80], markets[:-80]
    x_mean, y_mean = faded_mean(x), faded_mean(y)
    beta = faded_mean((x - x_mean) * (y - y_mean)) / faded_mean((x - x_mean) ** 2)
    return kept[-80:] - y_mean - beta * (markets[-80:] - x_mean), markets[-80:] - x_mean


def mosums(kept, markets):
    errors, x = residuals(kept, markets)
    return np.transpose(
        [
            [
                2 * np.log(np.sqrt(np.abs(kept[-w:])).mean() / baseline_root(kept)),
                errors[-w:] @ x[-w:] / np.linalg.norm(errors[-w:]) / np.linalg.norm(x[-w:]),
                errors[-w:].mean() / np.sqrt(np.mean(errors[-w:] ** 2)),
            ]
            for w in WINDOWS
        ]
    )


def onset(kept, markets, aspect, sign):
    errors, x = residuals(kept, markets)

    def fit(age):
        if aspect == 0:
            ratio = np.sqrt(np.abs(kept[-age:])).mean() / baseline_root(kept)
            return np.sign(ratio - 1) * age * (ratio - 1 - np.log(ratio)), ratio**2
        regressor = x[-age:] if aspect == 1 else np.ones(age)
        slope = np.linalg.lstsq(regressor[:, None], errors[-age:])[0][0]
        return slope * np.linalg.norm(regressor), slope

    age = max(range(3, 81), key=lambda age: sign * fit(age)[0])
    return age, fit(age)[1]


def highest_scores(values, markets, common, rule):
    """On each date from the 140th, if no alarm intervenes."""
    kept, squares, scores = clipped(values), [], []
    for end in range(140, len(values) + 1):
        widths = np.array(WINDOWS)
        doubt = (1 + widths / min(end - 80, 250)) / (1 + widths / 250)
        mosum = mosums(kept[:end], markets[:end]) / np.sqrt(doubt)
        usual = (sum(squares) + rule.prior_weight * common) / (len(squares) + rule.prior_weight)
        weights = np.where(mosum > 0, rule.weights[..., 1], rule.weights[..., 0])
        scores.append(np.abs(weights * mosum / np.sqrt(usual)).max())
        squares.append(np.minimum(mosum**2, 2.5**2 * usual))
    return np.array(scores)


def related(returns, usual_roots):
    roots = np.sqrt(np.abs(returns)) / usual_roots
    roots = np.minimum(roots, 3 * np.median(roots))
    volatility = roots.mean() ** 2
    standardized = np.sign(returns) * roots**2 / volatility
    markets = [np.delete(standardized, i).mean() for i in range(len(returns))]
    return volatility, returns / volatility, markets


def level_steps(levels, threshold):
    def difference(at):
        return np.median(levels[at - 4 : at + 1]) - np.median(levels[at - 14 : at - 4])

    found = []
    for at in range(90, len(levels)):
        earlier = np.array([difference(each) for each in range(max(at - 215, 15), at - 15)])
        drift = np.quantile(earlier, 0.5, method="lower")
        usual = np.quantile(np.abs(earlier - drift), 0.8, method="lower") / 1.28
        size, flat = difference(at) - drift, levels - drift / 7.5 * np.arange(len(levels))
        before, after = flat[at - 14 : at - 4], flat[at - 4 : at + 1]
        is_apart = after.min() > before.max() if size > 0 else after.max() < before.min()
        if is_apart and abs(size) > threshold * usual:
            found.append((at, size))
    return [step for step in found if not any(0 < step[0] - at < 15 for at, _ in found)]
