"""The best description of a series as segments."""

import json
import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from grid import IID, ar
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp

TRUTH = [37, 101, 142]
LABELS = np.searchsorted(TRUTH, np.arange(200), side="right")
X = np.random.default_rng(0).normal(size=(200, 4)) + 9 * np.eye(4)[LABELS]


def steps(heights, lengths, seed=0):
    mean = np.repeat(heights, lengths)
    return mean + np.random.default_rng(seed).normal(size=len(mean))


def cuts(*arguments, **options):
    return cbp.partition(*arguments, **options).change_points.tolist()


def test_the_parts_of_the_result_agree():
    days = pd.date_range("2024-01-01", periods=200)
    result = cbp.partition(pd.DataFrame(X, days))
    assert result.change_points.tolist() == TRUTH
    assert result.change_points.dtype == np.int64
    assert result.breakpoints == [*TRUTH, 200]
    assert result.segments == list(pairwise([0, *TRUTH, 200]))
    assert result.labels.tolist() == LABELS.tolist()
    assert result.times.equals(days[TRUTH])
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["change_points"] == TRUTH
    assert not hasattr(result, "pvalues")


@pytest.mark.parametrize(
    "data", [X, np.zeros(200), np.arange(200) % 2], ids=["steps", "flat", "ties"]
)
@pytest.mark.parametrize("count", [0, 1, 3, 17, 39, 40, 99])
def test_the_count_is_exact(data, count):
    result = cbp.partition(data, count)
    assert len(result.change_points) == len(result.gains) == count
    assert np.diff([0, *result.breakpoints]).min() >= result.min_size
    assert np.isfinite(result.gains).all()


@pytest.mark.parametrize(("min_size", "most"), [(2, 99), (7, 27), (50, 3), (100, 1), (101, 0)])
def test_as_many_changes_as_fit_and_no_more(min_size, most):
    found = cuts(X, most, min_size)
    assert len(found) == most
    assert np.diff([0, *found, 200]).min() >= min_size
    with pytest.raises(ValueError, match=f"cannot fit.*at most {most} change"):
        cbp.partition(X, most + 1, min_size)


@pytest.mark.parametrize("min_size", [30, 45, 150, 10**30])
def test_min_size_binds_a_chosen_count(min_size):
    result = cbp.partition(X, min_size=min_size)
    assert np.diff([0, *result.breakpoints]).min() >= min(min_size, 200)
    assert result.min_size == min(min_size, result.n)
    assert (result.change_points.tolist() == pytest.approx(TRUTH, abs=1)) == (min_size <= 37)


def test_a_small_min_size_reaches_a_short_regime():
    x = steps([0, 30, 0], [60, 2, 70])
    assert cuts(x, 2, min_size=2) == [60, 62]


def test_a_large_min_size_keeps_the_rows_of_steps_that_it_allows():
    for first in range(40, 80, 3):
        x = steps([0, 20, 40], [first, 42, 158 - first])
        assert cuts(x, 2, min_size=40) == [first, first + 42]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"n_changes": -1}, ValueError, "n_changes"),
        ({"n_changes": 1.5}, TypeError, "n_changes"),
        ({"n_changes": 200}, ValueError, "cannot fit"),
        ({"min_size": 0}, ValueError, "min_size"),
        ({"graph": "nearest"}, ValueError, "knn"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        cbp.partition(X, **arguments)


def test_with_changes_gives_what_a_new_call_would():
    result = cbp.partition(X)
    for source in (result, result.with_changes(0), pickle.loads(pickle.dumps(result))):
        for count in (0, 1, 5, 20):
            assert source.with_changes(count).to_dict() == cbp.partition(X, count).to_dict()
    assert result.change_points.tolist() == TRUTH


def test_with_changes_refuses_what_it_cannot_give():
    result = cbp.partition(X, min_size=50)
    with pytest.raises(ValueError, match="went as far as"):
        result.with_changes(4)
    with pytest.raises(ValueError, match="at least 0"):
        result.with_changes(-1)
    with pytest.raises(TypeError, match="integer"):
        result.with_changes(1.5)


def test_gains_rank_the_cuts():
    result = cbp.partition(steps([0, 8, 6], [150, 150, 150]), 3)
    order = np.argsort(-result.gains)
    assert np.abs(result.change_points[order[:2]] - [150, 300]).max() <= 3
    assert 1 > result.gains[order[0]] > result.gains[order[1]] > 3 * result.gains[order[2]] > 0
    assert result.with_changes(1).change_points.tolist() == [150]


def test_a_step_without_noise_is_the_whole_gain():
    result = cbp.partition(np.repeat([1.0, 2.0], [23, 60]))
    assert result.change_points.tolist() == [23]
    assert result.gains == pytest.approx([1], abs=0.01)


@pytest.mark.parametrize(("n", "count"), [(30, 1), (997, 5), (30_011, 3), (30_011, 300)])
def test_locations_are_exact_to_the_row(n, count):
    rng = np.random.default_rng(n)
    truth = 10 * np.sort(rng.choice(np.arange(1, n // 10 - 1), count, replace=False)) + 3
    x = steps(15 * (np.arange(count + 1) % 2), np.diff([0, *truth, n]))
    assert cuts(x, count) == cuts(x) == truth.tolist()


@pytest.mark.parametrize("process", [IID, ar(0.4)], ids=["independent", "AR(1)"])
@pytest.mark.parametrize(("n", "d"), [(60, 1), (500, 1), (300, 10)])
def test_noise_is_not_cut(process, n, d):
    # At the one in ten that is allowed, 8 or more of 30 has a chance of 0.8%.
    assert sum(bool(cuts(process(np.random.default_rng(s), n, d))) for s in range(30)) < 8


def test_a_constant_is_not_cut():
    assert cbp.partition(np.full((100, 2), 0.1)).segments == [(0, 100)]


@pytest.mark.parametrize("kind", ["spread", "correlation"])
def test_changes_other_than_of_level(kind):
    right = 0
    for seed in range(5):
        x = np.random.default_rng(seed).normal(size=(600, 5))
        x[250:] = 2 * x[250:] if kind == "spread" else 0.95 * x[250:, :1] + 0.3 * x[250:]
        right += cuts(x) == pytest.approx([250], abs=15)
    assert right >= 4


def networks():
    """A ring of twelve nodes whose reach differs by regime, with a few stray edges."""
    apart = np.abs(np.arange(12)[:, None] - np.arange(12))
    stray = np.triu(np.random.default_rng(0).random((200, 12, 12)) < 0.05, 1)
    return (apart % 4 == LABELS[:, None, None]) & (apart > 0) | stray | stray.transpose(0, 2, 1)


WORDS = np.array(["ash", "birch", "cedar", "damson"])[LABELS]
KINDS = {
    "lists": lambda: (X.tolist(), {}),
    "integers": lambda: (X.round().astype(np.int8), {}),
    "booleans": lambda: (X > 4.5, {}),
    "polars": lambda: (pl.DataFrame(X), {}),
    "sparse": lambda: (sparse.csr_array(X * (X > 1)), {}),
    "categories": lambda: (pd.Series(WORDS, dtype="category"), {}),
    "mixed": lambda: (pd.DataFrame({"tree": pd.Categorical(WORDS), "x": X[:, 0]}), {}),
    "cosine": lambda: (X, {"metric": "cosine"}),
    "cityblock": lambda: (X, {"metric": "cityblock"}),
    "jaccard": lambda: (X > 4.5, {"metric": "jaccard"}),
    "distances": lambda: (squareform(pdist(X)), {"metric": "precomputed"}),
    "objects": lambda: (WORDS.tolist(), {"metric": lambda a, b: len(set(a) ^ set(b))}),
    "adjacency matrices": lambda: (networks(), {}),
    "networkx graphs": lambda: ([nx.from_numpy_array(one) for one in networks()], {}),
    "given graph": lambda: (cbp.build_graph(X, k=10), {}),
    "graph beside data": lambda: (X, {"graph": cbp.build_graph(X, k=10)}),
    "edge list": lambda: (cbp.build_graph(X, k=10).edges, {"graph": "network"}),
    "k": lambda: (X, {"k": 10}),
}


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_data(name):
    data, options = KINDS[name]()
    assert cuts(data, 3, **options) == cuts(data, **options) == TRUTH


@pytest.mark.parametrize("graph", ["knn", "mst", "faiss", "faiss-exact", "faiss-approx"])
def test_every_plugin(graph):
    result = cbp.partition(X, graph=graph)
    assert (result.change_points.tolist(), result.graph) == (TRUTH, graph)


def test_a_given_graph_is_what_is_cut():
    other = cbp.build_graph(steps([0, 20], [70, 130]), k=15)
    assert cuts(X, 1, graph=other) == [70]


def test_omitted_rows_are_still_counted():
    x = X.copy()
    x[[0, 1, 20, 100, 101, 102, 199], 2] = np.nan
    result = cbp.partition(x, nan_policy="omit")
    assert (result.n, result.n_omitted, result.breakpoints) == (200, 7, [37, 103, 142, 200])
    assert not np.isnan(x[result.with_changes(30).change_points]).any()
    with pytest.raises(ValueError, match="nan_policy"):
        cbp.partition(x)


def test_threads_do_not_change_the_answer():
    x = steps([0, 1, 0], [3000, 2000, 4000])
    assert cbp.partition(x, 6, n_jobs=1).to_dict() == cbp.partition(x, 6, n_jobs=2).to_dict()


def test_many_series_each_get_their_own_count():
    series = {"three": X, "one": X[:90], "none": X[40:100]}
    batch = cbp.partition_many(series, n_jobs=2)
    assert [result.change_points.tolist() for result in batch] == [TRUTH, [37], []]
    assert pickle.loads(pickle.dumps(batch)).to_dict() == batch.to_dict()
    with pytest.warns(UserWarning, match="1 of 3 series failed"):
        batch = cbp.partition_many(series, n_changes=2, min_size=25)
    assert "cannot fit" in batch.errors["none"]
    assert batch["one"].to_dict() == cbp.partition(X[:90], 2, 25).to_dict()
