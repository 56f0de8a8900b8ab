"""Series with changes. Each function returns one that takes (rng, n, d, change points)."""

import numpy as np
from processes import arma, networks

INDEPENDENT = arma()


def _labels(n, points):
    return np.searchsorted(points, np.arange(n), side="right")


def _noise(process, rng, n, d):
    x = process(rng, n, d)
    return x / x.std()


def mean(size, process=INDEPENDENT):
    """Steps of length `size` standard deviations, in random directions that lead back home."""

    def draw(rng, n, d, points):
        levels = [np.zeros(d)]
        for _ in points:
            step = rng.standard_normal(d)
            step *= size / np.linalg.norm(step)
            levels.append(levels[-1] + (step if step @ levels[-1] <= 0 else -step))
        return _noise(process, rng, n, d) + np.array(levels)[_labels(n, points)]

    return draw


def scale(ratio, process=INDEPENDENT):
    """Every other segment is `ratio` times as wide."""

    def draw(rng, n, d, points):
        return _noise(process, rng, n, d) * ratio ** (_labels(n, points) % 2)[:, None]

    return draw


def correlation(rho, process=INDEPENDENT):
    """In every other segment all columns are correlated by rho; their variance stays the same."""

    def draw(rng, n, d, points):
        x, shared = np.split(_noise(process, rng, n, d + 1), [d], axis=1)
        weight = rho * (_labels(n, points) % 2)[:, None]
        return np.sqrt(1 - weight) * x + np.sqrt(weight) * shared

    return draw


def communities(inside, stay=0.0):
    """Networks on d nodes. In each segment another half of the nodes links up more often."""

    def draw(rng, n, d, points):
        i, j = np.triu_indices(d, 1)
        members = np.array([rng.permutation(d) < d // 2 for _ in range(len(points) + 1)])
        density = np.where(members[:, i] & members[:, j], inside, 0.2)
        return networks(stay, density[_labels(n, points)])(rng, n, d)

    return draw
