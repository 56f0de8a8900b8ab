"""JSON, and the types that Parquet and xlsx can hold."""

import io
import json
import re
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cbpgraph._files.messages import InputError

pytestmark = pytest.mark.filterwarnings("error::cbpgraph._files.messages.InputWarning")

N = 20
X = np.random.default_rng(0).normal(size=(N, 2)).round(3)
DAYS = pd.date_range("2024-01-01", periods=N, name="date")
FRAME = pd.DataFrame(X, DAYS, ["a", "b"])


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["records", "lines", "columns", "index", "split", "table"])
def test_json_from_pandas(load, orient, dates):
    lines, dates = orient == "lines", "iso" if orient == "table" else dates
    frame = FRAME.reset_index() if lines or orient == "records" else FRAME
    dataset = load(
        frame.to_json(orient="records" if lines else orient, lines=lines, date_format=dates)
    )
    assert_array_equal(dataset.values, X)
    assert (dataset.used, list(dataset.index)) == (["a", "b"], list(DAYS))


@pytest.mark.parametrize(
    ("document", "columns"),
    [
        (X.tolist(), ["column 1", "column 2"]),
        ({"a": X[:, 0].tolist(), "b": X[:, 1].tolist(), "unit": "kg"}, ["a", "b"]),
        ({"ok": True, "body": {"rows": [{"a": a, "b": b} for a, b in X]}}, ["a", "b"]),
        ([{"cpu": {"a": a, "b": str(b) + "0"}, "host": "x"} for a, b in X], ["cpu.a", "cpu.b"]),
        ({"s": [{"y": own} for own in X.T.tolist()], "tags": [1]}, ["s[0].y", "s[1].y"]),
        ([{"v": row} for row in X.tolist()], ["v[0]", "v[1]"]),
    ],
)
def test_other_json(load, document, columns):
    dataset = load(json.dumps(document, indent=1).encode("utf-16"))
    assert_array_equal(dataset.values, X)
    assert dataset.used == columns


def test_json_lines_among_comments(load):
    lines = FRAME.to_json(orient="records", lines=True, date_format="iso")
    assert_array_equal(load(f"```json\n// from a logger\n{lines}```\n").values, X)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1}\n{"a": 2\n', "damaged.*line 3"),
        ('{"a": 1.5}\n{"b": 2.5}\n', "record 2, column 'a'.*missing"),
        ('{"x": [{"a": 1}], "y": [{"a": 2}]}', "several tables"),
        ('{"a": 1}', "no list"),
        ("[]", "no rows"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_bad_json(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_parquet_indexes_periods_and_categories(load):
    months = pd.period_range("2019-01", periods=N, freq="M")
    frame = pd.DataFrame(X, months, ["a", "b"]).assign(shop=pd.Categorical([7, 3] * (N // 2)))
    dataset = load(frame.to_parquet())
    assert_array_equal(dataset.values, X)
    assert list(dataset.index) == list(months.start_time)
    assert dataset.set_aside == [("shop", "categories")]
    assert list(load(frame.to_parquet(), "--group", "shop")) == ["7", "3"]
    assert load(frame.to_parquet(), "--columns", "a,shop").used == ["a", "shop"]
    assert load(FRAME.set_index("a").to_parquet()).set_aside == [("a", "the index")]
    years = load(FRAME.set_axis(pd.RangeIndex(2000, 2000 + N)).to_parquet())
    assert years.index[1] == 2001


def workbook(cells, form=None):
    book = openpyxl.Workbook()
    book.active.append(["date", "a", "b"])
    for day, a, cell in zip(DAYS, X[:, 0].tolist(), cells, strict=True):
        book.active.append([day, a, cell])
        if form:
            book.active.cell(book.active.max_row, 3).number_format = form
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm:ss", "[mm]:ss"])
def test_durations_of_over_a_day(load, form):
    seconds = np.random.default_rng(0).integers(100, 300_000, N)
    seconds[3] = 70 * 86_400
    dataset = load(workbook([timedelta(seconds=int(s)) for s in seconds], form))
    assert_allclose(dataset.values[:, 1], seconds)
    assert list(dataset.index) == list(DAYS)


def with_results(content, results):
    """The workbook with a stored result for each formula, as its writer would have left it."""
    out, results = io.BytesIO(), iter(results)
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(r"<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>", text))
    return out.getvalue()


def test_formulas(load):
    content = workbook([f"=2*B{row + 2}" for row in range(N)])
    for unsaved in (content, with_results(content, [0] * N)):
        with pytest.raises(InputError, match=r"row 2, column 'b'.*formula with no stored value"):
            load(unsaved)
    assert load(content, "--exclude", "b").used == ["a"]
    results = [0, *X[1:, 1]]
    assert_array_equal(load(with_results(content, results)).values[:, 1], results)
