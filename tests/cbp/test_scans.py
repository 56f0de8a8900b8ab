"""The scans against the reference figures and against brute force."""

import json
from pathlib import Path

import numpy as np
import pytest
from reference import (
    adjacency,
    all_orders,
    centred_weights,
    cuts,
    degree_moments,
    degree_sums,
    random_graph,
)

import cbpgraph as cbp
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.test import Test
from cbpgraph._ext import tasks
from cbpgraph._util.runtime import Runtime

CASES = json.loads((Path(__file__).parents[1] / "data" / "gseg.json").read_text())
STATISTICS = ["original", "weighted", "generalized", "max"]
reference = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
statistics = pytest.mark.parametrize("statistic", STATISTICS)


def run(function, case, statistic, pvalue):
    return function(
        cbp.Graph(case["n"], case["edges"]),
        statistic=statistic,
        block_size=1,
        exclusion=0,
        pvalue=pvalue,
        scan_range=case["scan_range"],
    )


@reference
@statistics
def test_reference_scans(case, statistic):
    expected, (low, high) = case["change_point"][statistic], case["scan_range"]
    result = run(cbp.change_point, case, statistic, "asymptotic")
    np.testing.assert_allclose(result.scan[low : high + 1], expected["scan"], atol=1e-8, rtol=0)
    assert np.isnan(np.delete(result.scan, np.arange(low, high + 1))).all()
    assert result.location == expected["location"]
    if expected["pvalue_asymptotic"] < 0.3:
        assert result.pvalue == pytest.approx(expected["pvalue_asymptotic"], rel=0.1)


@reference
@statistics
def test_reference_intervals(case, statistic):
    expected = case["changed_interval"][statistic]
    result = run(cbp.changed_interval, case, statistic, "asymptotic")
    assert result.statistic == pytest.approx(expected["statistic"], abs=1e-8)
    assert (result.start, result.stop) == (expected["start"], expected["stop"])


@pytest.mark.parametrize("function", [cbp.change_point, cbp.changed_interval])
@pytest.mark.parametrize("pvalue", ["asymptotic", "skew"])
def test_reference_pvalues_of_the_original_statistic(function, pvalue):
    expected = np.array([c[function.__name__]["original"][f"pvalue_{pvalue}"] for c in CASES])
    found = np.array([run(function, c, "original", pvalue).pvalue for c in CASES])
    np.testing.assert_allclose(found[expected < 0.3], expected[expected < 0.3], rtol=0.1)


def test_weighted_and_difference_counts_under_blocks():
    n, block_size = 15, 3
    graph = random_graph(np.random.default_rng(0), n, 0.4)
    matrix, t = adjacency(graph), np.arange(2, n - 1)
    sides = np.array(
        [
            [[matrix[np.ix_(s, s)].sum() / 2 for s in (order[:i], order[i:])] for i in t]
            for order in all_orders(n, block_size)
        ]
    )
    r1, r2 = sides[..., 0], sides[..., 1]
    zw, zd = ((r[0] - r.mean(0)) / r.std(0) for r in ((n - t - 1) * r1 + (t - 1) * r2, r1 - r2))
    expected = {"weighted": zw, "max": np.maximum(zw, abs(zd)), "generalized": zw**2 + zd**2}
    for statistic, scan in expected.items():
        result = cbp.change_point(graph, statistic=statistic, block_size=block_size, exclusion=0)
        np.testing.assert_allclose(result.scan[t], scan, atol=1e-9)


def standardised(deviation, variance):
    return deviation / np.sqrt(np.where(variance > 1e-9, variance, np.inf))


def literal_scores(test, matrix, order):
    """The statistic of the first t of `order`, from the definitions."""
    null, (low, high) = test.moments, test.design.scan_range
    at = slice(low, high + 1)
    mean, variance = degree_moments(test.graph, test.design.block_size)
    z = standardised(null.cut_mean - cuts(matrix, order), np.array(null.cut_variance))[at]
    d = standardised(degree_sums(test.graph, order) - mean, variance)[at]
    return {"max": np.maximum(z, abs(d)), "generalized": z * z + d * d}.get(
        test.design.statistic, z
    )


def literal_intervals(test, matrix, order):
    n, low = test.graph.n, test.design.scan_range[0]
    rows = [literal_scores(test, matrix, np.roll(order, -s))[: n - s - low + 1] for s in range(n)]
    return max(row.max() for row in rows[: n - low + 1])


@statistics
@pytest.mark.parametrize("seed", range(6))
def test_pruned_interval_search_finds_the_true_maximum(statistic, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n, block_size, exclusion = int(rng.integers(40, 80)), int(rng.integers(1, 6)), seed % 3 * 2
    x = rng.standard_t(2, size=(n, 20))
    graph = cbp.build_graph(x, k=1 + seed, exclusion=exclusion)
    limits = int(rng.integers(2, 10)), n - int(rng.integers(2, 20))
    if seed % 2:
        monkeypatch.setattr(tasks, "BATCH_STEPS", 100)
    design = Design(statistic, block_size, exclusion, limits, intervals=True)
    test = Test(graph, design, Runtime())
    matrix = centred_weights(graph, exclusion, statistic != "original")
    order = np.arange(test.circle.length)
    assert test.peak.statistic == pytest.approx(literal_intervals(test, matrix, order), abs=1e-8)
    at_peak = literal_scores(test, matrix, np.roll(order, -test.peak.start))
    assert at_peak[test.peak.stop - test.peak.start - limits[0]] == pytest.approx(
        test.peak.statistic
    )


@pytest.mark.parametrize("intervals", [False, True])
@pytest.mark.parametrize("statistic", ["original", "max", "generalized"])
def test_resampling_draws_each_order_equally_often(intervals, statistic):
    n, block_size, exclusion = 11, 3, 2
    graph = random_graph(np.random.default_rng(4), n, 0.5, exclusion)
    design = Design(statistic, block_size, exclusion, (2, 9), intervals=intervals)
    test = Test(graph, design, Runtime())
    matrix = centred_weights(graph, exclusion, statistic != "original")
    best = literal_intervals if intervals else lambda *args: literal_scores(*args).max()
    exact = np.sort([best(test, matrix, order) for order in all_orders(n, block_size)])
    drawn = np.sort(test.maxima(20_000))
    assert np.abs(drawn[:, None] - exact).min(axis=1).max() < 1e-8
    shares = [np.searchsorted(v, exact + 1e-8) / len(v) for v in (exact, drawn)]
    assert np.abs(shares[0] - shares[1]).max() < 0.015
