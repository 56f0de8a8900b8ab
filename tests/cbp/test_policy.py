"""The p-value of "auto": its stopping rule, and its far tail against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from resampled import TAILS, VIEWS, drawn_order, reordered, shares

from cbpgraph._cbp.design import Design
from cbpgraph._cbp.test import Test
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._ext.chernoff import log_subset_tail
from cbpgraph._util.runtime import Runtime


def plain(n, **options):
    return Design("max", 1, 0, (2, n - 2), **options)


def step(n, at, height, seed=0):
    return np.random.default_rng(seed).normal(size=(n, 1)) + height * (np.arange(n) < at)[:, None]


def test_the_stopping_rule_is_besag_and_cliffords():
    test = Test(VIEWS["gram"](step(40, 20, 0.7)), plain(40), Runtime())
    hits = np.flatnonzero(test.maxima(1999) >= test.peak.statistic) + 1
    assert len(hits) > 20
    assert test.outcome == (pytest.approx(math.log(20 / hits[19])), 1 / 2000, "permutation")
    every = Test(test.graph, plain(40, pvalue="permutation"), Runtime(), level=1e-6).outcome
    assert every.pvalue == pytest.approx((len(hits) + 1) / 2000)


@pytest.mark.parametrize("level", [None, 0.05, 1e-3])
def test_stopping_early_keeps_every_level(level):
    rng, runs = np.random.default_rng(0), 4000
    views = (Family(rng.normal(size=(16, 1))) for _ in range(runs))
    designs = (plain(16, n_resamples=199, seed=1000 * run) for run in range(runs))
    p = [Test(*each, Runtime(), level).outcome.pvalue for each in zip(views, designs, strict=True)]
    for alpha in (0.01, 0.05, 0.2, 0.5):
        rate, error = np.mean(np.array(p) <= alpha + 1e-12), 3.5 * math.sqrt(alpha / runs)
        assert rate < alpha + error
        assert rate > alpha - error or alpha > (level or 1)


def test_a_level_stops_only_what_is_far_above_it():
    outcomes = [
        [Test(Family(step(60, 30, h)), plain(60), Runtime(), a).outcome for a in (None, 0.01)]
        for h in np.linspace(0, 2, 30)
    ]
    assert all(exact == coarse for exact, coarse in outcomes if exact.pvalue < 0.01)
    assert any(exact.pvalue < 0.01 for exact, _ in outcomes)
    assert any(exact != coarse for exact, coarse in outcomes)


@pytest.mark.parametrize("kind", ["gram", "family"])
@pytest.mark.parametrize(("n", "tall"), [(36, 6), (83, 3), (24, 12)])
def test_a_tall_segment_gets_about_its_chance_of_being_drawn(kind, n, tall):
    outcome = Test(VIEWS[kind](step(n, tall, 12)), plain(n), Runtime()).outcome
    assert outcome[1:] == (0, "tail")
    assert 2 / math.comb(n, tall) * (1 - 1e-9) <= outcome.pvalue < 1e-4


@pytest.mark.parametrize("kind", ["gram", "kernel", "family"])
def test_few_nodes_cannot_give_a_small_pvalue(kind):
    outcome = Test(VIEWS[kind](step(11, 6, 50)), plain(11), Runtime()).outcome
    assert outcome.method == "permutation"
    assert outcome.pvalue == pytest.approx(2 / 462, rel=0.7)


@pytest.mark.parametrize("kind", VIEWS)
def test_a_plain_step_is_far_under_the_floor_unless_resampling_is_demanded(kind):
    view, design = VIEWS[kind](step(300, 150, 4)), Design("max", 2, 1, (15, 285))
    assert Test(view, design, Runtime()).outcome.pvalue < 1e-15
    outcome = Test(view, replace(design, pvalue="permutation", n_resamples=99), Runtime()).outcome
    assert outcome == (pytest.approx(math.log(0.01)), 0.01, "permutation")


def test_the_benchmark_draws_the_kernels_permutations():
    view, design = VIEWS["gram"](step(12, 0, 0)), plain(12)
    tests = [Test(reordered(view, drawn_order(b, 12, 1)), design, Runtime()) for b in range(20)]
    drawn = Test(view, design, Runtime()).maxima(20)
    np.testing.assert_allclose([test.peak.statistic for test in tests], drawn)


@pytest.mark.parametrize(
    ("kind", "tails", "d"),
    [("gram", "t2", 200), ("gram", "outliers", 1), ("knn", "normal", 3), ("family", "outliers", 3)],
)
def test_the_far_tail_is_valid(kind, tails, d):
    view = VIEWS[kind](TAILS[tails](np.random.default_rng(0), (48, d)))
    at_1e3, at_1e4, *_ = shares(view, plain(48, n_resamples=1), 300_000)
    assert at_1e3 < 1.5
    assert at_1e4 < 2.5


def test_weights_are_resampled_however_many_the_blocks():
    x = TAILS["t2"](np.random.default_rng(0), (100, 200))
    view = Weighted(x @ x.T, np.arange(100.0) % 7)
    assert Test(view, Design("max", 1, 0, (5, 95)), Runtime()).outcome.method == "permutation"


@pytest.mark.parametrize("seed", range(12))
def test_the_subset_bound_holds_and_is_exact_at_the_top(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 6
    x = [rng.normal(size=13), rng.standard_cauchy(13), rng.integers(0, 3, 13) * 1e-9][seed % 3]
    sums = np.sort([sum(subset) for subset in itertools.combinations(x, size)])
    for total in sums[np.linspace(0, len(sums) - 1, 25).astype(int)]:
        truth = np.mean(sums >= total - 1e-13 * abs(x).max())
        assert truth * (1 - 1e-9) <= math.exp(log_subset_tail(x, size, total)) <= 30 * truth
    if seed % 3 < 2:
        assert math.exp(log_subset_tail(x, size, sums[-1])) == pytest.approx(1 / len(sums), rel=0.1)
