"""The recursion, against the same tests made one at a time."""

import math
from itertools import pairwise

import numpy as np
import pytest

import cbpgraph as cbp
from cbpgraph._cbp.design import Design, scan_limits
from cbpgraph._cbp.recursion import recurse
from cbpgraph._cbp.test import Test
from cbpgraph._cbp.views import Family
from cbpgraph._util.runtime import Runtime

X = np.random.default_rng(0).normal(size=(240, 2)) + np.repeat([0, 3, 0, -3], 60)[:, None]


def planner(intervals, pvalue="auto", least_log_pvalue=-math.inf):
    def plan(start, stop):
        n = stop - start
        design = Design("max", 2, 1, scan_limits(n, None), intervals, pvalue=pvalue)
        graph = cbp.build_graph(X[start:stop], "mst", k=3) if n >= 20 else None
        return graph and (graph, design, math.log(len(X) / n), least_log_pvalue)

    return plan


def literal(plan, start, stop, alpha, least):
    if (planned := plan(start, stop)) is None:
        return [(start, stop, None, None)]
    test = Test(*planned[:2], Runtime())
    log_pvalue = min(0, max(test.outcome.log_pvalue + planned[2], planned[3]))
    ends = start + test.peak.start, start + test.peak.stop
    found = [(start, stop, (test.peak.statistic, *ends), (log_pvalue, test.outcome.method))]
    cuts = [t for t in ends if start + least <= t <= stop - least]
    if cuts and log_pvalue <= math.log(alpha):
        for part in pairwise([start, *cuts, stop]):
            found += literal(plan, *part, alpha, least)
    return found


@pytest.mark.parametrize(("intervals", "least"), [(False, 1), (True, 1), (True, 25)])
@pytest.mark.parametrize("pvalue", ["auto", "skew", "permutation"])
@pytest.mark.parametrize("alpha", [0.01, 1.0])
def test_each_stretch_gets_the_single_test(intervals, least, pvalue, alpha):
    plan = planner(intervals, pvalue, -12)
    stretches = recurse(plan, len(X), alpha, intervals, least, Runtime())
    found = [(*s[:3], s.outcome and s.outcome[::2]) for s in stretches]
    assert found == literal(plan, 0, len(X), alpha, least)
    assert len({stretch.start for stretch in stretches}) > 3


def test_the_least_pvalue_can_stop_it():
    [root] = recurse(planner(False, least_log_pvalue=-1), len(X), 0.05, False, 1, Runtime())
    assert root.outcome.log_pvalue == -1


def test_it_goes_deeper_than_a_stack():
    def plan(start, stop):
        design = Design("max", 1, 0, (1, 1), pvalue="asymptotic")
        return (Family(np.ones((stop - start, 1))), design, 0, 0) if stop - start > 3 else None

    assert len(recurse(plan, 3000, 1.0, False, 1, Runtime())) == 2 * 2997 + 1


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_errors_of_the_plan_pass_through(error):
    def plan(start, stop):
        if start:
            raise error
        return planner(False)(start, stop)

    with pytest.raises(error):
        recurse(plan, len(X), 0.05, False, 1, Runtime())


def test_a_graph_of_another_size_is_refused():
    with pytest.raises(ValueError, match="0:240 has 100 nodes"):
        recurse(lambda *_: planner(False)(0, 100), len(X), 0.05, False, 1, Runtime())
