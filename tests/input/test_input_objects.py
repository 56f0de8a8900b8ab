"""Distance functions on any objects, and sequences of networks."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from cbpgraph import Graph
from cbpgraph._input import Indexed, networks, prepare
from cbpgraph._util.runtime import Runtime

pytestmark = pytest.mark.filterwarnings("error")


def matrix(data, **options):
    observations = prepare(data, **options).observations
    return observations.distances(*[np.arange(len(observations))] * 2)


@pytest.mark.parametrize("distributed", [False, True])
def test_each_pair_is_evaluated_once(distributed):
    calls = []

    def metric(a, b):
        calls.append((min(a, b), max(a, b)))
        return abs(a // 2 - b // 2)

    rng = np.random.default_rng(0)
    pairs = [tuple(rng.integers(80, size=(2, 30))) for _ in range(12)]
    with ThreadPoolExecutor(3) as pool, ThreadPoolExecutor(3) as callers:
        runtime = Runtime(2, executor=pool if distributed else None)
        whole = prepare(range(90), metric=metric, runtime=runtime).observations
        part = whole._take(np.arange(10, 90))
        others = [callers.submit(part.distances, *pair) for pair in pairs]
        for got, (rows, cols) in zip(whole.tiles(pairs, "test"), pairs, strict=True):
            assert_array_equal(got, abs(rows[:, None] // 2 - cols // 2))
            got[:] = -1
        for other, (rows, cols) in zip(others, pairs, strict=True):
            assert_array_equal(other.result(), abs(rows[:, None] // 2 - cols // 2))
        assert not np.signbit(whole.distances(range(90), range(90))).any()
    assert sorted(calls) == list(combinations(range(90), 2))


def test_the_last_pairs_at_the_limit_are_found():
    ends = np.array([0, 1, 19_997, 19_998, 19_999])
    observations = prepare(range(20_000), metric=lambda a, b: a * b).observations
    assert_array_equal(observations.distances(ends, ends), np.outer(ends, ends) * (1 - np.eye(5)))
    with pytest.raises(ValueError, match="limit is 20,000"):
        prepare(range(20_001), metric=max)


@pytest.mark.parametrize(
    ("value", "error"),
    [(v, ValueError) for v in (np.nan, np.inf, -1, 10**400)]
    + [(v, TypeError) for v in (None, "1", 1j, np.ones(2))],
)
def test_a_bad_distance_names_the_original_pair(value, error):
    def metric(a, b):
        return value if a + b == "bc" else np.float32(1)

    with pytest.raises(error, match="observations 2 and 3"):
        matrix(["a", None, "b", "c"], metric=metric, nan_policy="omit")


def test_a_failure_keeps_its_cause():
    with pytest.raises(ValueError, match="observations 0 and 2: ZeroDivisionError") as caught:
        matrix([1, 2, 0], metric=lambda a, b: a / b)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("form", [np.asarray, list, pd.DataFrame, sparse.csr_array])
def test_rows_arrive_unscaled_and_may_be_overwritten(form):
    def metric(a, b):
        a -= b
        return np.abs(a).sum()

    x = np.random.default_rng(0).normal(5, 3, (9, 4))
    before = x.copy()
    assert_allclose(matrix(form(x), metric=metric), cdist(before, before, "cityblock"))
    assert_array_equal(x, before)


def test_text_reaches_the_function():
    days = pd.date_range("2020", periods=2)
    frame = pd.DataFrame({"day": days, "word": ["a", "abc"], "v": [1, 5]})
    assert matrix(frame, metric=lambda a, b: len(a[0] + b[0]) + a[1] * b[1])[0, 1] == 9
    assert matrix(frame["word"], metric=lambda a, b: len(a + b))[0, 1] == 4


def stack(directed, weighted):
    rng = np.random.default_rng(1)
    a = (rng.random((12, 7, 7)) < 0.3) * (rng.integers(1, 5, (12, 7, 7)) if weighted else 1)
    a[:2] = 0
    return a if directed else np.triu(a) + np.triu(a, 1).transpose(0, 2, 1)


def as_networkx(a, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from((f"v{i}", f"v{j}", a[i, j]) for i, j in np.argwhere(a)[::-1])
    return graph


def as_labelled(a, directed):
    rng = np.random.default_rng(a.sum())
    return pd.DataFrame(a).iloc[rng.permutation(7), rng.permutation(7)]


def as_igraph(a, directed):
    edges = as_networkx(a, directed).edges(data="weight")
    return igraph.Graph.TupleList(edges, directed=directed, weights=True)


FORMS = {
    "dense": lambda a, directed: a,
    "lists": lambda a, directed: a.tolist(),
    "sparse": lambda a, directed: sparse.coo_matrix(a),
    "mixed": lambda a, directed: sparse.csr_array(a) if a.sum() % 2 else a,
    "labelled": as_labelled,
    "networkx": as_networkx,
    "igraph": as_igraph,
}


@pytest.mark.parametrize("small", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("form", FORMS)
def test_network_distances_match_their_definitions(form, directed, weighted, small, monkeypatch):
    if not small:
        monkeypatch.setattr(networks, "_DENSE_VALUES", 0)
    a = stack(directed, weighted)
    data = [FORMS[form](one, directed) for one in a]
    sets = [set(map(tuple, np.argwhere(one if directed else np.triu(one)))) for one in a]
    expected = {
        "hamming": np.sqrt([[len(s ^ t) for s in sets] for t in sets]),
        "jaccard": [[len(s ^ t) / max(1, len(s | t)) for s in sets] for t in sets],
        "frobenius": [[np.linalg.norm(x - y) for x in a] for y in a],
    }
    for metric, distances in expected.items():
        assert_allclose(matrix(data, metric=metric), distances, rtol=1e-10)
    prepared = prepare(data)
    assert prepared.metric_name == ("frobenius" if weighted else "hamming")
    assert (prepared.observations.vectors is not None) == (small or form in ("dense", "lists"))


def test_graphs_empty_networks_and_images():
    graphs = [Graph(4, [(0, 1)]), Graph(4, [(1, 0), (2, 3)]), igraph.Graph([(0, 4)])]
    assert_allclose(matrix(pd.Series(graphs, dtype=object)) ** 2, [[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    assert not matrix([nx.Graph()] * 3, metric="jaccard").any()
    assert not matrix(np.zeros((3, 4, 4))).any()
    images = np.random.default_rng(2).random((6, 2, 5))
    assert_array_equal(matrix(images), matrix(images.reshape(6, 10)))
    huge = [sparse.coo_array(([1], ([i], [999_999])), (10**6, 10**6)) for i in (5, 5, 999_998)]
    assert_allclose(matrix(Indexed(huge, [3, 5, 9]))[0] ** 2, [0, 0, 2])


def test_missing_and_mismatched_networks():
    named = nx.Graph([("a", "b", {"weight": np.nan})])
    with pytest.raises(ValueError, match=r"row 1, entry \('a', 'b'\)"):
        prepare([nx.Graph(), named])
    assert prepare([np.eye(2), None, np.eye(2)], nan_policy="omit").positions.tolist() == [0, 2]
    twins = igraph.Graph(2, vertex_attrs={"name": ["a", "a"]})
    for data, message in (
        ([np.eye(2), np.eye(3)], "differ in size"),
        ([sparse.eye(2), sparse.eye(3)], "differ in size"),
        ([sparse.eye(2), np.ones((2, 3))], "network 1 must be a square"),
        ([named, Graph(2, [])], "cannot be matched"),
        ([twins], "same name"),
    ):
        with pytest.raises(ValueError, match=message):
            prepare(data)
    with pytest.raises(TypeError, match="single network"):
        prepare(named)
