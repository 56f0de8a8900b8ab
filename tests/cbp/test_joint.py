"""Several views on the same permutations."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from resampled import VIEWS

from cbpgraph._cbp.design import Design
from cbpgraph._cbp.summary import summarise
from cbpgraph._cbp.test import Joint, Test
from cbpgraph._cbp.views import Family
from cbpgraph._ext import tasks
from cbpgraph._util.runtime import Runtime

both_scans = pytest.mark.parametrize("intervals", [False, True])


def views_of(seed, shift=0.0, n=41):
    """One view of each kind, on columns of their own. Only the family's last column changes."""
    x = np.random.default_rng(seed).normal(size=(4, n, 3))
    x[3, n // 2 :, 2] += shift
    return [make(columns) for make, columns in zip(VIEWS.values(), x, strict=True)]


def design_of(intervals=False, **options):
    return Design("max", 2, 1, (4, 37), intervals, **options)


@both_scans
def test_each_view_is_resampled_as_it_is_alone(intervals):
    views, design = views_of(0), design_of(intervals, seed=5)
    joint, alone = Joint(views, design, Runtime()), [Test(v, design, Runtime()) for v in views]
    np.testing.assert_array_equal(joint.maxima(37), [test.maxima(37) for test in alone])
    assert joint.peaks == [test.peak for test in alone]


@both_scans
@pytest.mark.parametrize("pvalue", ["auto", "permutation"])
def test_copies_of_a_view_cost_nothing(intervals, pvalue):
    view, design = views_of(1, 1.0)[3], design_of(intervals, pvalue=pvalue)
    alone = Test(view, design, Runtime()).outcome
    assert 0.002 < alone.pvalue < 0.6
    assert Joint([view] * 5, design, Runtime()).outcomes == [alone] * 5


@pytest.mark.parametrize("seed", range(4))
def test_the_pvalues_are_westfall_and_youngs(seed):
    joint = Joint(views_of(seed, 1.2), design_of(pvalue="permutation"), Runtime())
    table = np.column_stack([[peak.statistic for peak in joint.peaks], joint.maxima(1999)])
    ranks = np.array([(row >= row[:, None] - 1e-9).sum(1) for row in table])
    expected = [np.mean(ranks.min(0) <= own) for own in ranks[:, 0]]
    np.testing.assert_allclose([o.pvalue for o in joint.outcomes], expected, rtol=0.02, atol=2e-3)
    assert joint.outcome == min(joint.outcomes) == joint.outcomes[joint.best]


@pytest.mark.parametrize("level", [None, 0.05])
def test_together_they_keep_the_level(level):
    rng, found = np.random.default_rng(0), []
    for run in range(3000):
        x = rng.standard_t(3, size=(20, 3))
        views = [VIEWS["gram"](x), Family(x), Family(abs(x)), Family(x[:, :1] * x[:, 1:])]
        design = Design("weighted", 1, 0, (2, 18), n_resamples=399, seed=1000 * run)
        found.append(Joint(views, design, Runtime(), level).outcome.pvalue)
    assert 0.036 < np.mean(np.array(found) <= 0.05) < 0.064
    assert np.mean(np.array(found) <= 0.01) < 0.016


@pytest.mark.parametrize("pvalue", ["auto", "skew", "asymptotic", "permutation"])
def test_the_view_and_column_that_changed_are_named(pvalue):
    views, design = views_of(0, 6.0), design_of(pvalue=pvalue)
    joint = Joint(views, design, Runtime())
    assert (joint.best, joint.columns[3], joint.peak.stop) == (3, 2, 20)
    assert joint.at(20) == (joint.peak.statistic, joint.outcome, 3, 2)
    alone = Test(views[3], design, Runtime()).outcome
    assert joint.outcome.pvalue == pytest.approx(4 * alone.pvalue)
    assert joint.outcome.method == {"auto": "tail"}.get(pvalue, pvalue)


@both_scans
@pytest.mark.parametrize("kind", range(4))
def test_a_proposed_place_is_judged_against_the_maximum(intervals, kind):
    design, start = design_of(intervals, pvalue="permutation", n_resamples=199), 7 * intervals
    joint = Joint([views_of(2, 1.0)[kind]], design, Runtime())
    for column in range(3 if kind == 3 else 1):
        judged = joint.at(22, start, 0, column)
        assert judged.statistic == pytest.approx(joint.scores(0, start, column)[22 - start - 4])
        exceedances = np.sum(joint.maxima(199) >= judged.statistic - 1e-9)
        assert judged.outcome.pvalue == pytest.approx((exceedances + 1) / 200)
        assert judged.statistic <= joint.at(22, start).statistic


@pytest.mark.parametrize("pvalue", ["skew", "permutation"])
def test_critical_values_agree_with_the_pvalues(pvalue):
    joint = Joint(views_of(3, 2.4), design_of(pvalue=pvalue), Runtime())
    p, evidence = joint.outcome.pvalue, summarise(joint, np.arange(42), joint.best)
    assert 0.004 < p < 0.2
    low, high = (evidence.null.critical_value(p * factor) for factor in (1.4, 0.7))
    assert low < joint.peak.statistic < high


@both_scans
def test_threads_and_copies_change_nothing(intervals, monkeypatch):
    views, design = views_of(4, 1.0), design_of(intervals, n_resamples=99)
    whole = Joint(views, design, Runtime())
    expected = whole.maxima(50), whole.peaks, whole.outcomes
    assert pickle.loads(pickle.dumps(whole)).outcomes == whole.outcomes
    monkeypatch.setattr(tasks, "BATCH_STEPS", 1)
    spread = Joint(views, design, Runtime(3))
    for found, wanted in zip((spread.maxima(50), spread.peaks), expected, strict=False):
        np.testing.assert_allclose(found, wanted)
    assert spread.outcomes == whole.outcomes


def test_an_interrupt_lands_between_batches_and_leaves_no_wrong_answer(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(tasks, "BATCH_STEPS", 1)
    monkeypatch.setattr("cbpgraph._util.runtime.checkpoint", interrupt)
    resampling = Joint(views_of(0), replace(design_of(), block_size=1), Runtime())
    summing = Joint(views_of(0), design_of(), Runtime())
    for joint in (resampling, summing):
        with pytest.raises(KeyboardInterrupt):
            joint.maxima(100)
    with pytest.raises(RuntimeError, match="interrupted"):
        summing.maxima(1)
