"""Named metrics, distance matrices and tiles, against SciPy."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

from cbpgraph._input import metrics, observations, prepare, scaling
from cbpgraph._util.runtime import Runtime

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
X = RNG.gamma(2, size=(90, 14)) * (RNG.random((90, 14)) < 0.45)
X[:, 3] += 1
D = cdist(X, X)
ROWS, COLS = RNG.integers(90, size=70), RNG.integers(90, size=80)


def tile(data, rows=ROWS, cols=COLS, **options):
    return prepare(data, **options).observations.distances(rows, cols)


@pytest.mark.parametrize(
    "metric", [*metrics.SPARSE, *metrics.BINARY, "correlation", "mahalanobis", "seuclidean"]
)
def test_named_metrics_match_scipy_on_the_whole_data(metric, monkeypatch):
    monkeypatch.setattr(metrics, "_DENSIFIED", 20)
    monkeypatch.setattr(scaling, "_STRIP", 300)
    x = X > 0 if metric in (*metrics.BINARY, "jaccard") else X
    expected = squareform(pdist(x, metric))[np.ix_(ROWS, COLS)]
    assert_allclose(tile(x, metric=metric), expected, rtol=1e-8)
    if metric in metrics.SPARSE:
        wide = np.c_[x, np.zeros((90, 5), x.dtype)]
        got = tile(sparse.csc_matrix(wide), metric=metric)
        assert_allclose(got, tile(wide, metric=metric), rtol=1e-9)


def test_metric_names():
    assert prepare(X, metric="Manhattan").observations.metric == "cityblock"
    with pytest.raises(ValueError, match=r"unknown metric 'euclid'.*'cosine'"):
        prepare(X, metric="euclid")
    with pytest.raises(TypeError, match="name or a function"):
        prepare(X, metric=None)
    with pytest.raises(ValueError, match="toarray"):
        prepare(sparse.csr_array(X), metric="correlation")


@pytest.mark.parametrize(
    ("metric", "row", "message"),
    [
        ("cosine", [0, 0, 0], "row 2 is all zeros"),
        ("correlation", [0.1, 0.1, 0.1], "row 2 has the same value"),
        ("jensenshannon", [1, -1, 1], "row 2 has a negative"),
        ("dice", [0, 2, 1], "row 2 has a value other"),
        ("braycurtis", [0, 0, 0], "rows 2 and 3 is undefined"),
        ("euclidean", [1e200, 0, 0], "too extreme"),
        ("mahalanobis", [5, 1, 2], "all Mahalanobis distances are equal"),
    ],
)
def test_undefined_distances_name_the_original_row(metric, row, message):
    data = [[np.nan, 0, 0], [1, 0, 1], row] + [row] * (metric == "braycurtis")
    every = np.arange(len(data) - 1)
    with pytest.raises(ValueError, match=message):
        tile(data, every, every, metric=metric, nan_policy="omit")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(6))
def test_euclidean_survives_offsets_outliers_and_duplicates(seed, form):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(200, rng.integers(9, 40))) + 10.0 ** (2 * seed)
    x[70:] += 10.0 ** rng.integers(2, 10)
    x[150:] *= -1
    x[5] = 1e30
    x[100:140] = x[rng.integers(200, size=40)]
    every = np.arange(200)
    assert_allclose(tile(form(x), every, every, metric="euclidean"), cdist(x, x), rtol=1e-10)


def test_ties_do_not_depend_on_the_place_in_a_tile():
    patterns = np.random.default_rng(1).normal(size=(7, 33))
    kinds = np.random.default_rng(2).integers(7, size=301)
    got = tile(patterns[kinds], np.arange(301), np.arange(301))
    assert len(np.unique(got)) == 1 + 7 * 6 // 2


def test_sparse_auto_equals_dense_auto_and_stays_sparse():
    x = X * np.logspace(-200, 200, 14)
    x[:, 3] = 1e12 + np.arange(90) % 4
    given = sparse.csr_array(x)
    assert prepare(given).observations.vectors is None
    assert_allclose(tile(given), tile(x), rtol=1e-9)
    assert_array_equal(given.toarray(), x)
    hashed = sparse.csr_array((given.data, given.indices * np.int64(10**9), given.indptr))
    assert_array_equal(tile(hashed), tile(given))
    assert not tile(sparse.csr_array((90, 5))).any()
    assert_array_equal(tile([given[[i]] for i in range(90)]), tile(given))


@pytest.mark.parametrize(
    "form", [np.asarray, squareform, np.ndarray.tolist, pd.DataFrame, np.float32]
)
def test_precomputed_forms(form):
    assert_allclose(tile(form(D), metric="precomputed"), D[np.ix_(ROWS, COLS)], rtol=1e-6)


def test_precomputed_is_not_copied_and_keeps_its_index():
    frame = pd.DataFrame(D, index=pd.date_range("2020", periods=90), copy=False)
    assert prepare(frame, metric="precomputed").index.equals(frame.index)
    for data in (D, frame, squareform(D)):
        space = prepare(data, metric="precomputed").observations._space
        assert np.shares_memory(space._values, np.asarray(data))


def test_rounding_in_a_matrix_is_forgiven_and_removed():
    noisy = D[np.ix_(ROWS, ROWS)] + np.random.default_rng(3).normal(0, 1e-9, (70, 70))
    got = tile(noisy, np.arange(70), np.arange(70), metric="precomputed")
    assert_array_equal(got, got.T)
    assert got.min() == 0 == got.trace()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((4, 290), np.nan, r"NaN\) at row 4, column 290"),
        ((280, 9), np.inf, "infinite value at row 280, column 9"),
        ((4, 9), -1, "negative at row 4, column 9"),
        ((290, 4), 0.5, "not symmetric: row 4, column 290"),
        ((6, 6), 100, "diagonal.*row 6"),
        ((6, 6), np.nan, "diagonal.*row 6"),
    ],
)
def test_bad_matrices_say_where(place, value, message):
    bad = np.abs(np.subtract.outer(np.arange(300.0), np.arange(300.0)))
    bad[place] = value
    with pytest.raises(ValueError, match=message):
        prepare(bad, metric="precomputed", nan_policy="omit")


def test_bad_matrix_shapes():
    for data in (X, np.ones(11), np.ones((3, 1)), np.ones((3, 3, 3))):
        with pytest.raises(ValueError, match="square"):
            prepare(data, metric="precomputed")
    with pytest.raises(TypeError, match="network"):
        prepare(sparse.csr_array(D), metric="precomputed")


def test_a_matrix_omits_observations_with_no_distances():
    holed = X.copy()
    holed[[0, 50], 2] = np.nan
    kept = np.delete(np.arange(90), [0, 50])
    for data in (pdist(holed), cdist(holed, holed)):
        with pytest.raises(ValueError, match=r"row 0, column 1.*omit"):
            prepare(data, metric="precomputed")
        got = tile(data, range(88), range(88), metric="precomputed", nan_policy="omit")
        assert_allclose(got, D[np.ix_(kept, kept)])


def test_views_share_the_scaling_and_validate_indices():
    whole = prepare(X).observations
    part = whole._take(np.arange(10, 60))
    assert np.shares_memory(part.vectors, whole.vectors)
    inner = part._take([7, 2, 30], Runtime(n_jobs=3))
    assert (len(inner), inner.n_jobs) == (3, 3)
    assert_array_equal(inner.vectors, whole.vectors[[17, 12, 40]])
    assert_allclose(inner.distances([0], [1, 2]), whole.distances([17], [12, 40]))
    assert inner.distances([], [1]).shape == (0, 1)
    for bad, error in (([3], ValueError), ([-1], ValueError), ([0.5], TypeError), (1, TypeError)):
        with pytest.raises(error, match="observation"):
            inner.distances(bad, [0])


def test_all_pairs_are_refused_past_the_limit():
    many = prepare(np.zeros(500_001)).observations
    many._take(np.arange(500_000)).require_all_pairs()
    with pytest.raises(ValueError, match="limit is 500,000"):
        many.require_all_pairs()


def test_tiles_are_the_same_wherever_they_run(monkeypatch):
    monkeypatch.setattr(observations, "_WAVE", 5000)
    pairs = [(ROWS[:size], COLS) for size in (70, 0, 1, 33, 64)]
    cases = [(X, "auto"), (X + 9, "euclidean"), (sparse.csr_array(X), "cityblock")]
    cases += [(D, "precomputed"), (X, np.dot)]
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for data, metric in cases:
            for runtime in (Runtime(2), Runtime(executor=threads), Runtime(executor=pool)):
                given = prepare(data, metric=metric, runtime=runtime).observations
                for got, pair in zip(given.tiles(pairs, "test"), pairs, strict=True):
                    assert_array_equal(got, tile(data, *pair, metric=metric))
                    assert got.flags.writeable
                    assert got.flags.c_contiguous


def test_jaccard_on_counts_asks_only_which_values_are_not_zero():
    counts = [[2, 1, 0, 0], [1, 1, 3, 0]]
    assert tile(counts, [0], [1], metric="jaccard") == 1 / 3
