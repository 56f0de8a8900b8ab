"""Where a change lies: a likelihood for its location, read from the graph."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cbpgraph._ext import adjacency
from cbpgraph._null.test import Test
from cbpgraph._types import Floats

# The log likelihood away from a change is a two-sided random walk with a downward drift, whose
# maximum exceeds c with probability about 2 exp(-c): 5% at 3.7.
_DROP = 3.7
_OVERFIT = 20
_FIT_SIZE = 1000


class Location(NamedTuple):
    """The likeliest location, and a 95% confidence interval with both ends included."""

    best: int
    low: int
    high: int


def locate(test: Test, split: int, margin: int, block_size: int) -> Location:
    """Score each observation for the side of `split` that it resembles, and sum the scores.

    Locations are at least `margin` from either end; dependence is measured over `block_size`.
    """
    n, block_size = test.graph.n, min(block_size, test.graph.n // 4)
    scores = _log_odds(_features(test, split), split)
    likelihood = np.cumsum(scores)[margin - 1 : n - margin]
    residuals = scores.copy()
    residuals[:split] -= scores[:split].mean()
    residuals[split:] -= scores[split:].mean()
    sums = np.cumsum(np.append(0, residuals))
    batches = sums[block_size:] - sums[:-block_size]
    variance = float(np.mean(residuals**2))
    inflation = max(1.0, np.mean(batches**2) / (block_size * variance)) if variance > 1e-12 else 1
    # A weak change was fitted partly to noise, so it looks sharper than it is.
    strength = (scores[:split].mean() - scores[split:].mean()) * split * (n - split) / n / inflation
    drop = _DROP * inflation * (1 + _OVERFIT / max(strength, _OVERFIT / 2))
    likely = np.flatnonzero(likelihood >= likelihood.max() - drop)
    best = int(np.argmax(likelihood))
    return Location(margin + best, margin + int(likely[0]), margin + int(likely[-1]))


def _features(test: Test, split: int) -> Floats:
    """For each node: 1, how its edges lean to the left side, and its degree."""
    graph, w = test.graph, test.design.exclusion
    nodes, degrees = np.arange(graph.n), graph._degrees
    left = adjacency.count_before(graph._indptr, graph._neighbours, split)
    barred = sum(
        np.clip(nodes + turn + w + 1, 0, split) - np.clip(nodes + turn - w, 0, split)
        for turn in (-graph.n, 0, graph.n)
    )
    left_rate = left / np.maximum(split - barred, 1)
    right_rate = (degrees - left) / np.maximum(graph.n - split - (2 * w + 1 - barred), 1)
    lean = (left_rate - right_rate) / np.maximum(left_rate + right_rate, 1e-300)
    features = np.stack([np.ones(graph.n), lean, np.log1p(degrees)])
    features[1:] -= features[1:].mean(axis=1, keepdims=True)
    features[1:] /= np.maximum(features[1:].std(axis=1, keepdims=True), 1e-6)
    return features


def _log_odds(features: Floats, split: int) -> Floats:
    """Left against right, by ridge logistic regression with the two sides weighted equally."""
    n = features.shape[1]
    left = np.arange(0, split, -(-split // _FIT_SIZE))
    right = np.arange(split, n, -(-(n - split) // _FIT_SIZE))
    x, sizes = features[:, np.append(left, right)], [len(left), len(right)]
    y, weight = np.repeat([1.0, 0.0], sizes), np.repeat(sum(sizes) / 2 / np.array(sizes), sizes)
    beta, ridge = np.zeros(3), np.diag([1e-3, 0.3, 0.3])
    for _ in range(8):
        p = special.expit(beta @ x)
        curvature = (x * (weight * p * (1 - p))) @ x.T + ridge
        step = np.linalg.solve(curvature, x @ (weight * (y - p)) - ridge @ beta)
        beta += step
        if np.abs(step).max() < 1e-2:
            break
    return np.einsum("i,ij->j", beta, features)
