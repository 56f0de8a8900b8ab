"""Frames as they come from files: dates as text, stored indexes, dictionaries and codes."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import cbpgraph as cbp
from cbpgraph._input import prepare

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).normal(size=40)
DAYS = pd.date_range("2024-01-01", periods=40)


def vectors(data, **options):
    return prepare(data, **options).observations.vectors


def stored(frame):
    return io.BytesIO(frame.to_parquet())


@pytest.mark.parametrize("library", [pd, pl])
def test_a_csv_file_needs_no_parsing_of_dates(library):
    path = Path(__file__).parents[2] / "examples" / "readings.csv"
    result = cbp.segment(library.read_csv(path))
    expected = cbp.segment(pd.read_csv(path, parse_dates=["date"]))
    assert len(expected.times)
    assert list(pd.DatetimeIndex(result.times)) == list(expected.times)
    assert result.columns == ("temperature", "pressure")


FRAMES = {
    "pandas": pd.DataFrame,
    "strings": lambda columns: pd.DataFrame(columns).astype({"when": "string"}),
    "arrow-backed": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "arrow": pa.table,
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
class TestDatesAsText:
    @pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%b %d, %Y"])
    def test_they_are_the_time(self, frame, form):
        cells = list(DAYS.strftime(form))
        cells[0] = cells[7] = None
        prepared = prepare(frame({"v": X, "when": cells}))
        assert_array_equal(pd.DatetimeIndex(prepared.index), DAYS.where(pd.notna(cells)))
        assert_array_equal(prepared.observations.vectors, vectors(X))

    def test_doubtful_ones_are_refused(self, frame):
        months = pd.date_range("2020-01-01", periods=40, freq="MS").strftime("%d/%m/%Y")
        with pytest.raises(ValueError, match=r"'when'.*'01/02/2020' in row 1 could.*parse_dates"):
            prepare(frame({"when": list(months), "v": X}))
        with pytest.raises(ValueError, match=r"'when'.*'soon' in row 39.*parse_dates"):
            prepare(frame({"when": [*DAYS[1:].astype(str), "soon"], "v": X}))

    def test_disorder_names_its_column(self, frame):
        with pytest.warns(UserWarning, match="times in column 'when' are out of order"):
            prepare(frame({"when": list(DAYS.astype(str))[::-1], "v": X}))


def test_offsets_are_kept_as_instants():
    zoned = DAYS.tz_localize("Asia/Tokyo")
    assert (prepare(pd.DataFrame({"t": zoned.astype(str), "v": X})).index == zoned).all()


def test_a_distance_function_still_receives_dates_as_text():
    frame = pd.DataFrame({"when": DAYS.astype(str), "v": X})
    observations = prepare(frame, metric=lambda a, b: len(a[0] + b[0])).observations
    assert observations.distances([0], [1]) == 20


@pytest.mark.parametrize("levels", [[5, 70, 900], ["x", "y", "z"]])
def test_dictionaries_are_categories(levels):
    labels = [levels[i] for i in np.random.default_rng(0).integers(3, size=40)]
    labels[3] = None
    coded = pa.array(labels).dictionary_encode()
    frame = pd.DataFrame({"kind": pd.Categorical(labels)})
    expected = vectors(frame, nan_policy="omit")
    assert expected.shape == (39, 3)
    backed = pd.Series(pd.arrays.ArrowExtensionArray(coded))
    chunked = pa.chunked_array([coded[:9], pa.array(labels[9:]).dictionary_encode()])
    for data in (coded, chunked, backed, backed.to_frame("kind"), pq.read_table(stored(frame))):
        assert_array_equal(vectors(data, nan_policy="omit"), expected)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(40) ** 2),
        pd.Index(np.arange(40) ** 2, name="step"),
        pd.RangeIndex(1980, 2020),
        pd.Index([f"run {i}" for i in range(40)]),
        pd.MultiIndex.from_product([range(2000, 2010), range(1, 5)]),
    ],
)
def test_a_stored_index_is_not_data(index):
    frame = pd.DataFrame({"v": X}, index)
    forms = [pa.table(frame), pa.RecordBatch.from_pandas(frame), pq.read_table(stored(frame))]
    if "__index_level_0__" in forms[0].column_names:
        forms += [pl.read_parquet(stored(frame)), forms[0].to_pandas(ignore_metadata=True)]
    for data in forms:
        prepared = prepare(data)
        assert (prepared.columns, list(prepared.index)) == (("v",), list(index))
        assert_array_equal(prepared.observations.vectors, vectors(X))


@pytest.mark.parametrize(
    "freq", ["Y", "Y-JUN", "Q", "Q-JAN", "M", "W", "W-MON", "W-SAT", "2D", "h", "min", "s", "ms"]
)
def test_stored_periods_are_their_starts(freq):
    periods = pd.period_range("1969-12-25", periods=40, freq=freq).insert(3, pd.NaT)[:40]
    frame = pd.DataFrame({"v": X}, periods)
    forms = [pa.table(frame), pq.read_table(stored(frame))]
    forms += [pl.read_parquet(stored(frame))] if hasattr(pl, "Extension") else []
    for data in forms:
        assert_array_equal(prepare(data).index, periods.start_time)


def test_stored_periods_are_known_before_pandas_registers_their_type():
    code = (
        "import sys, pyarrow as pa, pyarrow.parquet as pq;"
        "from cbpgraph._input import prepare;"
        "print(prepare(pq.ParquetFile(pa.BufferReader(sys.stdin.buffer.read())).read()).index[1])"
    )
    frame = pd.DataFrame({"v": X}, pd.period_range("2019-01", periods=40, freq="M"))
    printed = subprocess.check_output([sys.executable, "-c", code], input=frame.to_parquet())
    assert printed.strip() == b"2019-02-01"


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("code", ["-99.99", "-9999", "999.9", "-32768", "9.96921e+36"])
def test_codes_for_missing_values_are_named_with_their_column(code, dtype):
    frame = pd.DataFrame({"a": X, "b": np.where(X > 1, float(code), X)}, dtype=dtype)
    with pytest.warns(UserWarning, match=f"column 'b' holds .* in {np.sum(X > 1)} of 40") as caught:
        prepare(frame)
    assert [code in str(warning.message) for warning in caught] == [True]


def test_nines_among_their_like_are_no_codes():
    rows = np.random.default_rng(0).permutation(40)
    columns = {"percent": 60 + rows, "sign": rows % 3 - 1, "flag": 99 * (rows % 2), "flat": -999}
    assert prepare(pd.DataFrame(columns)).columns == tuple(columns)
