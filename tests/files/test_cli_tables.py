"""Tables as people save them give the numbers that were put in, or a message naming the cause."""

import codecs
import gzip
import io
import sys
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from cbpgraph import _files
from cbpgraph._cli import arguments
from cbpgraph._files import source
from cbpgraph._files.messages import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::cbpgraph._files.messages.InputWarning")

N = 40
X = (np.random.default_rng(0).normal(size=(N, 2)) * [1, 3000]).round(2)
DAYS = [date(2024, 1, 1) + timedelta(i) for i in range(N)]
ROWS = [f"{day},{a:.2f},{b:.2f}" for day, (a, b) in zip(DAYS, X, strict=True)]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "date,café,sales\n" + BODY
PLAIN = "\n".join(row.partition(",")[2] for row in ROWS) + "\n"


def assert_clean(dataset):
    values, times = dataset.values, dataset.index
    np.testing.assert_array_equal(values, X)
    assert times.tolist() == DAYS
    assert (dataset.time, dataset.used) == ("date", ["café", "sales"])


def respelled(number, delimiter=";"):
    rows = (delimiter.join([str(d), *map(number, x)]) for d, x in zip(DAYS, X, strict=True))
    return delimiter.join(["date", "café", "sales"]) + "\n" + "\n".join(rows)


def with_first(name, cells):
    rows = zip(cells, PLAIN.split(), strict=True)
    return f"{name},a,b\n" * (name is not None) + "".join(f'"{c}",{row}\n' for c, row in rows)


VARIANTS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "quoted": respelled(lambda x: f'"{x}"', ","),
    "quoted and padded": respelled(lambda x: f' "{x}" ', ","),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands commas": respelled(lambda x: f'"{x:,.2f}"', ","),
    "thousands points": respelled(lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,"))),
    "thousands spaces": respelled(lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\xa0,"))),
    "accounting": respelled(lambda x: f"${x:.2f}" if x > 0 else f"(${-x:.2f})"),
    "minus sign": respelled(lambda x: f"{x}".replace("-", "\u2212")),
    "exponents": respelled(lambda x: f"{x:.10E}"),
    "title": "Sales, by day\n\n" + CLEAN,
    "title with separators": "Sales,,\n,,\n" + CLEAN,
    "details": "Exported,2024-03-01\nRows,40\n" + CLEAN,
    "comments": "# made by a logger\n# version 2\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units": "date,café,sales\n(day),(kg),(EUR)\n" + BODY,
    "two header rows": "When,Values,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n2024-01-05", "\n\n,,\n  \n2024-01-05") + "\n,,\n",
    "total": CLEAN + "Total,1.5,2.5\n",
    "footnote": CLEAN + "\nSource: the shop\n",
    "long preamble": '# a remark, with "a quote\n' * 300 + CLEAN,
    "long prose": "Read at the mast; checked, weekly, by hand, or so\n" * 300 + CLEAN,
    "many settings": "".join(f"gain {i},{i / 7}\n" for i in range(300)) + "\n" + CLEAN,
    "padded settings": "".join(f"gain {i},{i / 7},\n" for i in range(90)) + CLEAN,
    "preamble and spaces": "% made in 2024, by 2 loggers\n" * 70 + CLEAN.replace(",", " "),
    "preamble and semicolons": "Made by us, for you\n" * 70 + CLEAN.replace(",", ";"),
    "comments among the data": CLEAN.replace("\n2024-01-2", "\n# restarted, again\n2024-01-2"),
    "long footer": CLEAN + "\n" + "Source: the shop, its till\n" * 20,
    "double spaced": CLEAN.replace("\n", "\n\n"),
    "row names": "date,café,sales\n" + "".join(f'"{i * i}",{r}\n' for i, r in enumerate(ROWS)),
    "fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variant_reads_like_the_clean_file(load, name):
    assert_clean(load(VARIANTS[name]))


def test_standard_input_may_be_gzipped(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(VARIANTS["gzip"])))
    assert_clean(_files.load(arguments.parse(["test", "-"])))


def test_skipped_rows_are_reported(load):
    notes = load("Sales\n" + CLEAN + "Total,1,2\n").notes
    assert notes == [
        "skipped line 1 above the data: 'Sales'",
        "skipped line 43 below the data: 'Total 1 2'",
    ]


def test_code_pages(load):
    with pytest.warns(InputWarning, match="line 1 is not UTF-8.*--encoding"):
        assert_clean(load(CLEAN.encode("cp1252")))
    russian = CLEAN.replace("café", "цена").encode("cp1251")
    assert load(russian, "--encoding", "cp1251").used == ["цена", "sales"]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "A title\n" + PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        "# a b\n" + PLAIN.replace(",", " "),
        "0,1\n" + PLAIN,
        "name,2019,2020\n" + with_first(None, ["x"] * N),
        ",0,1\n" + with_first(None, range(N)),
        "a b\n" + with_first(None, range(1, N + 1)).replace(",", " "),
    ],
)
def test_missing_or_numeric_header_loses_no_row(load, text):
    np.testing.assert_array_equal(load(text).values, X)


@pytest.mark.parametrize("head", ["", "level\n", "water level\n", "Report\nlevel\n"])
def test_one_column(load, head):
    text = head + "\n".join(f"{x}" for x in X[:, 0])
    np.testing.assert_array_equal(load(text).values, X[:, :1])
    flags = () if head else ("--decimal", ",")
    np.testing.assert_array_equal(load(text.replace(".", ","), *flags).values, X[:, :1])


def test_two_columns_of_whole_numbers_are_queried(load):
    with pytest.warns(InputWarning, match="--input graph.*--decimal ,"):
        load("\n".join(f"{x:.2f}".replace(".", ",") for x in X[:, 0]))


def test_columns_that_never_agree_are_queried(load):
    rng = np.random.default_rng(0)
    pairs = (rng.choice(9, 2, replace=False) for _ in range(99))
    with pytest.warns(InputWarning, match="'u' and 'v' were read as measurements"):
        load("t,u,v\n" + "".join(f"{t},{u},{v}\n" for t, (u, v) in enumerate(pairs)))
    assert load("u,v\n" + "".join(f"{u},{v}\n" for u, v in rng.poisson(3, (99, 2)))).used


def test_header_flag(load):
    assert load("7,3\n" + PLAIN, "--header", "1").used == ["7", "3"]
    assert len(load("0,1\n" + PLAIN, "--header", "0").values) == N + 1
    assert_clean(load('1,2,3\n"\n' + CLEAN, "--header", "3"))


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"),
        *("%m/%d/%y", "%Y%m%d", "%A, %d %B %Y", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 02:00+02:00"),
        "%m/%d/%Y 12:00 AM",
    ],
)
def test_date_spellings(load, form):
    dataset = load(with_first("when", [day.strftime(form) for day in DAYS]))
    assert dataset.index.tolist() == DAYS
    assert dataset.used == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "cells", "flags"),
    [
        ("date", range(45292, 45292 + N), ()),
        ("when", range(45292, 45292 + N), ("--time", "when", "--time-format", "excel")),
        ("timestamp", range(1704067200, 1704067200 + N * 86400, 86400), ()),
        ("when", [f"{day:%d%m%Y}" for day in DAYS], ("--time", "1", "--time-format", "%d%m%Y")),
        ("year,month,day", [f'{d.year}","{d.month}","{d.day}' for d in DAYS], ()),
    ],
)
def test_dates_written_as_numbers(load, name, cells, flags):
    assert load(with_first(name, cells), *flags).index.tolist() == DAYS


def test_date_and_clock_columns_are_joined(load):
    times = [datetime(2024, 1, 1) + timedelta(hours=5 * i) for i in range(N)]
    dataset = load(with_first("date,time", [f'{t:%Y-%m-%d}","{t:%H:%M}' for t in times]))
    assert dataset.index.tolist() == times


def test_ambiguous_dates_need_a_flag(load):
    months = [date(2020 + i // 12, 1 + i % 12, 1) for i in range(N)]
    text = with_first("date", [f"{month:%d/%m/%Y}" for month in months])
    with pytest.raises(InputError, match=r"line 3.*'01/02/2020' could be.*--date-order dmy"):
        load(text)
    assert load(text, "--date-order", "dmy").index.tolist() == months
    assert load(text, "--date-order", "mdy").index[1] == np.datetime64("2020-01-02")


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_ambiguous_numbers_need_a_flag(load, mark, other):
    text = f"name;count\na;1{mark}234\nb;980\nc;2{mark}500\n"
    with pytest.raises(InputError, match=r"line 2.*could be.*--decimal"):
        load(text)
    assert load(text, "--decimal", mark).values.ravel().tolist() == [1.234, 980, 2.5]
    assert load(text, "--decimal", other).values.ravel().tolist() == [1234, 980, 2500]


@pytest.mark.parametrize("name", ["x", None])
@pytest.mark.parametrize(
    "cells",
    [
        range(N),
        range(1950, 1950 + N),
        [1950 + i // 4 for i in range(N)],
        [i + 2 * (i // 5) for i in range(N)],
        [round(1990 + i / 12, 3) for i in range(N)],
        [1 + i % 12 for i in range(N)],
        range(N, 0, -1),
        np.random.default_rng(1).permutation(N),
    ],
)
def test_counters_are_never_analysed(load, name, cells):
    dataset = load(with_first(name, cells), "--input", "table", "--keep-order")
    np.testing.assert_array_equal(dataset.values, X)
    assert (name or "column 1") in (dataset.time, *dict(dataset.set_aside))


def test_a_trend_is_analysed_only_with_a_warning(load):
    with pytest.warns(InputWarning, match="'x' only ever rises"):
        assert load(with_first("x", np.cumsum(np.abs(X[:, 0])))).used == ["x", "a", "b"]
    with pytest.warns(InputWarning, match="'x' counts in equal steps"):
        assert load(with_first("x", range(N)), "--columns", "x,b").used == ["x", "b"]


def test_column_choice(load):
    for flags in (("--columns", "SALES"), ("--columns", "3"), ("--exclude", "café")):
        dataset = load(CLEAN.replace(f"{X[3, 0]:.2f}", "broken"), *flags)
        np.testing.assert_array_equal(dataset.values, X[:, 1:])
        assert (dataset.time, dataset.set_aside) == ("date", [("café", "not chosen")])
    assert_clean(load(CLEAN, "--columns", "2-3", "--time", "1"))


def test_times_out_of_order(load):
    text = "date,café,sales\n" + "\n".join(ROWS[::-1])
    with pytest.raises(InputError, match=r"line 3.*out of order.*--sort.*--keep-order"):
        load(text)
    assert_clean(load(text, "--sort"))
    np.testing.assert_array_equal(load(text, "--keep-order").values, X[::-1])


def test_groups(load):
    rows = (f"{shop},{i},{row}" for i, row in enumerate(PLAIN.split()) for shop in ("NA", "b"))
    text = "shop,t,a,b\n" + "\n".join(rows)
    with pytest.raises(InputError, match="--group 'shop'"):
        load(text)
    series = load(text, "--group", "shop")
    assert list(series) == ["NA", "b"]
    for values, times in ((series[name].values, series[name].index) for name in series):
        np.testing.assert_array_equal(values, X)
        assert times.tolist() == list(range(N))


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "#DIV/0!", "NaN", "-"])
@pytest.mark.parametrize("row", [0, 7, N - 1])
def test_missing_values_keep_their_row(load, cell, row):
    text = CLEAN.replace(ROWS[row], f"{DAYS[row]},{cell},{cell}")
    with pytest.raises(InputError, match=rf"line {row + 2}, column 'café'.*--nan-policy omit"):
        load(text)
    values = load(text, "--nan-policy", "omit").values
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == [row]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", (), "empty"),
        ("a,b\n", (), "no rows"),
        (CLEAN.replace(ROWS[0], "2024-01-01,about 3,1"), (), "line 2.*'about 3' is not a number"),
        ("level\n~0.5\n0.7\n0.9\n0.6\n", (), "line 2.*'~0.5' is not a number"),
        ("about 3,1\n" + PLAIN, (), "line 1.*'about 3' is not a number"),
        (CLEAN.replace(ROWS[5], "2024-01-06,1_0,1"), (), "line 7.*not a number"),
        (CLEAN.replace(ROWS[5], "2024-01-06,inf,1"), (), "line 7.*infinite"),
        (CLEAN.replace(ROWS[5], '2024-01-06,"1,5",1'), (), "line 7.*another decimal mark"),
        (CLEAN.replace("2024-01-06", "2024-02-31"), (), "line 7.*not a date"),
        (CLEAN.replace("2024-01-06", ""), (), "line 7.*not a date"),
        (CLEAN.replace(ROWS[5], ROWS[5] + ",9"), (), "line 7 has 4 fields"),
        (CLEAN.replace(".", ","), (), "line 2 has 5 fields"),
        (CLEAN.replace(ROWS[5], '"' + ROWS[5]), (), "line 7 has a quotation mark"),
        (CLEAN + CLEAN, (), "second table starts at line 42"),
        (CLEAN, ("--columns", "nope"), "no column 'nope'.*'sales'"),
        (CLEAN, ("--columns", "date"), "'date' does not hold numbers"),
        (CLEAN, ("--encoding", "nope"), "unknown --encoding"),
        (CLEAN, ("--encoding", "ascii"), "not ascii"),
        (CLEAN, ("--nodes", "4"), "--nodes does not apply"),
        (PLAIN, ("--sort",), "needs a time column"),
        ("year\n" + "\n".join(map(str, range(1950, 1990))), (), "no column holds numbers"),
        ("<html><body>1</body></html>", (), "HTML"),
        ("<rows>\n<row><a>1</a></row>", (), "XML"),
        (bytes(range(256)) * 4, (), "not a text"),
        (VARIANTS["gzip"][:-20], (), "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_bad_input_names_its_cause(load, content, flags, message):
    with pytest.raises(InputError, match=message):
        load(content, *flags)


def test_limits(load, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match="the file is over the limit of 2,000 bytes"):
        load(CLEAN * 5)
    with pytest.raises(InputError, match="the unzipped file is over the limit"):
        load(gzip.compress(b"1\n" * 100_000))
    monkeypatch.setattr(source, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="limit of 100 cells"):
        load(CLEAN)
