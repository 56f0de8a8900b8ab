"""The plain NumPy and SciPy versions that the speed benchmark compares with."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp


def resample(graph, block_size, count, batch=25):
    """Maxima of the original statistic under CBP, for a length that block_size divides."""
    n, (i, j), rng = graph.n, graph.edges.T, np.random.default_rng(0)
    null, t = cbp.null_moments(graph, block_size), slice(n // 20, n - n // 20 + 1)
    mean, inverse = null.mean[t], null.variance[t] ** -0.5
    rows, maxima = (n + 1) * np.arange(batch)[:, None] + 1, []
    for _ in range(count // batch):
        ranks = rng.permuted(np.tile(np.arange(n // block_size), (batch, 1)), axis=1)
        places = (ranks[:, :, None] * block_size + np.arange(block_size)).reshape(batch, n)
        turn = (np.arange(n) - rng.integers(block_size, size=(batch, 1))) % n
        places = np.take_along_axis(places, turn, axis=1) + rows
        a, b = places.take(i, axis=1), places.take(j, axis=1)
        steps = np.bincount(np.minimum(a, b).ravel(), minlength=batch * (n + 1))
        steps -= np.bincount(np.maximum(a, b).ravel(), minlength=batch * (n + 1))
        cuts = steps.reshape(batch, n + 1).cumsum(axis=1)
        maxima.append(((mean - cuts[:, t]) * inverse).max(axis=1))
    return np.concatenate(maxima)


def interval(graph):
    """The largest original statistic over intervals at L = 1, one row of stops at a time."""
    n, edges = graph.n, graph.edges
    null, low, high = cbp.null_moments(graph, 1), n // 20, n - n // 20
    mean, inverse = null.mean[low : high + 1], null.variance[low : high + 1] ** -0.5
    steps = np.bincount(edges.ravel(), minlength=n).astype(float)
    first, best = np.searchsorted(edges[:, 0], np.arange(n + 1)), -np.inf
    for start in range(n - 1, -1, -1):
        steps[edges[first[start] : first[start + 1], 1]] -= 2
        cuts = np.cumsum(steps[start : start + high])[low - 1 :]
        if len(cuts):
            best = max(best, ((mean[: len(cuts)] - cuts) * inverse[: len(cuts)]).max())
    return best


def spanning_trees(x, k):
    distances, pairs = np.triu(squareform(pdist(x))), []
    for _ in range(k):
        pairs.append(np.column_stack(minimum_spanning_tree(distances).nonzero()))
        distances[tuple(np.sort(pairs[-1]).T)] = 0
    return np.concatenate(pairs)
