"""Weighted graphs and families, against Graphs and against enumeration."""

import numpy as np
import pytest
from reference import adjacency, all_orders, random_graph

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
    sparse = Test(whole._restrict(0, n, exclusion), design, Runtime())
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
