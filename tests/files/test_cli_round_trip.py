"""Random tables, as `csv.writer` and pandas can write them, are read back exactly."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from cbpgraph._files.messages import InputError

# A short random column may draw a query, such as that it only ever rises.
pytestmark = pytest.mark.filterwarnings("ignore::cbpgraph._files.messages.InputWarning")

PIECES = [*'abé日,;|\t "#<', "\n", "\r\n", '" ,', '";', "a;b;c", "x, y", "```", "  "]
DIALECTS = [",.", ",.", ";.", ";,", "\t.", "\t,", "|.", " ."]


def pick(rng, options):
    return options[rng.integers(len(options))]


def word(rng, number):
    return f"w{''.join(pick(rng, PIECES) for _ in range(rng.integers(5)))}{chr(97 + number)}"


def random_table(rng):
    """A frame of dates, numbers and awkward labels in any order, and the names of the numbers."""
    n, d = pick(rng, [12, 40, 150]), rng.integers(1, 5)
    columns = {}
    for j in range(d):
        numbers = rng.normal(size=n) * 10.0 ** rng.integers(-6, 9)
        if j and rng.random() < 0.3:
            numbers = rng.integers(-50, 5000, n)
        elif rng.random() < 0.3:
            numbers[rng.integers(n, size=2)] = np.nan
        columns[word(rng, j)] = numbers
    labels = [word(rng, j) for j in range(3)]
    others = {
        "label": [labels[i] for i in rng.integers(3, size=n)],
        "when": pd.date_range("2024-01-01", periods=n, freq=pick(rng, ["D", "7h"])),
    }
    frame = pd.DataFrame(columns | others)
    frame = frame[[frame.columns[j] for j in rng.permutation(frame.shape[1])]]
    return frame, [name for name in frame if name in columns]


def write(rng, frame, header):
    delimiter, mark = pick(rng, DIALECTS)
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    if delimiter == " " and "\t" in "".join([*frame, *frame.label]):
        quoting = csv.QUOTE_NONNUMERIC  # Between spaces, a bare tab separates fields too.
    style = {"quoting": quoting, "lineterminator": pick(rng, ["\n", "\r\n"])}
    gap = pick(rng, ["NA", "NaN"] + [""] * (delimiter != " "))
    if mark == "," or rng.random() < 0.5:
        index = header and delimiter != " " and rng.random() < 0.5
        label = pick(rng, [None, False]) if index else None
        options = {"header": header, "index": index, "index_label": label, "na_rep": gap}
        return frame.to_csv(sep=delimiter, decimal=mark, **options, **style)
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, **style)
    writer.writerows([frame.columns] * header)
    writer.writerows([gap if x != x else x for x in row] for row in frame.itertuples(index=False))
    return text.getvalue()


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_survive_writing_and_reading(load, seed):
    rng = np.random.default_rng(seed)
    (frame, names), header = random_table(rng), bool(rng.random() < 0.7)
    content = write(rng, frame, header).encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))
    dataset = load(
        content, "--group", str(1 + list(frame).index("label")) * (not header) or "label"
    )
    assert list(dataset) == list(frame.label.unique())
    assert not header or dataset.used == names
    for label in dataset:
        values, times = dataset[label].values, dataset[label].index
        own = frame[frame.label == label]
        assert_array_equal(values, own[names])
        assert_array_equal(times, own.when)


def test_damaged_files_give_a_table_or_a_message(load):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(40):
        frame = random_table(rng)[0][:14]
        text = pick(rng, [write(rng, frame, True), frame.to_json(date_format="iso")])
        content = bytearray(text.encode())
        for at in rng.integers(len(content), size=1):
            content[at : at + rng.integers(2)] = pick(rng, [*PIECES, "9" * 30, ":", "e"]).encode()
        try:
            outcomes.add(load(bytes(content), "--nan-policy", "omit").kind)
        except InputError:
            outcomes.add("message")
    assert outcomes == {"table", "message"}
