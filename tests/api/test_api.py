"""What the three analyses have in common: options, results, and any input getting an answer."""

import dataclasses
import json
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from grid import ar

import cbpgraph as cbp

FUNCTIONS = [cbp.change_point, cbp.changed_interval, cbp.segment]
functions = pytest.mark.parametrize("function", FUNCTIONS)


@pytest.fixture
def x():
    values = np.random.default_rng(0).normal(size=(120, 3))
    values[40:90] += 4
    return values


@functions
def test_results_are_frozen_and_keep_the_time_index(function, x):
    frame = pd.DataFrame(x[:90], pd.date_range("2020-01-01", periods=90), ["a", "b", "c"])
    result = function(frame)
    assert "2020-02-10" in repr(result) or "2020-02-09" in repr(result)
    assert result.columns == ("a", "b", "c")
    copy = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(copy.to_dict(), allow_nan=False)) == result.to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


@pytest.mark.parametrize("function", FUNCTIONS[:2])
def test_the_recorded_choices_give_the_same_test(function):
    x = ar(0.6)(np.random.default_rng(0), 200, 4)
    first = function(x, graph="knn")
    again = function(x, k=first.k, block_size=first.block_size, exclusion=first.exclusion)
    assert first.block_size > 1
    assert (again.statistic, again.pvalue) == (first.statistic, first.pvalue)
    assert pickle.loads(pickle.dumps(first)).critical_value(0.1) == again.critical_value(0.1)


@functions
def test_threads_do_not_change_the_answer(function):
    x = ar(0.5)(np.random.default_rng(0), 2400, 6)
    x[800:1500] += 0.6
    options = {"k": 8, "n_resamples": 199}
    assert function(x, n_jobs=1, **options).to_dict() == function(x, n_jobs=3, **options).to_dict()


@functions
def test_units_and_constant_columns_change_nothing(function, x):
    before = x.copy()
    rescaled = np.column_stack([x * [1e-9, 1, 4e12], np.full(len(x), 7)])
    in_units = dict.fromkeys(["moved", "before", "after", "percent", "changes"])
    assert function(rescaled).to_dict() | in_units == function(x).to_dict() | in_units
    assert np.array_equal(x, before)


def test_omitted_rows_keep_the_numbering(x):
    x[[3, 20, 21, 60], 1] = np.nan
    with pytest.raises(ValueError, match="row 3"):
        cbp.segment(x)
    result = cbp.segment(x, nan_policy="omit")
    assert (result.segments, result.n_omitted) == ([(0, 40), (40, 90), (90, 120)], 4)
    interval = cbp.changed_interval(x, nan_policy="omit")
    assert (interval.start, interval.stop) == (40, 90)
    point = cbp.change_point(x, nan_policy="omit", scan_range=(20, 60))
    assert point.location == np.nanargmax(point.scan) == 40
    assert point.scan_range == (22, 59)


@functions
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"blocksize": 2}, TypeError, "unknown option 'blocksize'.*block_size"),
        ({"statistic": "mean"}, ValueError, "'max', 'original', 'weighted', 'generalized'"),
        ({"pvalue": "exact"}, ValueError, "'permutation'"),
        ({"block_size": 0}, ValueError, "at least 1"),
        ({"block_size": 2.5}, TypeError, "integer"),
        ({"block_size": "big"}, ValueError, "'auto', 'ratio' or an integer"),
        ({"block_size": 50}, ValueError, "too few blocks.*at most 39"),
        ({"exclusion": 30}, ValueError, "at most 29"),
        ({"k": 119}, ValueError, "every pair"),
        ({"n_resamples": 0}, ValueError, "n_resamples"),
        ({"scan_range": (9, 3)}, ValueError, "n0 <= n1"),
        ({"scan_range": 5}, TypeError, "pair"),
        ({"trend": "quadratic"}, ValueError, "'linear', 'difference' or None"),
        ({"trend": True}, ValueError, "unknown trend"),
        ({"season": 1}, ValueError, "at least 2"),
        ({"season": float("nan")}, ValueError, "at least 2"),
        ({"season": "weekly"}, ValueError, "counted in rows"),
        ({"season": [7, 365]}, TypeError, "season"),
        ({"window": 0}, ValueError, "window must be at least 1"),
        ({"window": "long"}, ValueError, "'auto' or an integer"),
        ({"rng": -1}, ValueError, "rng"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"executor": 4}, TypeError, "executor"),
    ],
)
def test_bad_options(function, x, options, error, words):
    with pytest.raises(error, match=words):
        function(x, **options)


@functions
def test_too_few_observations(function):
    with pytest.raises(ValueError, match="at least 4 are needed, got 3"):
        function([1.0, 2.0, 4.0])


def test_scan_range_must_fit(x):
    with pytest.raises(ValueError, match=r"within 1\.\.119"):
        cbp.change_point(x, scan_range=(1, 120))


SHAPES = [
    lambda rng, n, d: rng.normal(size=(n, d)).cumsum(0),
    lambda rng, n, d: rng.integers(2, size=(n, d)),
    lambda rng, n, d: np.repeat(rng.normal(size=(n, d)), rng.integers(2, 12), axis=0)[:n],
    lambda rng, n, d: np.sin(np.arange(n) * rng.uniform(0.3, 3)),
    lambda rng, n, d: rng.standard_cauchy(size=(n, d)) ** 3,
    lambda rng, n, d: cbp.build_graph(rng.normal(size=(n, d)), k=1),
]


@pytest.mark.parametrize("seed", range(48))
def test_awkward_series_get_a_sound_answer(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([4, 5, 7, 9, 12, 13, 23, 41, 80]))
    data = SHAPES[seed % len(SHAPES)](rng, n, int(rng.choice([1, 12])))
    options = {
        "statistic": str(rng.choice(["max", "original", "weighted", "generalized"])),
        "pvalue": str(rng.choice(["auto", "skew", "asymptotic", "permutation"])),
        "n_resamples": 49,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", cbp.NonLocalDependenceWarning)
        point, interval, parts = (function(data, **options) for function in FUNCTIONS)
    assert all(0 < result.pvalue <= 1 for result in (point, interval, parts))
    assert point.confidence_interval[0] <= point.location <= point.confidence_interval[1]
    assert point.scan[point.location] == point.statistic
    if isinstance(data, cbp.Graph) and point.block_size == interval.block_size:
        assert interval.statistic >= point.statistic - 1e-9
    assert np.diff([0, *parts.breakpoints]).min() >= parts.min_size


def test_import_loads_no_backend():
    heavy = "faiss igraph matplotlib pandas sklearn scipy.sparse scipy.stats cbpgraph_plugins"
    code = (
        "import sys, scipy.special; before = set(sys.modules); import cbpgraph\n"
        f"print([m for m in {heavy.split()} if m in sys.modules.keys() - before])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
