"""Series that are odd but legal: tiny, constant, tied, wild, or full of gaps."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::cbpgraph.NonLocalDependenceWarning"
)
T = np.arange(300)
OMIT = {"nan_policy": "omit"}


def gap(x):
    return np.where((T >= 100) & (T < 220), np.nan, x)


# name: (the series given standard noise, its changes, options)
CASES = {
    "huge values": (lambda z: 1e300 * (z + 6 * (T >= 130) + T / 20), [130], {}),
    "tiny values": (lambda z: 1e-300 * (z + 6 * (T >= 130) + T / 20), [130], {}),
    "a huge offset": (lambda z: 1e12 + z + 6 * (T >= 130), [130], {}),
    "one huge value": (lambda z: z + 6 * (T >= 130) + 1e30 * (T == 20), [130], {}),
    "a step beside a huge one": (lambda z: z + 4 * (T >= 100) + 50 * (T >= 200), [100, 200], {}),
    "a step on a steep line": (lambda z: z + 6 * (T >= 130) + 1e4 * T, [130], {}),
    "a column of row numbers": (lambda z: np.c_[T, z + 6 * (T >= 130)], [130], {}),
    "a counter": (lambda z: (3 + z).round().cumsum(), [], {}),
    "a line in single precision": (lambda z: np.float32(1000 + T * z[0] / 10), [], {}),
    "growth": (lambda z: z + 30 * 20 ** (T / 300 - 1), [], {}),
    "a spike": (lambda z: z + 30 * (T == 130), [], {}),
    "a spike on a line": (lambda z: z + T / 20 + 200 * (T == 130), [], {}),
    "a spike on a walk": (lambda z: z.cumsum() + 200 * (T == 130), [], {}),
    "a spike on a season": (lambda z: z + 4 * np.sin(T * np.pi / 6) + 2000 * (T == 50), [], {}),
    "a pulse on a line": (lambda z: z + T / 20 + 10 * ((T >= 130) & (T < 140)), [130, 140], {}),
    "a gap in noise": (gap, [], OMIT),
    "a gap in a line": (lambda z: gap(z + T / 20), [], OMIT),
    "a gap in a walk": (lambda z: gap(z.cumsum()), [], OMIT),
    "a gap in a season": (lambda z: gap(z + 8 * np.sin(T * np.pi / 12)), [], OMIT | {"season": 24}),
    "a step in a gap": (lambda z: gap(z + 4 * (T >= 150)), [220], OMIT),
    "every other row missing": (lambda z: np.where(T % 2, np.nan, z + 6 * (T >= 130)), [130], OMIT),
    "a cycle of categories": (
        lambda z: pd.Series(T % (2 + z.argmax() % 9), dtype="category"),
        [],
        {},
    ),
    "no category twice": (lambda z: pd.Series(z.argsort(), dtype="category"), [], {}),
    "rare events in windows": (lambda z: 1.0 * (z > 2), [], {"window": 10}),
    "an exact wave in windows": (lambda z: np.sin(T * (0.5 + z[0] / 10)), [], {"window": 10}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_changes_and_no_others(name):
    make, changes, options = CASES[name]
    series = [make(np.random.default_rng(seed).normal(size=300)) for seed in range(10)]
    for analysis in (cbp.segment, cbp.partition):
        found = [analysis(x, **options).change_points.tolist() for x in series]
        assert found.count(pytest.approx(changes, abs=3)) >= 8, (analysis.__name__, found)


@pytest.mark.parametrize("shape", [(75, 30), (200, 500), (300, 500), (400, 500)], ids=str)
def test_wide_noise_is_not_cut(shape):
    series = [np.random.default_rng(seed).normal(size=shape) for seed in range(5)]
    assert sum(len(cbp.segment(x).change_points) > 0 for x in series) <= 1


@pytest.mark.parametrize("window", [1, 3, 10, "auto"])
def test_a_constant_is_never_cut(window):
    for n in range(100, 110):
        x = np.full(n, 0.1)
        assert cbp.segment(x, window=window).segments == [(0, n)]
        assert cbp.partition(x, window=window).segments == [(0, n)]
        assert cbp.change_point(x, window=window).pvalue == 1


@pytest.mark.parametrize(
    "data",
    [sparse.csr_array((60, 5)), cbp.Graph(60, []), cbp.Graph(60, np.c_[T[:59], T[1:60]])],
    ids=["zeros", "no edges", "a chain"],
)
def test_nothing_to_tell_apart(data):
    assert cbp.segment(data).segments == cbp.partition(data).segments == [(0, 60)]


@pytest.mark.parametrize("n", [6, 8, 9, 10, 16, 23, 24, 25])
def test_a_huge_step_in_a_tiny_series_is_confirmed_or_a_candidate(n):
    x = np.random.default_rng(n).normal(size=n) + 30 * (np.arange(n) >= n // 2)
    result = cbp.segment(x)
    assert n // 2 in [*result.change_points, *result.candidates]
    assert cbp.partition(x, 1).change_points.tolist() == [n // 2]


@pytest.mark.parametrize(
    "analysis", [cbp.segment, cbp.partition, cbp.change_point, cbp.changed_interval]
)
@pytest.mark.parametrize(
    "options", [{}, {"trend": "linear"}, {"trend": "difference"}, {"season": 2}, {"window": "auto"}]
)
def test_the_shortest_series_give_finite_results(analysis, options):
    for n in (4, 5, 7):
        for x in (np.arange(n), np.arange(n) % 2, np.random.default_rng(n).normal(size=(n, 30))):
            shown = json.dumps(analysis(x, **options).to_dict(), allow_nan=False)
            assert json.loads(shown)["n"] == n
    with pytest.raises(ValueError, match="at least 4"):
        analysis([1.0, 2.0, 3.0], **options)
