import json
import pickle
from itertools import pairwise

import changes
import numpy as np
import pytest
import scores
from grid import ar

import cbpgraph as cbp
from cbpgraph._results.records import Split

methods = pytest.mark.parametrize("method", ["auto", "binary", "circular"])


def steps(points, n=400, size=4, d=3, seed=0, **noise):
    return changes.mean(size, **noise)(np.random.default_rng(seed), n, d, points)


@methods
@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_step_in_forty_points(method, noise):
    x = (np.arange(40) >= 14) + noise * np.random.default_rng(0).normal(size=40)
    assert cbp.segment(x, method).change_points.tolist() == [14]


@methods
@pytest.mark.parametrize("spike", [0, 50])
def test_a_constant_or_a_spike_is_no_change_whatever_the_seed(method, spike):
    x = np.full(100, 3.0)
    x[37] += spike
    for seed in range(30):
        result = cbp.segment(x, method, rng=seed)
        assert (result.segments, result.pvalue) == ([(0, 100)], 1)
    assert result.change_points.dtype == np.int64
    assert result.confidence_intervals.shape == (0, 2)


@methods
def test_zeros_then_counts(method):
    x = np.append(np.zeros(50), np.random.default_rng(0).poisson(5, 50))
    assert cbp.segment(x, method).change_points.tolist() == [50]


@methods
def test_the_parts_of_the_result_agree(method):
    result = cbp.segment(steps([90, 200, 260]), method)
    assert np.abs(result.change_points - [90, 200, 260]).max() <= 1
    assert result.segments == list(pairwise([0, *result.breakpoints]))
    assert np.array_equal(np.flatnonzero(np.diff(result.labels)) + 1, result.change_points)
    assert (result.pvalues <= 0.05).all()
    low, high = result.confidence_intervals.T
    assert ((low <= [90, 200, 260]) & (high >= [90, 200, 260]) & (high - low < 10)).all()
    rows = json.loads(json.dumps(result.to_dict(), allow_nan=False))["tree"]
    kept = sorted(t for row in rows if row["outcome"] == "change" for t in row["locations"])
    assert kept == result.change_points.tolist()
    assert any(row["outcome"] == "rejected" and row["pvalue"] > 0.05 for row in rows)
    assert pickle.loads(pickle.dumps(result)).tree == result.tree


def test_the_tree_nests_by_containment():
    waiting = [cbp.segment(steps([90, 200, 260])).tree]
    assert (waiting[0].start, waiting[0].stop) == (0, 400)
    while waiting:
        split = waiting.pop()
        assert all(split.start <= c.start < c.stop <= split.stop for c in split.children)
        waiting += split.children


def test_a_deep_tree_prints_and_pickles():
    tree = Split(0, 1, (), None, None, "untested")
    for stop in range(2, 5000):
        tree = Split(0, stop, (1,), 1.0, 0.01, "change", (tree,))
    assert repr(pickle.loads(pickle.dumps(tree))).endswith("4959 more")


def test_recurring_and_short_regimes():
    x = np.random.default_rng(0).normal(size=(1500, 4))
    truth = [400, 420, 900, 925]
    x[400:420] += 2
    x[900:925] += 2
    assert scores.f1(truth, cbp.segment(x).change_points.tolist(), 2) == 1


def test_hundreds_of_changes():
    truth = list(range(25, 5000, 25))
    found = cbp.segment(steps(truth, n=5000, size=6)).change_points.tolist()
    assert scores.f1(truth, found, 1) > 0.99


def test_short_segments_under_dependence():
    truth = [100, 130, 300, 325, 450]
    found = cbp.segment(steps(truth, n=600, size=6, process=ar(0.6))).change_points.tolist()
    assert scores.f1(truth, found, 2) == 1


@methods
@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
def test_min_size_and_max_changes(method):
    x = steps([100, 112, 250], size=5, seed=1)
    x[250:] += 20
    assert len(cbp.segment(x, method).change_points) == 3
    assert np.diff([0, *cbp.segment(x, method, min_size=40).breakpoints]).min() >= 40
    assert cbp.segment(x, method, max_changes=1).change_points.tolist() == [250]
    assert cbp.segment(x, method, max_changes=0).segments == [(0, 400)]
    assert cbp.segment(x, method, min_size=300).segments == [(0, 400)]


@pytest.mark.parametrize("options", [{"graph": "mst"}, {"k": 60}, {"statistic": "generalized"}])
def test_other_graphs_and_statistics(options):
    found = cbp.segment(steps([90, 200, 260]), **options).change_points.tolist()
    assert scores.f1([90, 200, 260], found, 2) == 1


def test_a_given_graph_is_reused():
    found = cbp.segment(cbp.build_graph(steps([90, 200, 260]), k=20)).change_points.tolist()
    assert scores.f1([90, 200, 260], found, 2) == 1


def test_a_callable_is_evaluated_once_a_pair():
    pairs = []

    def distance(a, b):
        pairs.append(frozenset((a[0], b[0])))
        return abs(a[1] - b[1])

    result = cbp.segment(list(enumerate(steps([60], n=120, d=1)[:, 0])), metric=distance)
    assert result.change_points.tolist() == [60]
    assert len(pairs) == len(set(pairs))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"method": "pelt"}, ValueError, "'seeded', 'binary', 'circular'"),
        ({"alpha": 1}, ValueError, "between 0 and 1"),
        ({"min_size": 0}, ValueError, "min_size"),
        ({"max_changes": 1.5}, TypeError, "max_changes"),
        ({"scan_range": (5, 20)}, ValueError, "min_size"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        cbp.segment(np.zeros(30), **arguments)


def test_the_scores_of_the_benchmark():
    assert scores.annotated_f1([[], [10], [50]], [10]) == pytest.approx(0.90909, abs=1e-5)
    assert scores.covering([[], [10], [40]], [10], 45) == pytest.approx(0.79541, abs=1e-5)


def test_both_ends_of_a_short_regime_are_found():
    found = 0
    for seed in range(10):
        x = np.random.default_rng(seed).normal(size=(500, 3))
        start = 200 + 3 * seed
        x[start : start + 14] += 2
        found += scores.f1([start, start + 14], cbp.segment(x).change_points.tolist(), 2) == 1
    assert found >= 9


def test_strong_dependence_is_given_as_the_reason_for_doubt():
    x = ar(0.95)(np.random.default_rng(0), 1400, 20)[400:]
    assert "unconfirmed: the 1,000 observations are worth about" in repr(cbp.segment(x))
    assert "unconfirmed" not in repr(cbp.segment(np.diff(x, axis=0)))


def test_changes_in_a_rate_of_rare_events():
    rate = np.repeat([0.05, 0.4, 0.05, 0.4], 200)
    found = cbp.segment(np.random.default_rng(0).random(800) < rate).change_points.tolist()
    assert scores.f1([200, 400, 600], found, 20) == 1


@pytest.mark.parametrize("noisy", [False, True])
def test_bursts_on_a_silent_background(noisy):
    active = np.repeat([0, 1, 0, 1, 0], [100, 50, 90, 25, 60])
    x = active * (1 + noisy * np.random.default_rng(0).poisson(5, len(active)))
    # A burst's last value may be nearer to the background than to the burst.
    assert cbp.segment(x).change_points.tolist() == pytest.approx([100, 150, 240, 265], abs=+noisy)


def test_hundreds_of_changes_are_neither_a_walk_nor_dependence():
    points = list(range(100, 30_000, 100))
    result = cbp.segment(steps(points, n=30_000, d=4))
    assert result.trend is None
    assert scores.f1(points, result.change_points.tolist()) > 0.99


def test_one_test_is_sure_of_recurring_regimes():
    lengths = np.random.default_rng(0).integers(60, 200, 12)
    x = np.repeat([0, 6] * 6, lengths) + np.random.default_rng(1).normal(size=lengths.sum())
    x[-lengths[-1] :] += 6
    assert cbp.change_point(x).pvalue < 0.01
