"""Tables in every form, their scaling, their time index and their missing values."""

import datetime
import subprocess
import sys
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from cbpgraph import Graph
from cbpgraph._input import Indexed, prepare

pytestmark = pytest.mark.filterwarnings("error", "ignore::PendingDeprecationWarning")

COUNTS = np.random.default_rng(0).poisson(3, (40, 3))
DAYS = pd.date_range("2020-01-01", periods=40)
NAMES = ["a", "b", "c"]


def vectors(data, **options):
    return prepare(data, **options).observations.vectors


def matrix(data, **options):
    observations = prepare(data, **options).observations
    return observations.distances(*[np.arange(len(observations))] * 2)


def read_only(x):
    x = x.astype(float)
    x.flags.writeable = False
    return x


FORMS = {
    "uint8": lambda x: x.astype(np.uint8),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "object": lambda x: x.astype(object),
    "read-only": read_only,
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=0)[::2],
    "masked": np.ma.array,
    "matrix": np.matrix,
    "structured": lambda x: np.rec.fromarrays(x.T, names=NAMES),
    "list": lambda x: x.tolist(),
    "generator": lambda x: (tuple(row) for row in x),
    "decimal": lambda x: [[Decimal(v) for v in row] for row in x.tolist()],
    "pandas": pd.DataFrame,
    "nullable": lambda x: pd.DataFrame(x).astype({0: "Int64", 1: "Float32", 2: object}),
    "arrow-backed": lambda x: pd.DataFrame(x).astype("int64[pyarrow]"),
    "pandas-sparse": lambda x: pd.DataFrame(x).astype(pd.SparseDtype(int, 0)),
    "series-of-rows": lambda x: pd.Series(list(x)),
    "polars": lambda x: pl.DataFrame(x, schema=NAMES),
    "polars-wide": lambda x: pl.DataFrame(x, schema=NAMES).cast(
        {"a": pl.Int128, "b": pl.Decimal(9, 2)}
    ),
    "polars-rows": lambda x: pl.Series(x.tolist()),
    "arrow": lambda x: pa.table(dict(zip(NAMES, x.T, strict=True))),
}


@pytest.mark.parametrize("metric", ["auto", "euclidean"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_vectors(form, metric):
    got = vectors(FORMS[form](COUNTS), metric=metric)
    assert_array_equal(got, vectors(COUNTS.astype(float), metric=metric))
    assert got.dtype == np.float64
    assert got.flags.c_contiguous
    assert not got.flags.writeable


@pytest.mark.parametrize("form", [np.asarray, list, pd.Series, pl.Series, pa.array])
def test_one_column_of_booleans(form):
    flags = COUNTS[:, 0] > 2
    assert_array_equal(vectors(form(flags)), vectors(flags[:, None].astype(float)))


def test_auto_is_standardised_euclidean_and_ignores_time_order():
    x = np.random.default_rng(1).lognormal(size=(50, 12))
    z = x / x.std(axis=0)
    assert_allclose(matrix(x), cdist(z, z), rtol=1e-8)
    order = np.random.default_rng(2).permutation(50)
    assert_array_equal(vectors(x[order]), vectors(x)[order])


@pytest.mark.parametrize("unit", [1e-310, 1e-200, 0.1, 1 / 3, 7, 1e200, 1e307])
def test_units_change_no_bit_of_discrete_data(unit):
    assert_array_equal(vectors(COUNTS * [unit, 1, 0.3]), vectors(COUNTS))


def test_offsets_and_constant_columns_change_nothing():
    expected = vectors(COUNTS)
    assert_array_equal(vectors(COUNTS + 1e15), expected)
    assert_array_equal(vectors(COUNTS - 2**62), expected)
    assert_array_equal(vectors(pd.DataFrame(COUNTS + 2**62).assign(z=0.5)), expected)
    nearly = np.where(COUNTS[:, 0] > 2, 0.1 + 0.2, 0.3)
    assert_array_equal(vectors(np.c_[np.full(40, 1e300), COUNTS, nearly, np.zeros(40)]), expected)
    assert_array_equal(vectors(np.full((9, 4), 0.1)), np.zeros((9, 1)))
    assert_array_equal(vectors([-1.7e308, 1.7e308]), [[0], [2]])


@pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine", "mahalanobis"])
def test_the_callers_array_is_untouched(metric):
    x = COUNTS + 1.0
    matrix(x, metric=metric)
    assert_array_equal(x, COUNTS + 1)
    assert x.flags.writeable


def test_categories_are_one_hot_and_weigh_as_one_column():
    labels = np.array(["x", "y", "z"])[COUNTS[:, 0] % 3].tolist()
    columns = {"kind": labels, "v": COUNTS[:, 1]}
    expected = vectors(pd.DataFrame(columns).astype({"kind": "category"}))
    assert_allclose(expected.var(axis=0), [1 / 3, 1 / 3, 1 / 3, 1])
    assert_array_equal(expected[:, 1] > 0, np.array(labels) == "y")
    assert_array_equal(vectors(pl.DataFrame(columns).cast({"kind": pl.Categorical})), expected)
    coded = pa.table({**columns, "kind": pa.array(labels).dictionary_encode()})
    assert_array_equal(vectors(coded), expected)
    gap = prepare(pd.Categorical(["x", None, "y"]), nan_policy="omit")
    assert gap.positions.tolist() == [0, 2]


def peak_memory(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_many_categories_in_many_rows_take_little_memory():
    labels = np.random.default_rng(0).permutation(50_000) % 1000
    frame = pd.DataFrame({"kind": pd.Categorical(labels)})
    coded, peak = peak_memory(lambda: vectors(frame))
    assert peak < 50_000 * 1000 * 8 / 10
    assert coded.var(axis=0).sum() == pytest.approx(1)
    squares = cdist(coded[:900], coded[:900], "sqeuclidean")
    same = labels[:900, None] == labels[:900]
    assert not squares[same].any()
    assert 1.5 < squares[~same].min() < squares.max() < 2.6  # One-hot, they would all be 2.
    exact, peak = peak_memory(lambda: prepare(frame, metric="cityblock").observations)
    assert peak < 50_000 * 1000 * 8 / 10
    assert_array_equal(exact.distances(range(900), range(900)), 2.0 * ~same)
    with pytest.raises(ValueError, match="merge the rare categories"):
        prepare(frame, metric="dice")


@pytest.mark.parametrize("form", ["array", "gap", "pandas", "polars"])
def test_a_long_table_is_copied_once(form):
    x = np.random.default_rng(0).random((200_000, 8))
    x[5, 5] = np.nan if form == "gap" else 0
    frame = pd.DataFrame(x, columns=list("abcdefgh"))
    frame["t"] = pd.date_range("2020", periods=len(x), freq="s")
    data, before = {"pandas": frame, "polars": pl.from_pandas(frame)}.get(form, x), x.copy()
    got, peak = peak_memory(lambda: vectors(data, nan_policy="omit"))
    assert peak < 1.5 * x.nbytes
    assert_allclose(got.std(axis=0), 1)
    assert_array_equal(x, before)
    assert_array_equal(frame.iloc[:, :8], before)


def test_origins_name_the_column_behind_each_vector():
    frame = pd.DataFrame({"flat": 1, "a": COUNTS[:, 0], "t": DAYS, "kind": COUNTS[:, 1] > 2})
    frame = frame.astype({"kind": "category"}).assign(b=COUNTS[:, 2])
    prepared = prepare(frame)
    names = [j >= 0 and prepared.columns[j] for j in prepared.origins]
    assert names == ["a", False, False, "b"]
    assert prepare(frame, metric="cityblock").origins.tolist() == [0, 1, -1, -1, 3]
    assert prepare(np.ones((9, 2))).origins.tolist() == [-1]
    assert prepare(COUNTS, metric="mahalanobis").origins is None
    assert prepare(sparse.csr_array(COUNTS)).origins is None
    assert prepare(COUNTS[:36].reshape(12, 3, 3)).origins is None


def test_other_vectors_are_taken_as_they_are():
    x = 100.0 + np.tile(COUNTS, 4)
    observations = prepare(COUNTS).observations._with_vectors(x)
    assert np.shares_memory(observations.vectors, x)
    assert_allclose(observations.distances(range(40), range(40)), cdist(x, x))
    assert observations._with_vectors(x, "cityblock").metric == "cityblock"


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (np.ones(5, complex), TypeError, "complex"),
        (sparse.csr_array(np.eye(3) * 1j), TypeError, "complex"),
        ([[1, 2], [3, 4], [5]], ValueError, r"differ in size.*row 2 \(1,\)"),
        ([pd.Series({"a": 1, "b": 2}), pd.Series({"b": 2, "a": 1})], ValueError, "labels"),
        ([], ValueError, "empty"),
        (np.empty((0, 3)), ValueError, "empty"),
        (np.empty((3, 0)), ValueError, "no columns"),
        (pd.DataFrame({"t": DAYS}), ValueError, "no columns"),
        (DAYS.to_numpy(), TypeError, "dates"),
        (pd.Series(DAYS), TypeError, "dates"),
        (pd.DataFrame({"wait": DAYS - DAYS[0]}), TypeError, "'wait' holds durations"),
        (pd.DataFrame({"s": DAYS, "e": DAYS, "v": 1}), ValueError, "'s', 'e'"),
        (["ab", "cd"], TypeError, "text.*metric=f"),
        (pd.DataFrame({"v": [1, 2], "note": ["1", "2"]}), TypeError, "'note' holds text"),
        (pl.DataFrame({"v": [1, 2], "note": ["a", "b"]}), TypeError, "'note' holds text"),
        (pd.Series(range(1001), dtype="category", name="id"), ValueError, "'id' has 1,001"),
        ([{1}, {2}], TypeError, "metric=f"),
        ([1, 10**400], ValueError, "infinite value at row 1"),
        (pl.LazyFrame({"v": [1]}), TypeError, "collect"),
        ("data.csv", TypeError, "use cbpgraph.read"),
        ({"a": [1, 2]}, TypeError, "DataFrame"),
        ({1, 2}, TypeError, "time order"),
        (None, TypeError, "NoneType"),
        (np.float64(3), TypeError, "sequence"),
        (Indexed(COUNTS, index=DAYS[:5]), ValueError, "5 entries for 40"),
        (Indexed(COUNTS, columns=["a"]), ValueError, "1 names for 3"),
    ],
)
def test_bad_data_is_refused_with_its_cause(data, error, message):
    with pytest.raises(error, match=message):
        prepare(data)


@pytest.mark.parametrize(
    "times",
    [DAYS, DAYS.tz_localize("Asia/Tokyo"), DAYS.to_period("D"), DAYS.date],
    ids=["naive", "zoned", "period", "date"],
)
def test_times_become_the_index_and_disorder_is_reported(times):
    frame = pd.DataFrame(COUNTS, columns=NAMES).assign(when=times)
    forms = [frame, frame.set_index("when")]
    if not isinstance(times, pd.PeriodIndex):
        forms += [pl.from_pandas(frame), pa.table(frame)]
    for form in forms:
        prepared = prepare(form)
        assert str(prepared.index[3]).startswith("2020-01-04")
        assert prepared.columns == tuple(NAMES)
        assert_array_equal(prepared.observations.vectors, vectors(COUNTS))
        with pytest.warns(UserWarning, match="out of order: row 1 ") as caught:
            prepare(form[::-1])
        assert caught[0].filename == __file__


@pytest.mark.parametrize("library", [pd, pl])
def test_a_missing_time_hides_no_disorder(library):
    times = [datetime.date(2020, 1, 2), None, datetime.date(2020, 1, 1)]
    with pytest.warns(UserWarning, match="out of order: row 2 "):
        prepare(library.DataFrame({"t": times, "v": [1, 5, 2]}))


def test_other_indexes():
    assert prepare(pd.DataFrame(COUNTS)).index is None
    quarters = pd.MultiIndex.from_product([range(2000, 2010), range(1, 5)])
    assert prepare(pd.DataFrame(COUNTS, quarters)).index[5] == (2001, 2)
    assert prepare(pd.Series(COUNTS[:, 0], index=range(1900, 1940))).index[2] == 1902
    prepared = prepare(Indexed(COUNTS, DAYS.to_numpy(), NAMES))
    assert (prepared.index[1], prepared.columns) == (DAYS[1], tuple(NAMES))
    graph = Graph(40, [(0, 1)])
    prepared = prepare(Indexed(graph, DAYS))
    assert (prepared.graph, prepared.observations, prepared.index[1]) == (graph, None, DAYS[1])


def test_a_year_column_is_not_analysed_in_silence():
    with pytest.warns(UserWarning, match="'year' rises by 1"):
        prepare(pd.DataFrame({"year": range(1900, 1940), "v": COUNTS[:, 0]}))


GAPS = np.zeros((40, 3), bool)
GAPS[[7, 20], [1, 0]] = True
HOLED = np.where(GAPS, np.nan, COUNTS)
NONES = np.where(GAPS, None, COUNTS).tolist()


@pytest.mark.parametrize(
    ("data", "column"),
    [
        (HOLED, "1"),
        (NONES, "1"),
        (np.ma.array(COUNTS, mask=GAPS), "1"),
        (list(np.ma.array(COUNTS, mask=GAPS)), "1"),
        (sparse.csr_array(HOLED), "1"),
        (pd.DataFrame(HOLED, columns=NAMES).astype("Int64"), "'b'"),
        (pl.DataFrame(NONES, schema=NAMES, orient="row"), "'b'"),
        (Indexed(HOLED, columns=NAMES), "'b'"),
    ],
)
@pytest.mark.parametrize("metric", ["auto", lambda a, b: np.abs(np.subtract(a, b)).sum()])
def test_missing_values(data, column, metric):
    with pytest.raises(ValueError, match=f"row 7, column {column}.*omit"):
        prepare(data, metric=metric)
    prepared = prepare(data, metric=metric, nan_policy="omit")
    kept = np.delete(np.arange(40), [7, 20])
    assert prepared.n == 40
    assert_array_equal(prepared.positions, kept)
    got = matrix(data, metric=metric, nan_policy="omit")
    assert_allclose(got, matrix(COUNTS[kept], metric=metric), rtol=1e-9)


def test_what_omit_does_not_forgive():
    assert prepare(COUNTS, nan_policy="omit").positions is None
    with pytest.raises(ValueError, match="infinite value at row 1, column 0"):
        prepare([[np.nan, 1], [-np.inf, 2], [3, 4]], nan_policy="omit")
    with pytest.raises(ValueError, match="every row"):
        prepare([[np.nan, 1], [2, np.nan]], nan_policy="omit")
    with pytest.raises(ValueError, match="'raise', 'omit'"):
        prepare(COUNTS, nan_policy="drop")


def test_preparing_an_array_loads_no_heavy_library():
    code = (
        "import sys, scipy.special; heavy = {'pandas', 'polars', 'scipy.sparse', 'scipy.spatial'};"
        "heavy -= set(sys.modules); from cbpgraph._input import prepare; prepare([1, 2, 3]);"
        "print(heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
