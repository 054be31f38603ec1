"""The scan's kernels, as their definitions read."""

from itertools import combinations

import numpy as np


def bartlett(residuals, width):
    n = len(residuals)
    lags = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return residuals @ np.maximum(1 - lags / width, 0) @ residuals / n


def scan(score):
    n, t = len(score), np.arange(len(score))
    steps = [t >= split for split in range(2, n - 1)]
    epidemics = [
        (start <= t) & (t < start + length)
        for length in range(max(n // 12, 2), n - 3)
        for start in range(2, n - 1 - length)
    ]
    white = np.mean(np.diff(score) ** 2) / 2
    found = []
    for weight, shapes in ((1, steps), (0.5, epidemics), (1.15, [t])):
        fits = [score - np.polyval(np.polyfit(x, score, 1), x) for x in np.array(shapes, float)]
        residuals = min(fits, key=np.var)
        noise = bartlett(residuals, max(round(n / 20), 1)) + white / 2
        found.append(weight * n * (score.var() - residuals.var()) / noise)
    return max(found)


def simulate_scores(words, share, duration, normal, levels):
    path = []
    for t, word in enumerate(map(int, words)):
        if t == 0 or word >> 22 < int(1024 / duration):
            level = levels[(word >> 11) % 2048]
        path.append(np.sqrt(share) * level + np.sqrt(1 - share) * normal[word % 2048])
    return path


def best_splits(score, count, shortest):
    allowed = (
        splits
        for splits in combinations(range(2, len(score) - 1), count)
        if (np.diff(splits) >= shortest).all()
    )
    return min(allowed, key=lambda splits: sum(len(x) * x.var() for x in np.split(score, splits)))


def step_down(statistics, replicates):
    middle = np.sort(statistics)[len(statistics) // 2]
    raw = []
    for statistic in statistics:
        pool = replicates[statistics <= max(statistic, middle)]
        raw.append((np.sum(pool >= statistic) + 1) / (pool.size + 1))
    return [
        max(p for p, other in zip(raw, statistics, strict=True) if other >= own)
        for own in statistics
    ]
