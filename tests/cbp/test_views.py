"""Weighted graphs and families, against Graphs and against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from reference import adjacency, all_orders, random_graph

import cbpgraph as cbp
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.test import Joint, Test
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._util.runtime import Runtime

both_scans = pytest.mark.parametrize("intervals", [False, True])


@both_scans
@pytest.mark.parametrize("statistic", ["original", "weighted", "generalized", "max"])
@pytest.mark.parametrize(("n", "size", "exclusion"), [(30, 1, 0), (41, 3, 2), (50, 8, 11)])
def test_a_matrix_of_edges_is_its_graph(n, size, exclusion, statistic, intervals):
    rng = np.random.default_rng(n)
    whole = random_graph(rng, n)
    design = Design(statistic, size, exclusion, (2, n - 3), intervals, pvalue="permutation")
    sparse = Test(whole, design, Runtime())
    matrix = 1e-30 * (adjacency(whole) - 7 + np.diag(rng.normal(size=n)))
    dense = Test(Weighted(matrix), design, Runtime())
    np.testing.assert_allclose(dense.scores(), sparse.scores(), atol=1e-8)
    assert dense.peak == pytest.approx(sparse.peak)
    assert dense.outcome == sparse.outcome


@pytest.mark.parametrize(("n", "size"), [(6, 1), (11, 2), (14, 3), (13, 4)])
def test_a_family_is_the_standardised_cusum(n, size):
    values = np.random.default_rng(n).normal(5, size=(n, 3))
    padded = np.pad(values - values.mean(0), ((0, -n % size), (0, 0)))
    sums = np.array([padded[order].cumsum(0)[: n - 1] for order in all_orders(n, size)])
    z = abs(sums[0] - sums.mean(0)) / sums.std(0)
    joint = Joint([Family(values)], Design("max", size, 0, (1, n - 1)), Runtime())
    t, column = np.unravel_index(z.argmax(), z.shape)
    assert (*joint.peak, joint.columns[0]) == pytest.approx((z.max(), 0, t + 1, column))
    np.testing.assert_allclose(joint.scores(0), z[:, column], atol=1e-9)


@both_scans
@pytest.mark.parametrize("width", [1, 5, 23])
def test_a_family_is_resampled_over_every_order(width, intervals):
    n, size, values = 11, 3, np.random.default_rng(width).normal(size=(11, width))
    padded = np.pad(values - values.mean(0), ((0, 1), (0, 0)))
    sums = np.array([np.vstack([0 * values[0], padded[o].cumsum(0)]) for o in all_orders(n, size)])
    places = [(s, t) for s in range(n if intervals else 1) for t in range(2, 10) if s + t <= n]
    z = np.array([abs(sums[:, s + t] - sums[:, s]) / sums[:, t].std(0) for s, t in places])
    test = Test(Family(values), Design("max", size, 0, (2, 9), intervals), Runtime())
    start, t = places[z[:, 0].max(1).argmax()]
    assert test.peak == pytest.approx((z[:, 0].max(), start, start + t))
    exact, drawn = np.sort(z.max((0, 2))), np.sort(test.maxima(20_000))
    assert np.abs(drawn[:, None] - exact).min(axis=1).max() < 1e-8
    shares = [np.searchsorted(v, exact + 1e-8) / len(v) for v in (exact, drawn)]
    assert np.abs(shares[0] - shares[1]).max() < 0.015


def test_dense_and_sparse_graphs_share_their_formula():
    graph = random_graph(np.random.default_rng(0), 60, 0.2, 3)
    design = Design("generalized", 1, 3, (3, 57), pvalue="skew")
    sparse, dense = (Test(view, design, Runtime()) for view in (graph, Weighted(adjacency(graph))))
    np.testing.assert_allclose(dense.tail.skewness, sparse.tail.skewness, atol=1e-9)
    assert dense.outcome.log_pvalue == pytest.approx(sparse.outcome.log_pvalue)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e7)])
def test_units_do_not_matter(scale, offset):
    x, design = np.random.default_rng(0).normal(size=(30, 2)), Design("max", 2, 1, (2, 28))
    for view, data in [(Weighted, x @ x.T), (Family, x)]:
        tests = [Test(view(each), design, Runtime()) for each in (data, scale * data + offset)]
        np.testing.assert_allclose(tests[0].scores(), tests[1].scores(), atol=1e-6)


@both_scans
@pytest.mark.parametrize("pvalue", ["auto", "skew", "permutation"])
@pytest.mark.parametrize("value", [0, 0.1, -3e9])
def test_a_constant_view_is_no_discovery(value, pvalue, intervals):
    table = np.full((31, 31), value)
    views = [Weighted(table), Weighted(table, table[0]), Family(table), cbp.Graph(31, [])]
    design = Design("max", 3, 2, (2, 29), intervals, pvalue=pvalue, n_resamples=49)
    joint = Joint(views, design, Runtime())
    assert [peak.statistic for peak in joint.peaks] == [0] * 4
    assert [outcome.pvalue for outcome in joint.outcomes] == [1] * 4


@pytest.mark.parametrize(
    ("views", "changes", "message"),
    [
        ([], {}, "one number of nodes"),
        ([Family(np.eye(12)), Family(np.eye(13))], {}, "one number of nodes"),
        ([Weighted(np.ones((12, 5)))], {}, "square"),
        ([Weighted(np.eye(12), np.ones(11))], {}, "12 values"),
        ([Family(np.ones((12, 0)))], {}, "at least one column"),
        ([Weighted(np.full((12, 12), np.nan))], {}, "finite"),
        ([Weighted(np.full((12, 12), np.inf))], {}, "finite"),
        ([Family(np.full((12, 2), np.inf))], {}, "finite"),
        ([Family(np.eye(12))], {"block_size": 4}, "fewer than 4 blocks"),
        ([Family(np.eye(12))], {"scan_range": (2, 12)}, "scan_range"),
        ([Weighted(np.eye(12))], {"exclusion": 6}, "no pair"),
    ],
)
def test_bad_input_is_refused(views, changes, message):
    with pytest.raises(ValueError, match=message):
        Joint(views, replace(Design("max", 1, 0, (2, 10)), **changes), Runtime()).maxima(1)


@pytest.mark.parametrize("place", [(1, 0), (11, 0), (8, 2), (5, 0, 1), (5, 0, 0, 12)])
def test_a_place_outside_the_scan_is_refused(place):
    with pytest.raises((ValueError, IndexError), match=r"scan|view"):
        Joint([Family(np.eye(12))], Design("max", 1, 0, (2, 10)), Runtime()).at(*place)
