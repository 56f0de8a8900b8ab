"""The knn, faiss and mst builders against brute force."""

import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cbpgraph_plugins import faiss, knn, mst
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist, pdist

from cbpgraph import Graph, build_graph

KINDS = {
    "noise": lambda rng, n, d: rng.normal(size=(n, d)),
    "walk": lambda rng, n, d: rng.normal(size=(n, d)).cumsum(axis=0),
    "constant": lambda rng, n, d: np.full((n, d), 3.0),
    "counts": lambda rng, n, d: rng.poisson(0.7, (n, d)).astype(float),
    "repeats": lambda rng, n, d: rng.normal(size=(n // 9 + 1, d))[rng.integers(n // 9 + 1, size=n)],
    "zeros": lambda rng, n, d: rng.normal(size=(n, d)) * (rng.random((n, 1)) < 0.5),
    "clusters": lambda rng, n, d: rng.normal(size=(n, d)) + 1e9 * rng.integers(4, size=(n, 1)),
    "outliers": lambda rng, n, d: rng.normal(size=(n, d)) * rng.choice([1] * 30 + [1e60], (n, 1)),
    "offset": lambda rng, n, d: rng.normal(size=(n, d)) + 1e10,
    # At the limits of single precision.
    "tight": lambda rng, n, d: rng.normal(size=(n, d)) + 300 * rng.integers(4, size=(n, 1)),
    "tiny": lambda rng, n, d: rng.normal(size=(n, d)) * 10.0 ** rng.integers(-24, -16),
    "large": lambda rng, n, d: rng.normal(size=(n, d)) * 10.0 ** rng.integers(13, 21),
}


def lags(n):
    lag = np.abs(np.arange(n)[:, None] - np.arange(n))
    return np.minimum(lag, n - lag)


def run(builder, data, k, w=0, metric="euclidean"):
    """Build with a known tie order, which is that of default_rng(0).permutation(n)."""

    def seeded(observations, *, k, exclusion, rng):
        return builder(observations, k=k, exclusion=exclusion, rng=np.random.default_rng(0))

    return build_graph(data, seeded, k=k, exclusion=w, metric=metric, n_jobs=1)


def strict_weights(distances, w):
    """Each pair's place in the order by distance, then tie; infinite if it is excluded."""
    n = len(distances)
    rank = np.argsort(np.random.default_rng(0).permutation(n))
    i, j = np.nonzero(np.triu(lags(n) > w))
    order = np.lexsort((np.minimum(rank[i], rank[j]), abs(rank[i] - rank[j]), distances[i, j]))
    weights = np.full((n, n), np.inf)
    weights[i[order], j[order]] = weights[j[order], i[order]] = 1 + np.arange(len(i))
    return weights


def brute_knn(distances, k, w=0):
    weights = strict_weights(distances, w)
    n = len(weights)
    j = np.argsort(weights)[:, :k]
    i = np.broadcast_to(np.arange(n)[:, None], j.shape)
    return Graph(n, np.stack([i, j], axis=-1)[np.isfinite(weights[i, j])])


def brute_mst(distances, k, w=0):
    weights = np.triu(np.nan_to_num(strict_weights(distances, w), posinf=0))
    edges = []
    for _ in range(k):
        i, j = minimum_spanning_tree(sparse.csr_array(weights)).nonzero()
        weights[i, j] = weights[j, i] = 0
        edges += zip(i, j, strict=True)
    return Graph(len(weights), edges)


def random_cases(kind, count):
    rng = np.random.default_rng(list(KINDS).index(kind))
    for _ in range(count):
        n, d = int(rng.choice([2, 3, 9, 40, 130, 260])), int(rng.choice([1, 2, 3, 7, 20]))
        k, w = int(rng.choice([1, 2, 5, 30])), int(rng.choice([0, min(2, n // 4), n // 4]))
        yield KINDS[kind](rng, n, d), k, w


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("builder", [knn.build, faiss.build_exact], ids=["knn", "faiss"])
def test_exact_neighbours_equal_brute_force(builder, kind):
    for data, k, w in random_cases(kind, 20):
        expected = brute_knn(cdist(data, data, "sqeuclidean"), k, w)
        assert run(builder, data, k, w) == expected, (data.shape, k, w)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock"])
def test_trees_equal_scipy_on_the_complete_graph(metric, kind):
    for data, k, w in random_cases(kind, 8):
        k = min(k, 7)
        expected = brute_mst(cdist(data, data, metric), k, w)
        assert run(mst.build, data, k, w, metric) == expected, (data.shape, k, w)


def test_trees_around_a_hub_and_between_nested_clusters():
    rng = np.random.default_rng(0)
    star = np.vstack([np.zeros(150), np.diag(1 + rng.random(150))])
    nested = sum(10.0**level * rng.integers(2, size=(400, 1)) for level in (2, 3, 4))
    for data in (star, nested + rng.normal(size=(400, 6)), nested + rng.normal(size=(400, 1))):
        assert run(mst.build, data, 5, 1) == brute_mst(cdist(data, data), 5, 1)


def test_any_metric_across_several_tiles():
    data = np.random.default_rng(0).poisson(2, (600, 3)).astype(float)
    distances = cdist(data, data, "cityblock")
    expected = brute_knn(distances, 9, 40)
    assert run(knn.build, data, 9, 40, "cityblock") == expected
    assert run(knn.build, distances, 9, 40, "precomputed") == expected
    assert run(knn.build, pdist(data, "cityblock"), 9, 40, "precomputed") == expected
    assert run(knn.build, sparse.csr_array(data), 9, 40) == brute_knn(cdist(data, data), 9, 40)


@pytest.mark.parametrize(("builder", "brute"), [(knn.build, brute_knn), (mst.build, brute_mst)])
def test_a_callable_is_evaluated_once_a_pair(builder, brute):
    values = np.random.default_rng(0).normal(size=140) + 50 * (np.arange(140) % 2)
    calls = []

    def distance(a, b):
        calls.append(frozenset((a, b)))
        return abs(float(a) - float(b))

    graph = run(builder, [str(value) for value in values], 3, 2, distance)
    assert graph == brute(np.abs(values[:, None] - values), 3, 2)
    assert len(calls) == len(set(calls))


@pytest.mark.parametrize("builder", [knn.build, faiss.build_exact])
def test_cosine(builder):
    data = np.random.default_rng(0).normal(size=(200, 6)) * np.geomspace(1e-9, 1e9, 200)[:, None]
    assert run(builder, data, 4, 3, "cosine") == brute_knn(cdist(data, data, "cosine"), 4, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_approximate_neighbours_are_near_allowed_and_without_hubs(kind, monkeypatch):
    monkeypatch.setattr(faiss, "_SHARD_SIZE", 400)
    monkeypatch.setattr(faiss, "_FALLBACK_SIZE", 100)
    n, k = 700, 4
    data = KINDS[kind](np.random.default_rng(1), n, 5)
    distances = cdist(data, data)
    for w in (0, n // 4):
        i, j = run(faiss.build_approximate, data, k, w).edges.T
        degrees = np.bincount(np.append(i, j), minlength=n)
        exact = np.bincount(run(knn.build, data, k, w).edges.ravel())
        assert degrees.min() >= k
        assert degrees.max() <= 2 * exact.max()
        limit = np.sort(np.where(lags(n) > w, distances, np.inf))[:, 12 * k]
        assert np.mean(distances[i, j] <= np.maximum(limit[i], limit[j])) > 0.95


@pytest.mark.parametrize("kind", KINDS)
def test_approximate_neighbours_of_short_series(kind):
    for data, k, w in random_cases(kind, 10):
        n = len(data)
        edges = run(faiss.build_approximate, data, k, w).edges
        assert np.bincount(edges.ravel(), minlength=n).min() >= min(k, n - 1 - 2 * w)


@pytest.mark.parametrize("name", ["auto", "faiss-approx"])
@pytest.mark.parametrize(("kind", "d"), [("constant", 1), ("counts", 1), ("constant", 9)])
def test_many_duplicates_carry_no_time_order_and_make_no_hubs(name, kind, d):
    n = 20_000
    edges = build_graph(KINDS[kind](np.random.default_rng(0), n, d), name, k=5).edges
    assert np.bincount(edges.ravel()).max() <= 20
    assert np.mean(edges[:, 1] - edges[:, 0]) / n == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("name", "n", "d", "metric"),
    [
        ("knn", 9000, 2, "auto"),
        ("knn", 1500, 9, "auto"),
        ("knn", 1100, 9, "cityblock"),
        ("mst", 1500, 9, "auto"),
        ("faiss-approx", 9000, 9, "auto"),
    ],
)
def test_threads_do_not_change_the_graph(name, n, d, metric):
    data = np.random.default_rng(0).poisson(3, (n, d))
    options = {"k": 4, "metric": metric, "exclusion": 5}
    serial = build_graph(data, name, n_jobs=1, **options)
    assert serial == build_graph(data, name, n_jobs=3, **options)
    with ThreadPoolExecutor(2) as pool:
        assert serial == build_graph(data, name, executor=pool, **options)


def approximate_graph():
    return build_graph(np.random.default_rng(0).normal(size=(2000, 8)), "faiss-approx", k=3)


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_faiss_works_after_fork():
    expected = approximate_graph()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(approximate_graph).get(60) == expected


def test_faiss_refuses_other_metrics():
    with pytest.raises(ValueError, match=r"cityblock.*knn"):
        build_graph(np.eye(9), "faiss", metric="cityblock")


@pytest.mark.parametrize("name", ["knn", "mst", "faiss-exact"])
def test_quadratic_work_is_refused_at_once(name):
    data = np.random.default_rng(0).normal(size=(500_001, 1))
    with pytest.raises(ValueError, match="limit"):
        build_graph(data, name, metric="euclidean" if name == "faiss-exact" else "canberra")
