"""One test decides, and what the user names governs it."""

import numpy as np
import pytest
from grid import ar

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
methods = pytest.mark.parametrize("method", ["seeded", "binary", "circular"])
NULLS = [{}, {"block_size": 2, "exclusion": 0}]
TRUTH = [60, 130]


def steps(seed=0, rho=0.0):
    return (
        ar(rho)(np.random.default_rng(seed), 200, 2) + np.repeat([0, 6, 12], [60, 70, 70])[:, None]
    )


def at_random(edges, seed=0):
    """A builder that joins pairs at random, whatever the observations."""

    def build(observations, *, k, exclusion, rng):
        n = len(observations)
        pairs = np.random.default_rng([seed, n]).integers(n, size=(edges * n, 2))
        lags = np.abs(pairs[:, 0] - pairs[:, 1])
        return cbp.Graph(n, pairs[np.minimum(lags, n - lags) > exclusion])

    return build


@methods
@pytest.mark.parametrize("null", NULLS, ids=str)
def test_no_edges_no_change(method, null):
    result = cbp.segment(steps(), method, graph=at_random(0), **null)
    assert (result.change_points.tolist(), result.pvalue) == ([], 1)


@methods
@pytest.mark.parametrize("null", NULLS, ids=str)
def test_a_random_graph_gives_changes_at_the_level(method, null):
    x, few = steps()[:100], {"alpha": 0.25, "n_resamples": 99}
    found = [cbp.segment(x, method, graph=at_random(4, seed), **few, **null) for seed in range(40)]
    # At a true 25%, 19 of 40 has a chance of 0.2%.
    assert sum(len(one.change_points) > 0 for one in found) < 19
    assert len({one.pvalue for one in found}) > 5


@methods
@pytest.mark.parametrize("options", [{"graph": "mst", "k": 2}, {"graph": "knn", "k": 7}], ids=str)
def test_each_change_names_the_graph_and_the_null_that_were_given(method, options):
    frame = cbp.segment(steps(), method, block_size=2, exclusion=1, **options).to_frame()
    assert frame["location"].tolist() == pytest.approx(TRUTH, abs=1)
    shown = frame[["graph", "k", "block_size", "exclusion"]].drop_duplicates()
    assert shown.to_numpy().tolist() == [[options["graph"], options["k"], 2, 1]]


@methods
@pytest.mark.parametrize("options", [{}, {"k": 10}], ids=str)
def test_no_resampled_p_value_is_under_its_floor(method, options):
    result = cbp.segment(steps(), method, 0.2, pvalue="permutation", n_resamples=99, **options)
    assert result.change_points.tolist() == pytest.approx(TRUTH, abs=1)
    assert result.pvalue >= 0.01
    assert min(result.pvalue_floors) >= 0.01
    assert (result.pvalues >= result.pvalue_floors).all()
    assert "≤" in repr(result)


@pytest.mark.parametrize(
    "option",
    [{"statistic": "original"}, {"variance": "interpolated"}, {"block_size": 5}, {"exclusion": 4}],
    ids=str,
)
@methods
def test_each_option_moves_each_p_value(method, option):
    usual = {"k": 5, "block_size": 3, "exclusion": 1, "pvalue": "skew"}
    x = steps()[:199] / 3 + ar(0)(np.random.default_rng(1), 199, 2) / 2
    before, after = (cbp.segment(x, method, **usual | other).pvalues for other in ({}, option))
    assert min(len(before), len(after)) >= 2
    # At a multiple of the block size there is nothing to interpolate.
    assert len(set(before) & set(after)) <= ("variance" in option)


def test_a_larger_step_has_a_smaller_p_value():
    x, after = np.random.default_rng(0).normal(size=6000), np.arange(6000) >= 3000
    found = [cbp.segment(x + size * after).pvalue for size in (0.15, 0.25, 0.5, 10)]
    assert found == sorted(set(found), reverse=True)


@pytest.mark.parametrize(
    ("method", "single"), [("binary", cbp.change_point), ("circular", cbp.changed_interval)]
)
@pytest.mark.parametrize("pvalue", ["skew", "permutation"])
def test_the_papers_recursion_is_the_single_test_on_each_stretch(method, single, pvalue):
    options = {"graph": "mst", "k": 2, "block_size": 2, "exclusion": 1, "pvalue": pvalue}
    options |= {"trend": None, "season": None, "metric": "euclidean", "n_resamples": 199}
    x = steps(rho=0.3)
    waiting, tested = [cbp.segment(x, method, **options).tree], 0
    assert (waiting[0].start, waiting[0].stop) == (0, 200)
    while waiting:
        node = waiting.pop()
        waiting += node.children
        if node.statistic is not None:
            alone, tested = single(x[node.start : node.stop], **options), tested + 1
            assert (node.statistic, node.pvalue) == pytest.approx((alone.statistic, alone.pvalue))
            if method == "binary":
                assert node.locations == (node.start + alone.location,)
    assert tested >= 4


@pytest.mark.parametrize("option", [{"k": 5}, {"window": 4}, {"block_size": 2}], ids=str)
def test_views_beside_a_named_graph_or_null_are_refused(option):
    with pytest.raises(ValueError, match="views cannot be combined"):
        cbp.segment(steps(), views=["columns"], **option)
