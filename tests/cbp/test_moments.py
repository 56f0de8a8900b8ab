"""The null moments against full enumeration."""

from functools import partial

import numpy as np
import pytest
from reference import adjacency, all_orders, centred_weights, cuts, degree_sums, random_graph
from scipy.stats import skew

import cbpgraph as cbp
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.test import Test
from cbpgraph._cbp.views import Weighted
from cbpgraph._ext import tasks
from cbpgraph._util.runtime import Runtime

SIZES = [(6, 1), (10, 2), (11, 2), (12, 3), (13, 3), (14, 4), (17, 5), (9, 4), (7, 4)]


def enumerated(graph, block_size, offsets=None):
    matrix = adjacency(graph)
    return np.array([cuts(matrix, o) for o in all_orders(graph.n, block_size, offsets)])


@pytest.mark.parametrize(("n", "block_size"), SIZES)
def test_mean_and_variance_at_every_t(n, block_size):
    graph = random_graph(np.random.default_rng(n), n, 0.4)
    counts = enumerated(graph, block_size)[:, : n + 1]
    null = cbp.null_moments(graph, block_size)
    np.testing.assert_allclose(null.mean, counts.mean(0), atol=1e-9, rtol=0)
    np.testing.assert_allclose(null.variance, counts.var(0), atol=1e-9, rtol=0)


@pytest.mark.parametrize(("n", "block_size"), SIZES)
def test_coefficients_count_pairs_of_edges_by_their_blocks(n, block_size):
    graph = random_graph(np.random.default_rng(n), n, 0.4)
    length, expected = -(-n // block_size) * block_size, np.zeros(4)
    for offset in range(block_size):
        ends = [set(e) for e in ((graph.edges - offset) % length // block_size).tolist()]
        ends = [e for e in ends if len(e) == 2]
        expected[0] += len(ends)
        for e in ends:
            for f in ends:
                expected[len(e | f) - 1] += 1
    found = cbp.null_moments(graph, block_size).coefficients
    np.testing.assert_allclose(found, expected / block_size, atol=1e-9)


def test_covariance():
    graph = random_graph(np.random.default_rng(1), 15, 0.4)
    t = np.arange(0, 16, 3)
    expected = np.cov(enumerated(graph, 3)[:, t].T, bias=True)
    null = cbp.null_moments(graph, 3)
    np.testing.assert_allclose(null.covariance(t[:, None], t), expected, atol=1e-9)
    with pytest.raises(ValueError, match="multiples of 3"):
        null.covariance(1, 3)


def test_decay_is_the_slope_of_the_correlation():
    null = cbp.null_moments(random_graph(np.random.default_rng(2), 1200, 0.004), 3)
    for t in (150, 600, 900):
        fall = 1 - null.covariance(t - 3, t) / np.sqrt(null.variance[t - 3] * null.variance[t])
        assert null.correlation_decay(t) == pytest.approx(fall / 3, rel=0.03)


def test_interpolated_variance_joins_the_multiples():
    graph = random_graph(np.random.default_rng(3), 20)
    exact = cbp.null_moments(graph, 4).variance
    joined = cbp.null_moments(graph, 4, variance="interpolated").variance
    np.testing.assert_allclose(joined[::4], exact[::4])
    assert joined[6] == pytest.approx((exact[4] + exact[8]) / 2)
    assert joined[6] != pytest.approx(exact[6])


def assert_standardised(test, matrix, degrees, orders):
    """The scan equals the counts of the first order, standardised over all the orders."""
    t = slice(test.design.scan_range[0], test.design.scan_range[1] + 1)
    counts = [[-cuts(matrix, o)[t] for o in orders], [degrees(o)[t] for o in orders]]
    z, d = ((c[0] - np.mean(c, 0)) / np.maximum(np.std(c, 0), 1e-4) for c in counts)
    expected = z if test.design.statistic == "original" else z * z + d * d
    np.testing.assert_allclose(test.scores(), expected, atol=1e-9)


@pytest.mark.parametrize("statistic", ["original", "generalized"])
@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(("n", "block_size", "exclusion"), [(7, 1, 1), (13, 3, 0), (18, 4, 4)])
def test_centred_moments(statistic, dense, n, block_size, exclusion):
    rng = np.random.default_rng(n)
    graph = random_graph(rng, n, 0.5, exclusion)
    view, degrees = graph, partial(degree_sums, graph)
    if dense:
        noise, values = rng.standard_t(3, size=(n, n)), rng.normal(size=n)
        graph = noise + noise.T
        padded = np.pad(values - values.mean(), (0, -n % block_size))
        view, degrees = Weighted(graph, values), lambda order: np.r_[0, padded[order].cumsum()]
    test = Test(view, Design(statistic, block_size, exclusion, (2, n - 2)), Runtime())
    matrix = centred_weights(graph, exclusion, statistic != "original")
    assert_standardised(test, matrix, degrees, list(all_orders(n, block_size)))


def test_a_large_graph_is_cut_from_some_starts_only(monkeypatch):
    monkeypatch.setattr(tasks, "BATCH_STEPS", 1)
    n, block_size = 500, 125
    graph = random_graph(np.random.default_rng(0), n, 0.7, 9)
    test = Test(graph, Design("generalized", block_size, 9, (100, 400)), Runtime(2))
    assert test.circle.blockings == 4
    orders = list(all_orders(n, block_size, [0, 31, 62, 93]))
    assert_standardised(test, centred_weights(graph, 9, True), partial(degree_sums, graph), orders)


@pytest.mark.parametrize(("n", "block_size", "exclusion"), [(6, 1, 0), (12, 2, 0), (18, 3, 2)])
@pytest.mark.parametrize("statistic", ["original", "max"])
@pytest.mark.parametrize("dense", [False, True])
def test_skewness(n, block_size, exclusion, statistic, dense):
    graph = random_graph(np.random.default_rng(n), n, 0.5, exclusion)
    matrix = centred_weights(graph, exclusion, statistic == "max")
    orders, view = (
        list(all_orders(n, block_size, [0])),
        Weighted(adjacency(graph)) if dense else graph,
    )
    for t in np.array([2, 3, 4]) * block_size:
        design = Design(statistic, block_size, exclusion, (t, t))
        cut = skew([-cuts(matrix, o)[t] for o in orders])
        degree = skew([degree_sums(graph, o)[t] for o in orders])
        expected = [cut, degree, -degree] if statistic == "max" else [cut]
        found = Test(view, design, Runtime()).tail.skewness[:, 0]
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_large_counts_neither_overflow_nor_cancel():
    # For a cycle, R(t) is twice the number of runs of a random subset, whose variance is known.
    n, t = 400_000, 150_000
    nodes = np.arange(n)
    null = cbp.null_moments(cbp.Graph(n, np.column_stack([nodes, (nodes + 1) % n])), 1)
    runs = t * (t - 1) * (n - t) * (n - t - 1) / ((n - 1) ** 2 * (n - 2))
    assert null.variance[t] == pytest.approx(4 * runs, rel=1e-8)
    assert null.coefficients.c3 == n * (n - 3)


def test_the_ratio_rule_follows_its_curve():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(601, 50))
    graph = cbp.build_graph(x[1:] + 0.3 * x[:-1], "mst", k=1)
    curve = cbp.select_block_size(graph)
    assert curve.block_size > 2
    assert (curve.ratios[:-1] <= 0.99).all()
    assert curve.ratios[curve.block_size - 1] > 0.99
    options = {"statistic": "original", "exclusion": 0}
    assert cbp.change_point(graph, block_size=2, **options).statistic == curve.statistics[1]
    assert cbp.change_point(graph, block_size="ratio", **options).block_size == curve.block_size
