"""From a file to series: bytes, then a table, then what the table means."""

import os
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from cbpgraph._files import (
    binary,
    delimited,
    distances,
    edges,
    records,
    roles,
    series,
    source,
    summaries,
    wide,
    workbook,
)
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import IN_SCRIPT, InputError, in_keywords
from cbpgraph._files.options import check_scope, from_script
from cbpgraph._files.table import Table
from cbpgraph._util.display import quoted


def read(
    path: str | os.PathLike[str],
    *,
    input: str = "auto",
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    time: str | None = None,
    group: str | Sequence[str] | None = None,
    missing: str | float | Sequence[str | float] = (),
    transpose: bool = False,
    sort: bool = False,
    keep_order: bool = False,
    period: str | float | None = None,
    weight: str | None = None,
    directed: bool = False,
    nodes: int | None = None,
    one_based: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    sheet: str | int | None = None,
    table: int | str | None = None,
) -> Dataset:
    """Read CSV, JSON, .npy, Parquet or xlsx as the command line does, for any analysis.

    Each option is the flag of that name in `cbpgraph segment --help`. A missing value is NaN, for
    the analysis' `nan_policy` to settle. Print the result to see how the file was read.
    """
    options = from_script(Namespace(**locals(), file=os.fspath(path)))
    token = IN_SCRIPT.set(True)
    try:
        dataset = load(options)
    except InputError as error:
        raise ValueError(in_keywords(str(error))) from None
    finally:
        IN_SCRIPT.reset(token)
    dataset.notes[:] = map(in_keywords, dataset.notes)
    return dataset


def load(options: Namespace, data: bytes | None = None) -> Dataset:
    """Read `data`, or else `options.file`, as the other options say."""
    table = _parse(source.read_bytes(options.file) if data is None else data, options)
    if isinstance(table, np.ndarray):
        return _from_array(table, options)
    if not table.columns:
        raise InputError("there are no columns to analyse")
    table, kind = summaries.left_out(table), options.input
    if kind == "auto" and (options.period or options.weight or options.directed):
        kind = "networks"
    if kind in ("auto", "table"):
        table = wide.upright(table, options)
    kind = _guess(table, options) if kind == "auto" else kind
    check_scope(options, kind, f"--input {kind}")
    readers = {"networks": edges.networks, "graph": edges.graph, "distances": distances.read}
    with np.errstate(over="ignore", invalid="ignore"):  # What overflows is refused as infinite.
        dataset = readers.get(kind, series.read)(table, options)
        symmetric = options.input == "auto" and distances.is_symmetric(dataset.values)
    if symmetric:
        raise InputError(
            "the numbers form a symmetric matrix; add --input distances if they are distances "
            "between observations, or --input table if each row is an observation"
        )
    return dataset


def _parse(data: bytes, options: Namespace) -> Table | np.ndarray:
    """The file as a table, or as an array that is not one. The contents decide, not the name."""
    if data.startswith(b"PK\x03\x04"):
        return workbook.read(data, options)
    if options.sheet is not None:
        raise InputError("--sheet is for xlsx workbooks, and this file is not one")
    if data.startswith(b"\x93NUMPY"):
        array = binary.npy(data)
        whole = array.ndim > 2 or options.input == "distances"
        return array if whole else binary.array_table(array)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100]):
        return binary.parquet(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old (.xls) or encrypted workbook; save it as xlsx or CSV")
    data = source.as_utf8(data, options.encoding)
    if options.delimiter is None and records.is_json(data):
        return records.read(data, options.table)
    return delimited.read(data, options)


def _from_array(array: np.ndarray, options: Namespace) -> Dataset:
    check_scope(options, "array", "an array without columns")
    if options.input == "distances":
        return Dataset(kind="distances", values=array, holds_distances=True)
    square = array.ndim == 3 and array.shape[1] == array.shape[2]
    if square and options.input in ("auto", "networks"):
        notes = [f"{len(array):,} adjacency matrices on {array.shape[1]:,} nodes"]
        return Dataset(kind="networks", values=array, notes=notes)
    if options.input not in ("auto", "table"):
        raise InputError(f"an array of shape {array.shape} does not fit --input {options.input}")
    notes = [f"each array of shape {array.shape[1:]} was flattened to one row"]
    return Dataset(kind="table", values=array.reshape(len(array), -1), notes=notes)


def _guess(table: Table, options: Namespace) -> str:
    ends = edges.named_ends(table)
    if not ends or not set(ends) <= set(table.chosen(options)):
        return "table"
    if options.time or any(map(roles.may_be_time, table.columns)):
        return "networks"
    raise InputError(
        f"columns {quoted(ends[0].name)} and {quoted(ends[1].name)} look like an edge list. Add "
        "--input graph if it joins similar observations, --time COLUMN if it is a sequence of "
        "networks, or --input table if the columns are measurements"
    )
