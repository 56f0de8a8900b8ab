"""Binary files, distance matrices and edge lists."""

import pickle
import sys
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from cbpgraph import Graph, _files
from cbpgraph._cli import arguments
from cbpgraph._files.messages import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::cbpgraph._files.messages.InputWarning")

X = np.random.default_rng(0).normal(size=(12, 2)).round(3)
DAYS = [date(2024, 1, 1) + timedelta(i) for i in range(12)]
D = squareform(pdist(X))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.npy"  # The name is ignored: contents decide.


def load(path, *flags):
    return _files.load(arguments.parse(["test", str(path), *flags]))


@pytest.mark.parametrize("array", [X, X[:, 0], X.astype(">f4"), np.asfortranarray(X), X > 0])
def test_npy(path, array):
    np.save(path, array)
    np.testing.assert_array_equal(load(path).values, array.reshape(12, -1))


def test_npy_row_numbers_are_not_data(path):
    np.save(path, np.column_stack([np.arange(12), X]))
    np.testing.assert_array_equal(load(path).values, X)


def test_npy_of_matrices(path):
    np.save(path, np.ones((5, 3, 3)))
    assert load(path).kind == "networks"
    assert load(path, "--input", "table").values.shape == (5, 9)


def test_npy_is_never_unpickled(path, monkeypatch):
    np.save(path, np.array([{"a": 1}], object))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="pickled Python objects"):
        load(path)


@pytest.mark.parametrize(("shape", "message"), [((10**6, 10**6), "limit"), ((50, 2), "damaged")])
def test_npy_header_is_not_trusted(path, shape, message):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=message):
        load(path)


def test_parquet(path):
    frame = pd.DataFrame(X, pd.DatetimeIndex(DAYS, tz="UTC", name="when"), ["a", "b"])
    frame.assign(shop=pd.Categorical(["x"] * 12), v=list(X)).to_parquet(path)
    dataset = load(path)
    np.testing.assert_array_equal(dataset.values, np.hstack([X, X]))
    assert dataset.index.tolist() == DAYS
    assert dataset.set_aside == [("shop", "text")]
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged or is not Parquet"):
        load(path)


def workbook(path, *titles):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    for scale, title in enumerate(titles, 1):
        sheet = book.create_sheet(title)
        for row in (["A title"], [], [None, "date", "a", "b"]):
            sheet.append(row)
        for day, row in zip(DAYS, scale * X, strict=True):
            sheet.append([None, day, *row.tolist()])
    book.save(path)


def test_xlsx(path):
    workbook(path, "data")
    dataset = load(path)
    values, times = dataset.values, dataset.index
    np.testing.assert_array_equal(values, X)
    assert times.tolist() == DAYS
    workbook(path, "north", "south")
    with pytest.raises(InputError, match="--sheet: 'north', 'south'"):
        load(path)
    np.testing.assert_array_equal(load(path, "--sheet", "south").values, 2 * X)


def test_missing_extras_say_what_to_install(path, monkeypatch):
    workbook(path, "data")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="the 'xlsx' extra"):
        load(path)
    pd.DataFrame({"a": X[:, 0]}).to_parquet(path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match="the 'parquet' extra"):
        load(path)


@pytest.mark.parametrize("labels", [list("abcdefghijkl"), DAYS, range(12), range(1990, 2002)])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
def test_distance_matrix(path, labels, header, index):
    pd.DataFrame(D, labels, labels).to_csv(path, header=header, index=index)
    dataset = load(path, "--input", "distances")
    values, times = dataset.values, dataset.index
    np.testing.assert_array_equal(values, D)
    if header or index:
        assert list(map(str, times)) == list(map(str, labels))
    with pytest.raises(InputError, match="--input distances"):
        load(path)


def test_bad_distance_matrices(path):
    np.savetxt(path, D[:-3])
    with pytest.raises(InputError, match="9 rows and 12 columns"):
        load(path, "--metric", "precomputed")
    pd.DataFrame(D, list("abcdefghijkl"), list("bacdefghijkl")).to_csv(path)
    with pytest.raises(InputError, match="same order"):
        load(path, "--input", "distances")


def test_similarity_graph(path):
    edges = [(0, 1), (2, 3), (1, 3)]
    path.write_text("# Nodes: 4 Edges: 3\n0 1\n2 3\n1 3\n")
    assert load(path, "--input", "graph").values == Graph(4, edges)
    assert load(path, "--graph", "network", "--nodes", "6").values == Graph(6, edges)
    path.write_text("source,target,distance\n1,2,0.5\n3,4,0.1\n2,4,0.2\n")
    assert load(path, "--input", "graph", "--one-based").values == Graph(4, edges)
    with pytest.warns(InputWarning, match="--one-based"):
        load(path, "--input", "graph")
    with pytest.raises(InputError, match=r"edge list.*--input graph"):
        load(path)
    with pytest.raises(InputError, match=r"line 3.*'3' is not the number of an observation"):
        load(path, "--input", "graph", "--nodes", "3")


CALLS = """\
2024-01-01,Ann,Bob,2
2024-01-01,Bob,Ann,3
2024-01-01,Bob,Zoë,1
2024-01-15,Zoe\u0308,Ann,4
2024-01-15,Bob,Ann,1
2024-01-07,Ann,Zoë,5
2024-01-07,Ann,Bob,1
"""


def matrices(dataset):
    return [matrix.toarray().tolist() for matrix in dataset.values]


def test_networks(path):
    path.write_text("date,caller,callee,minutes\n" + CALLS, "utf-8")
    dataset, star = load(path), [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    assert matrices(dataset) == [[[0, 1, 0], [1, 0, 1], [0, 1, 0]], star, star]
    assert dataset.set_aside == [("minutes", "not used")]
    assert "out of order" in dataset.notes[0]
    weighted = load(path, "--weight", "minutes", "--directed", "--period", "week")
    assert matrices(weighted) == [
        [[0, 3, 5], [3, 0, 1], [0, 0, 0]],
        [[0, 0, 0]] * 3,
        [[0, 0, 0], [1, 0, 0], [4, 0, 0]],
    ]
    assert weighted.index.tolist() == [date(2024, 1, day) for day in (1, 8, 15)]


@pytest.mark.parametrize("header", ["", "day,a,b\n"])
@pytest.mark.parametrize("times", [DAYS, range(12)])
def test_node_numbers_are_not_analysed_as_measurements(path, header, times):
    pairs = np.random.default_rng(0).integers(9, size=(12, 5, 2))
    rows = (f"{time},{a},{b}\n" for time, own in zip(times, pairs, strict=True) for a, b in own)
    path.write_text(header + "".join(rows))
    with pytest.raises(InputError, match="--input networks"):
        load(path)
    expected = np.zeros((12, 9, 9))
    for at, own in enumerate(pairs):
        expected[at, own[:, 0], own[:, 1]] = 1
    assert matrices(load(path, "--input", "networks", "--directed", "--time", "1")) == (
        expected.tolist()
    )


def test_periods(path):
    path.write_text("t,from,to\n0.5,a,b\n9.9,b,c\n20,a,c\n")
    with pytest.warns(InputWarning, match="--period"):
        load(path)
    dataset = load(path, "--period", "10")
    assert dataset.index.tolist() == [0, 10, 20]
    assert [np.sum(matrix) for matrix in matrices(dataset)] == [4, 0, 2]
    for period, message in (("day", "a number for numbers"), ("1e-9", "over 200,000 networks")):
        with pytest.raises(InputError, match=message):
            load(path, "--period", period)
