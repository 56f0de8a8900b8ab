"""The user's own similarity graph, in every form."""

import igraph
import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cbpgraph import Graph, build_graph

EDGES = [(3, 1), (0, 4), (1, 2), (2, 5), (0, 1)]
GRAPH = Graph(6, EDGES)
DIRECTED = np.zeros((6, 6), int)
DIRECTED[tuple(np.transpose(EDGES))] = 1
OBJECTS = [
    networkx.Graph(EDGES),
    networkx.MultiDiGraph([*EDGES, (1, 3), (1, 3)]),
    networkx.from_numpy_array(DIRECTED),
    igraph.Graph(6, EDGES * 2, directed=True),
    GRAPH,
]


@pytest.mark.parametrize(
    "data",
    [
        EDGES,
        set(EDGES),
        np.array(EDGES * 2, float),
        pd.DataFrame(EDGES),
        DIRECTED,
        pd.DataFrame(DIRECTED + DIRECTED.T + 7 * np.eye(6)),
        DIRECTED.astype(bool).tolist(),
        sparse.csr_matrix(DIRECTED),
        sparse.coo_array(DIRECTED + DIRECTED.T),
        *OBJECTS,
    ],
)
def test_every_form_gives_the_same_graph(data):
    assert build_graph(data, "network") == GRAPH


@pytest.mark.parametrize("graph", OBJECTS)
def test_graph_objects_need_no_name(graph):
    assert build_graph(graph) == build_graph(None, graph) == GRAPH
    assert build_graph(np.arange(6.0) ** 2 % 5, graph) == GRAPH


def test_exclusion_drops_short_edges():
    assert build_graph(EDGES, "network", exclusion=1) == Graph(6, [(1, 3), (0, 4), (2, 5)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array(EDGES) + 1, "numbered from 1"),
        ([(0, 1), (1, 2)], "2 by 2"),
        ([(0, 1, 0.5), (1, 2, 0.1)], "column of weights"),
        ([(0, 1), (1, 2), (2,)], "differ in length"),
        ([], "two columns"),
        ([(0, 1), (1, 2), (2, 2)], "self edge"),
        ([(0, 1), (1, 2), (-1, 2)], "out of range"),
        ([(0, 1), (1, 2), (np.nan, 2)], "edge 2 has a missing"),
        ([("a", "b"), ("b", "c"), ("c", "a")], "positions in time"),
        ("edges.csv", "got str"),
        (DIRECTED * 0.5, "weight 0.5"),
        (np.where(DIRECTED, np.nan, 0), "weight nan"),
        (pd.DataFrame(DIRECTED).iloc[::-1], "different orders"),
        (sparse.csr_array(DIRECTED * 2), "weight 2"),
        (sparse.csr_array(DIRECTED[:4]), "square"),
        (sparse.coo_array(([1, 0], ([0, 1], [1, 2])), shape=(3, 3)), "eliminate_zeros"),
        (networkx.Graph([(0, 1, {"weight": 3})]), "weight 3"),
        (networkx.Graph([(1, 2), (2, 3)]), "labelled 0 to 2"),
        (networkx.Graph([("a", "b")]), "labelled 0 to 1"),
        (igraph.Graph(3, [(0, 1)], edge_attrs={"weight": [0.2]}), "weight 0.2"),
        (igraph.Graph.TupleList(EDGES), "order in time"),
        (igraph.Graph.from_networkx(networkx.Graph(EDGES)), "order in time"),
    ],
)
def test_ambiguous_or_bad_input_is_refused(data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build_graph(data, "network")
