import pickle

import numpy as np
import pytest
from reference import adjacency, random_graph

import cbpgraph as cbp


def test_repeated_and_reversed_edges_count_once():
    graph = cbp.Graph(4, [(3, 1), (1, 3), (0, 1), (3, 1)])
    assert graph.n == 4
    assert graph.edges.tolist() == [[0, 1], [1, 3]]


@pytest.mark.parametrize("seed", range(5))
def test_edges_are_the_distinct_pairs(seed):
    pairs = np.random.default_rng(seed).integers(30, size=(200, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    before = pairs.copy()
    assert np.array_equal(cbp.Graph(30, pairs).edges, np.unique(np.sort(pairs), axis=0))
    assert np.array_equal(pairs, before)


@pytest.mark.parametrize(
    ("edges", "error", "words"),
    [
        ([(0, 1), (2, 2)], ValueError, r"edge 1, \(2, 2\), is a self edge"),
        ([(0, 5)], ValueError, "0 to 4"),
        ([(-1, 2)], ValueError, "out of range"),
        ([(0, 1.5)], ValueError, "whole numbers"),
        ([(0, np.nan)], ValueError, "whole numbers"),
        ([(0, np.inf)], ValueError, "out of range"),
        ([(0, 1, 2)], ValueError, "shape"),
        ([(0, 1), (2,)], ValueError, "lengths differ"),
        ([("a", "b")], TypeError, "integer"),
    ],
)
def test_bad_edges(edges, error, words):
    with pytest.raises(error, match=words):
        cbp.Graph(5, edges)


def test_immutable_and_picklable():
    graph = cbp.Graph(3, [(0, 1)])
    with pytest.raises(AttributeError):
        graph.n = 5
    with pytest.raises(ValueError, match="read-only"):
        graph.edges[0, 0] = 2
    assert pickle.loads(pickle.dumps(graph)) == graph != cbp.Graph(3, [(0, 2)])


def test_a_stretch_keeps_the_edges_outside_the_circular_window():
    graph = random_graph(np.random.default_rng(0), 40)
    lag = np.abs(np.subtract.outer(np.arange(25), np.arange(25)))
    expected = adjacency(graph)[5:30, 5:30] * (np.minimum(lag, 25 - lag) > 3)
    assert np.array_equal(adjacency(graph._restrict(5, 30, 3)), expected)
