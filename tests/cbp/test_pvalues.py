"""Analytic p-values and critical values, against resampling and their stated properties."""

import math

import numpy as np
import pytest

import cbpgraph as cbp

STATISTICS = ["original", "weighted", "generalized", "max"]
FUNCTIONS = [cbp.change_point, cbp.changed_interval]


def graph_of(n, d, k=5, graph="knn"):
    return cbp.build_graph(np.random.default_rng(d).normal(size=(n, d)), graph, k=k)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("pvalue", ["skew", "asymptotic"])
@pytest.mark.parametrize(("d", "k"), [(1, 40), (300, 1)])
def test_analytic_pvalues_fall_from_one_and_stay_positive(function, statistic, pvalue, d, k):
    options = {"statistic": statistic, "block_size": 3, "exclusion": 0, "pvalue": pvalue}
    result = function(graph_of(150, d, k), **options)
    levels = np.concatenate([np.linspace(-3, 12, 76), [30, 100, 1e4]])
    logs = np.array([result._evidence.null.log_pvalue(b) for b in levels])
    assert np.isfinite(logs).all()
    assert (logs <= 0).all()
    assert (np.diff(logs) <= 1e-12).all()
    assert math.exp(logs[15]) > 0.85
    assert result._evidence.null.log_pvalue(result.critical_value(0.01)) == pytest.approx(
        math.log(0.01)
    )


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(("function", "n"), [(cbp.change_point, 600), (cbp.changed_interval, 240)])
def test_skew_critical_values_agree_with_resampling(function, n, statistic):
    graph = graph_of(n, 5, k=20)
    options = {"statistic": statistic, "block_size": 2, "exclusion": 2}
    analytic = function(graph, pvalue="skew", **options).critical_value(0.05)
    resampled = function(graph, pvalue="permutation", n_resamples=2999, **options)
    assert resampled.critical_value(0.1) < analytic < resampled.critical_value(0.02)


def test_skew_correction_where_the_papers_term_is_undefined():
    graph = graph_of(600, 1000, k=1, graph="mst")
    options = {"statistic": "original", "block_size": 5, "exclusion": 0}
    result = cbp.change_point(graph, pvalue="skew", **options)
    resampled = cbp.change_point(graph, pvalue="permutation", n_resamples=20_000, **options)
    assert (1 + 2 * result.critical_value(0.05) * result._evidence.null.skewness).min() < 0
    assert result.critical_value(0.05) == pytest.approx(resampled.critical_value(0.05), abs=0.08)


def test_a_single_split_has_the_normal_tail():
    options = {"statistic": "original", "block_size": 1, "exclusion": 0, "pvalue": "asymptotic"}
    result = cbp.change_point(graph_of(200, 3), scan_range=(100, 100), **options)
    assert result.critical_value(0.01) == pytest.approx(2.326, abs=0.06)


def test_the_logarithm_survives_underflow():
    x = np.random.default_rng(0).normal(size=(3000, 2))
    x[1500:] += 10
    result = cbp.change_point(x, statistic="original", k=5, block_size=1, exclusion=0)
    assert result.pvalue > 0
    assert -math.inf < result.log_pvalue < -1000


def test_resampled_pvalue_counts_the_observed_order():
    x = np.random.default_rng(0).normal(size=100) + 5 * (np.arange(100) >= 50)
    result = cbp.change_point(x, block_size=1, pvalue="permutation", n_resamples=99)
    assert result.pvalue == pytest.approx(0.01)
    with pytest.raises(ValueError, match="n_resamples of at least 999"):
        result.critical_value(0.001)


def test_auto_resamples_for_few_blocks_and_for_hubs():
    graph = graph_of(400, 3)
    hub = cbp.Graph(400, [*graph.edges, *((0, i) for i in range(1, 400, 2))])
    methods = [
        cbp.change_point(g, block_size=size, exclusion=0).pvalue_method
        for g, size in [(graph, 1), (graph, 40), (hub, 1)]
    ]
    assert methods == ["skew", "permutation", "permutation"]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("pvalue", ["auto", "skew", "asymptotic", "permutation"])
@pytest.mark.parametrize("complete", [False, True])
def test_zero_variance_is_no_discovery(function, statistic, pvalue, complete):
    graph = cbp.Graph(60, np.column_stack(np.triu_indices(60, 1)) if complete else [])
    options = {"statistic": statistic, "pvalue": pvalue, "n_resamples": 49}
    result = function(graph, block_size=3, exclusion=0, **options)
    assert (result.statistic, result.pvalue) == (0, 1)
    assert result.critical_value(0.05) >= 0


def test_the_papers_padding_is_reported_when_it_matters():
    options = {"statistic": "original", "block_size": 20, "exclusion": 0}
    with pytest.warns(UserWarning, match="does not divide n=203"):
        cbp.change_point(graph_of(203, 3), **options)
