"""Trends, seasons and windows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.signal import lfilter
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
analyses = pytest.mark.parametrize(
    "analysis", [cbp.segment, cbp.partition, cbp.change_point, cbp.changed_interval]
)
SEEDS = range(5)
T = np.arange(360)


def noise(seed=0, n=360, rho=0.0):
    white = np.random.default_rng(seed).normal(size=n + 100)
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], white)[100:]


def wave(period, n=360):
    return np.sin(2 * np.pi * np.arange(n) / period)


def near(result, truth, tolerance):
    return result.change_points.tolist() == pytest.approx(truth, abs=tolerance)


# name: (what is added to the noise, the trend, the season)
PATTERNS = {
    "line": (lambda seed: T / 20, "linear", None),
    "walk": (lambda seed: 3 * noise(seed + 100).cumsum(), "difference", None),
    "drifting walk": (lambda seed: 3 * (noise(seed + 100) + 0.5).cumsum(), "difference", None),
    "wave": (lambda seed: 4 * wave(12), None, 12),
    "fractional wave": (lambda seed: 4 * wave(17.4), None, 17.4),
    "on and off": (lambda seed: 5.0 * (T % 30 < 12), None, 30),
    "weekends": (lambda seed: 5.0 * (T % 7 > 4), None, 7),
    "line and wave": (lambda seed: 4 * wave(12) - T / 20, "linear", 12),
}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_is_recorded_and_is_no_change(name):
    pattern, trend, season = PATTERNS[name]
    results = [cbp.segment(pattern(seed) + noise(seed, rho=0.3)) for seed in range(20)]
    assert (
        sum(r.trend == trend and r.season == pytest.approx(season, abs=0.1) for r in results) >= 14
    )
    assert sum(r.conclusive and not len(r.change_points) for r in results) >= 14


@pytest.mark.parametrize("name", PATTERNS)
def test_a_step_in_a_pattern_is_one_change(name):
    pattern, trend, _ = PATTERNS[name]
    step = (50 if trend == "difference" else 5) * (T >= 205)
    series = [pattern(seed) + noise(seed) + step for seed in SEEDS]
    assert sum(near(cbp.segment(x), [205], 2) for x in series) >= 4
    assert sum(near(cbp.partition(x), [205], 2) for x in series) >= 4


@pytest.mark.parametrize(
    "x", [0.1 * T, 1e6 - 3.0 * T, wave(12), T % 7 * 1.0, wave(12) + T / 50], ids=range(5)
)
def test_an_exact_pattern_leaves_nothing_to_cut(x):
    assert cbp.segment(x).segments == cbp.partition(x).segments == [(0, 360)]


@analyses
def test_each_column_is_treated_by_itself(analysis):
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(noise(4) > 0),
            "stuck": 1.0,
            "calm": noise(0),
            "growth": noise(1) + T / 20,
            "price": noise(2).cumsum(),
            "load": noise(3) + 4 * wave(24),
        }
    )
    before, result = frame.copy(), analysis(frame)
    expected = ("growth", "linear", ()), ("price", "difference", ()), ("load", None, (24,))
    assert result.removed == pickle.loads(pickle.dumps(result)).removed == expected
    assert (result.trend, result.season, result.window) == ("mixed", 24, 1)
    assert "a linear trend from column 'growth'" in repr(result)
    assert frame.equals(before)


PLAIN = {
    "noise": lambda seed: noise(seed, 1080).reshape(-1, 3),
    "AR(1)": lambda seed: noise(seed, rho=0.6),
    "step": lambda seed: noise(seed) + 2 * (T >= 150),
    "stairs": lambda seed: noise(seed) + 5 * (T // 72),
    "rare events": lambda seed: 1.0 * (noise(seed) > 1.5),
}


@pytest.mark.parametrize("name", PLAIN)
def test_data_that_needs_nothing_is_left_exactly_as_it_is(name):
    series = map(PLAIN[name], SEEDS)
    pairs = [(cbp.segment(x), cbp.segment(x, trend=None, season=None)) for x in series]
    assert sum(auto.to_dict() == plain.to_dict() for auto, plain in pairs) >= 4


def test_none_leaves_the_pattern_in():
    x = noise() + T / 20 + 4 * wave(12)
    assert cbp.partition(x, trend=None).removed == ((0, None, (12,)),)
    assert cbp.partition(x, season=None).removed == ((0, "linear", ()),)
    assert cbp.partition(x, trend=None, season=None).removed == ()


@pytest.mark.parametrize("trend", ["linear", "difference"])
def test_what_is_asked_for_is_removed_from_every_column(trend):
    result = cbp.partition(noise(0, 720).reshape(-1, 2), trend=trend, season=7.5)
    assert result.removed == ((0, trend, (7.5,)), (1, trend, (7.5,)))
    assert (result.trend, result.season) == (trend, 7.5)


@pytest.mark.parametrize(("trend", "order"), [("linear", 0), ("difference", 1)])
def test_a_fitted_trend_adds_no_false_alarms(trend, order):
    series = [noise(seed, 200, 0.3) for seed in range(30)]
    series = [(x.cumsum() if order else x) + T[:200] / 10 for x in series]
    # At the 8.5% that is allowed, 7 or more of 30 has a chance of 1%.
    assert sum(cbp.change_point(x, trend=trend).pvalue <= 0.05 for x in series) < 7


@pytest.mark.parametrize(
    ("frequency", "period", "n", "size"), [("MS", 12, 96, 1.1), ("h", 24, 192, 0.75)]
)
def test_a_time_index_hints_at_a_faint_season(frequency, period, n, size):
    index = pd.date_range("2015-01-01", periods=n, freq=frequency)
    series = [noise(seed, n) + size * wave(period, n) for seed in range(20)]
    hinted = sum(cbp.partition(pd.Series(x, index)).season == period for x in series)
    assert hinted >= 3 + sum(cbp.partition(x).season == period for x in series)


def test_a_time_index_is_only_a_hint():
    days = pd.date_range("2024-01-01", periods=360)
    assert cbp.partition(pd.Series(noise(), days)).season is None
    assert cbp.partition(pd.Series(noise() + 4 * wave(10), days)).season == 10


def test_omitted_rows_keep_the_season_in_phase():
    right = 0
    for seed in SEEDS:
        x = noise(seed) + 5 * wave(24) + 4 * (T >= 205)
        x[[0, 1, 2, 50, 51, 90, 133, 260, 300, 359]] = np.nan
        result = cbp.segment(x, nan_policy="omit")
        right += result.season == 24 and near(result, [205], 2)
    assert right >= 4


def test_a_season_in_distances_is_held_by_the_blocks():
    distances = squareform(pdist((noise() + 3 * wave(12))[:, None]))
    result = cbp.change_point(distances, metric="precomputed", season=12)
    assert (result.season, result.removed, result.block_size % 12) == (12, (), 0)


TABLE = noise(0, 300).reshape(-1, 3)
NOT_TABLES = {
    "cosine": lambda: (TABLE, {"metric": "cosine"}),
    "sparse": lambda: (sparse.csr_array(TABLE * (TABLE > 1)), {}),
    "categories": lambda: (pd.Series(TABLE[:, 0] > 0, dtype="category"), {}),
    "distances": lambda: (squareform(pdist(TABLE)), {"metric": "precomputed"}),
    "objects": lambda: (["a", "bb"] * 20, {"metric": lambda a, b: abs(len(a) - len(b))}),
    "graph": lambda: (cbp.build_graph(TABLE), {}),
}


@pytest.mark.parametrize("name", NOT_TABLES)
def test_a_trend_needs_a_table_of_numbers(name):
    data, options = NOT_TABLES[name]()
    with pytest.raises(ValueError, match="trend='linear' needs"):
        cbp.segment(data, trend="linear", **options)
    assert cbp.partition(data, **options).trend is None


@analyses
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"trend": "cubic"}, ValueError, "'linear', 'difference'"),
        ({"trend": True}, ValueError, "unknown trend"),
        ({"season": 1}, ValueError, "at least 2"),
        ({"season": np.nan}, ValueError, "at least 2"),
        ({"season": "weekly"}, ValueError, "counted in rows"),
        ({"season": True}, TypeError, "counted in rows"),
        ({"season": 51}, ValueError, "two whole cycles"),
        ({"window": 0}, ValueError, "window"),
        ({"window": 2.5}, TypeError, "window"),
        ({"window": "long"}, ValueError, "'auto' or an integer"),
        ({"window": 60}, ValueError, "too long for 100"),
        ({"window": 3, "graph": cbp.Graph(100, [(0, 9)])}, ValueError, "needs distances"),
    ],
)
def test_options_that_cannot_apply(analysis, options, error, words):
    with pytest.raises(error, match=words):
        analysis(TABLE, **options)


def faster(seed):
    return np.append(wave(20, 400), wave(8, 300)) + 0.2 * noise(seed, 700)


@pytest.mark.parametrize("window", [10, 25, 60])
@pytest.mark.parametrize("direction", [1, -1], ids=["forwards", "backwards"])
def test_a_window_does_not_shift_locations(window, direction):
    series, truth = [faster(seed)[::direction] for seed in SEEDS], 350 + 50 * direction
    results = [cbp.partition(x, 1, window=window) for x in series]
    assert {(result.n, result.window) for result in results} == {(700, window)}
    assert abs(np.median([r.change_points[0] for r in results]) - truth) <= max(3, window / 4)


def test_a_single_test_and_a_batch_take_a_window():
    x = faster(0)
    single = cbp.change_point(x, window=30)
    assert single.location == pytest.approx(400, abs=10)
    assert single.pvalue < 0.01
    assert single.exclusion >= 29
    assert (len(single.scan), np.nanargmax(single.scan)) == (701, single.location)
    batch = cbp.segment_many([faster(seed) for seed in SEEDS], window=30)
    assert sum(near(result, [400], 10) for result in batch) >= 4


def test_a_window_finds_an_interval_of_another_rhythm():
    series = [np.append(faster(seed), faster(seed + 1)[:400]) for seed in SEEDS]
    results = [cbp.changed_interval(x, window=10, pvalue="skew") for x in series]
    found = [(r.start, r.stop) for r in results if r.pvalue <= 0.05]
    assert found.count(pytest.approx((400, 700), abs=15)) >= 4


def test_a_window_counts_omitted_rows():
    x = faster(0)
    x[:40] = x[200:220] = x[-1] = np.nan
    result = cbp.partition(x, 1, window=20, nan_policy="omit")
    assert (result.n, result.n_omitted) == (700, 61)
    assert near(result, [400], 8)


def test_a_window_is_the_same_for_a_table_and_its_distances():
    x = np.column_stack([faster(0), faster(1)])
    table = cbp.partition(x, 1, window=12, metric="euclidean")
    matrix = cbp.partition(squareform(pdist(x)), 1, window=12, metric="precomputed")
    assert table.change_points.tolist() == matrix.change_points.tolist()
    assert table.gains == pytest.approx(matrix.gains, rel=1e-3)


def test_a_window_sees_the_order_of_strings():
    tune = ["do", "re", "mi"] * 40 + ["do", "mi", "re"] * 30
    options = {"metric": lambda a, b: float(a != b)}
    assert near(cbp.segment(tune, window=3, **options), [120], 3)
    assert near(cbp.segment(tune, views=["kernel", "neighbours"], **options), [], 0)


@pytest.mark.parametrize("window", [4, "auto"])
@pytest.mark.parametrize("size", [0, 3], ids=["noise", "wave"])
def test_overlapping_windows_are_no_change(window, size):
    series = [noise(seed, rho=0.4) + size * wave(17.4) for seed in range(15)]
    # At the 8.5% that is allowed, 5 or more of 15 has a chance of 0.6%.
    assert sum(len(cbp.segment(x, window=window).change_points) > 0 for x in series) < 5


def test_an_oscillation_suggests_a_window_that_works():
    x = faster(0)
    result = cbp.segment(x)
    assert f"window={result.suggested_window}" in repr(result)
    windowed = cbp.segment(x, window=result.suggested_window)
    assert near(windowed, [400], 15)
    assert windowed.suggested_window is None


@pytest.mark.parametrize("name", PLAIN)
def test_no_window_is_suggested_without_an_oscillation(name):
    assert sum(cbp.partition(PLAIN[name](seed)).suggested_window is None for seed in SEEDS) >= 4


def test_a_suggested_window_is_never_refused():
    for period in (20, 30, 37):
        x = wave(period, 240) + 0.1 * noise(0, 240)
        suggested = cbp.partition(x, season=None).suggested_window
        assert cbp.partition(x, window=suggested or 1).window == (suggested or 1)


def test_a_differenced_column_does_not_drown_frequent_steps():
    levels = 4.0 * (np.arange(2000) // 40 % 2) + np.arange(2000) // 40 % 3
    lengths = np.random.default_rng(0).integers(25, 55, 50)
    steps = np.repeat(levels[::40], lengths)[:, None]
    x = steps + np.random.default_rng(1).normal(size=(len(steps), 4))
    x[:, 3] = np.random.default_rng(2).normal(size=len(x))
    x[:, 3] += 0.15 * np.random.default_rng(3).normal(size=len(x)).cumsum()
    result = cbp.segment(x)
    assert [(found.column, found.trend) for found in result.removed] == [(3, "difference")]
    assert len(result.change_points) >= 45
