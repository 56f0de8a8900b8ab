"""Slow, literal versions of the definitions, to test the kernels against."""

import itertools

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
    """The residuals of a least-squares fit to the adjacency matrix on the allowed pairs."""
    n = graph.n
    i, j = np.triu_indices(n, 1)
    allowed = np.minimum(j - i, n - j + i) > exclusion
    i, j = i[allowed], j[allowed]
    basis = np.eye(n)[i] + np.eye(n)[j] if by_degree else np.ones((len(i), 1))
    edges = adjacency(graph)[i, j]
    weights = np.zeros((n, n))
    weights[i, j] = edges - basis @ np.linalg.lstsq(basis, edges, rcond=None)[0]
    return weights + weights.T


def cuts(weights, order):
    """The weight between the first t of `order` and the rest, for every t."""
    ordered = np.pad(weights, (0, len(order) - len(weights)))[np.ix_(order, order)]
    return np.array([ordered[:t, t:].sum() for t in range(len(order) + 1)])


def degree_sums(graph, order):
    degrees = adjacency(graph).sum(1)
    centred = np.pad(degrees - degrees.mean(), (0, len(order) - graph.n))
    return np.concatenate([[0], np.cumsum(centred[order])])


def running(x):
    return np.vstack([np.zeros(x.shape[1]), x.cumsum(axis=0)])
