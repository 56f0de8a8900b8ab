"""Resolving (data, graph), and validating what builders return."""

import numpy as np
import pytest
from scipy import sparse

from cbpgraph import Graph
from cbpgraph._graphs import build_graph, registry, resolve
from cbpgraph._graphs.neighbours import default_k
from cbpgraph._util.runtime import Runtime

X = np.random.default_rng(0).normal(size=(30, 3))
GRAPH = Graph(30, [(0, 5), (1, 29), (3, 4)])


def resolved(data, graph="auto", metric="auto", nan_policy="raise"):
    return resolve(graph, data, metric, nan_policy, Runtime(), 0)


def returning(value):
    return lambda observations, *, k, exclusion, rng: value


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X, {"graph": "kmm"}, "unknown graph 'kmm'.*'auto'.*'knn'"),
        (X, {"graph": [(0, 1)]}, 'graph="network"'),
        (X, {"k": 0}, "k must be at least 1"),
        (X, {"k": 2.5}, "k must be an integer"),
        (X, {"exclusion": -1}, "exclusion must be at least 0"),
        (X, {"exclusion": 15}, "at most 14"),
        (GRAPH, {"k": 3}, "k has no meaning"),
        (X, {"graph": GRAPH, "k": 3}, "k has no meaning"),
        (GRAPH.edges, {"graph": "network", "k": 3}, "k has no meaning"),
        (GRAPH, {"metric": "cosine"}, "metric has no meaning"),
        (GRAPH, {"graph": "mst"}, "already a graph"),
        (GRAPH, {"graph": GRAPH}, "only one"),
        (X[:20], {"graph": GRAPH}, "30 nodes but data has 20"),
        (X, {"graph": returning([(0, 1)])}, "must return a cbpgraph.Graph, got list"),
        (X, {"graph": returning(Graph(9, []))}, "9 nodes for 30"),
        (X, {"graph": returning(GRAPH), "exclusion": 1}, "1 steps apart"),
    ],
)
def test_bad_requests_are_refused(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build_graph(data, **options)


def test_edges_that_are_short_only_round_the_end_are_dropped():
    builder = returning(Graph(30, [(0, 5), (1, 29), (2, 29)]))
    assert build_graph(X, builder, exclusion=2) == Graph(30, [(0, 5), (2, 29)])


def test_a_ready_made_graph_keeps_its_observations():
    prepared, builder = resolved(X, GRAPH)
    assert (prepared.graph, len(prepared.observations), builder) == (GRAPH, 30, None)
    with pytest.raises(ValueError, match="cannot be omitted"):
        resolved(np.vstack([X[1:], [np.nan] * 3]), GRAPH, nan_policy="omit")


def test_default_k():
    assert build_graph(X) == build_graph(X, "knn", k=default_k(30))
    assert len(build_graph(X, "mst").edges) == 5 * 29


def test_rng_decides_ties():
    first, again, other = (build_graph(np.ones(30), k=2, rng=rng) for rng in (1, 1, 2))
    assert first == again != other


def test_auto_chooses_by_size_dimension_and_metric():
    long = np.random.default_rng(0).normal(size=(20_000, 9))
    assert resolved(long)[1].name == resolved(long, metric="cosine")[1].name == "faiss"
    assert resolved(long, metric="cityblock")[1].name == "knn"
    for data in (long[:500], long[:, :2], sparse.csr_array(long)):
        assert resolved(data)[1].name == "knn"


def test_auto_chooses_again_for_each_stretch(monkeypatch):
    prepared, builder = resolved(np.random.default_rng(0).normal(size=(20_000, 9)))
    asked = []
    monkeypatch.setattr(registry, "load", lambda name: asked.append(name) or returning(GRAPH))
    builder.build(prepared.observations._take(np.arange(30)), k=2, exclusion=0, seed=0)
    assert (builder.name, asked) == ("faiss", ["knn"])
