"""Slow, literal versions of the definitions, to test the kernels against."""

import itertools
from functools import cache

import numpy as np

import cbpgraph as cbp


def random_graph(rng, n, density=0.3, exclusion=0):
    i, j = np.triu_indices(n, 1)
    keep = (rng.random(len(i)) < density) & (np.minimum(j - i, n - j + i) > exclusion)
    return cbp.Graph(n, np.column_stack([i[keep], j[keep]]))


def adjacency(graph):
    matrix = np.zeros((graph.n, graph.n))
    matrix[tuple(graph.edges.T)] = 1
    return matrix + matrix.T


def all_orders(n, block_size, offsets=None):
    """Every circular block permutation of the padded sequence."""
    m = -(-n // block_size)
    for offset in range(block_size) if offsets is None else offsets:
        blocks = np.roll(np.arange(m * block_size), -offset).reshape(m, block_size)
        for order in itertools.permutations(range(m)):
            yield blocks[list(order)].ravel()


def centred_weights(graph, exclusion, by_degree):
    """The residuals of a least-squares fit to a Graph's matrix, or any, on the allowed pairs."""
    matrix = adjacency(graph) if isinstance(graph, cbp.Graph) else graph
    n = len(matrix)
    lag = abs(np.arange(n) - np.arange(n)[:, None])
    allowed = np.minimum(lag, n - lag) > exclusion
    share = np.full(n, matrix[allowed].mean() / 2)
    if by_degree:
        share = np.linalg.solve(allowed + np.diag(allowed.sum(1)), (matrix * allowed).sum(1))
    return (matrix - share - share[:, None]) * allowed


def cuts(weights, order):
    """The weight between the first t of `order` and the rest, for every t."""
    ordered = np.pad(weights, (0, len(order) - len(weights)))[np.ix_(order, order)]
    return np.r_[0, (np.triu(ordered).sum(1) - np.tril(ordered).sum(1)).cumsum()]


def degree_sums(graph, order):
    degrees = adjacency(graph).sum(1)
    centred = np.pad(degrees - degrees.mean(), (0, len(order) - graph.n))
    return np.concatenate([[0], np.cumsum(centred[order])])


@cache
def degree_moments(graph, block_size):
    """By the blocking and the block that t cuts, the rest being a sample without replacement."""
    m = -(-graph.n // block_size)
    values = np.diff(degree_sums(graph, np.arange(m * block_size)))
    parts = np.array([np.roll(values, -o).reshape(m, -1) for o in range(block_size)]).cumsum(2)
    whole = parts[..., -1]
    squares = (whole**2).sum(1, keepdims=True) - whole**2
    spread = squares / (m - 1) - (whole / (m - 1)) ** 2
    mean, variance = np.zeros((2, m * block_size + 1))
    for t in range(m * block_size):
        a, r = divmod(t, block_size)
        given = (parts[..., r - 1] if r else 0) - a * whole / (m - 1)
        mean[t], variance[t] = given.mean(), given.var() + spread.mean() * a * (m - 1 - a) / (m - 2)
    return mean, variance


def running(x):
    return np.vstack([np.zeros(x.shape[1]), x.cumsum(axis=0)])
