"""Views with no change, and how often their permutations get a small p-value."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp
from cbpgraph._cbp.test import Test
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._util.runtime import Runtime

LEVELS = np.array([1e-3, 1e-4, 1e-5, 1e-6])
EXAMINED = 150  # permutations are tested one by one up to about this rank, and sampled beyond it


def outlying(rng, shape):
    x = rng.normal(size=shape)
    x[:6] += 8 * np.array([1, 1, 1, -1, -1, -1])[:, None] / np.sqrt(shape[1])
    return x


def kernel(x):
    distances = pdist(x, "sqeuclidean")
    return Weighted(1 / (1 + squareform(distances) / np.median(distances)))


TAILS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t2": lambda rng, shape: rng.normal(size=shape) / np.sqrt(rng.exponential(size=(shape[0], 1))),
    "outliers": outlying,
}
VIEWS = {
    "gram": lambda x: Weighted(x @ x.T),
    "kernel": kernel,
    "knn": lambda x: cbp.build_graph(x, "knn", k=min(10, len(x) // 4)),
    "family": Family,
}


def drawn_order(seed, blocks, size):
    """The nodes of resample `seed`, as the kernel draws them."""

    def splitmix(state):
        while True:
            z = state = (state + 0x9E3779B97F4A7C15) % 2**64
            z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
            z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
            yield z ^ z >> 31

    numbers, order = splitmix(next(splitmix(seed))), [0] * blocks
    for b in range(blocks):
        other = (next(numbers) >> 28) * (b + 1) >> 36
        order[b], order[other] = order[other], b
    offset = (next(numbers) >> 28) * size >> 36
    return (offset + size * np.array(order)[:, None] + np.arange(size)).ravel() % (blocks * size)


def reordered(view, order):
    if isinstance(view, Family):
        return Family(view.values[order])
    if isinstance(view, Weighted):
        return Weighted(view.weights[np.ix_(order, order)])
    return cbp.Graph(view.n, np.argsort(order)[view.edges])


def shares(view, design, resamples):
    """The share of permutations under each level, over that level, and the median caution."""
    maxima = Test(view, design, Runtime()).maxima(resamples)
    most = int(4 * LEVELS[0] * resamples)
    top = np.argsort(-maxima)[:most]
    edges = np.unique(np.geomspace(1, most + 1, 2 * EXAMINED).astype(int)) - 1
    size, pvalues = design.block_size, []
    for seed in top[edges[:-1]].tolist():
        order = drawn_order(seed, view.n // size, size)
        outcome = Test(reordered(view, order), design, Runtime()).outcome
        pvalues.append(outcome.pvalue if outcome.method != "permutation" else 1)
    pvalues = np.array(pvalues)
    rates = np.diff(edges) @ (pvalues[:, None] <= LEVELS) / resamples
    truth = np.searchsorted(-maxima[top], 1e-9 - maxima[top[edges[:-1]]]) / resamples
    near = (truth >= 10 / resamples) & (truth <= 100 / resamples)
    caution = np.median(pvalues[near] / truth[near]) if near.any() else np.nan
    return *np.where(LEVELS * resamples >= 10, rates / LEVELS, np.nan), caution
