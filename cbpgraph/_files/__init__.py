"""From a file to series: bytes, then a table, then what the table means."""

from argparse import Namespace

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
    wide,
    workbook,
)
from cbpgraph._files.dataset import Dataset, Series
from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Table
from cbpgraph._util.display import quoted

__all__ = ["Dataset", "Series", "load"]

# The kinds of input that each flag means something for.
_SCOPE = {
    "columns": ("table", "text", "networks", "graph"),
    "exclude": ("table", "text", "networks", "graph"),
    "time": ("table", "text", "networks"),
    "group": ("table", "text", "networks"),
    "missing": ("table", "text"),
    "transpose": ("table",),
    "weight": ("networks",),
    "period": ("networks",),
    "directed": ("networks",),
    "nodes": ("graph",),
    "one_based": ("graph",),
}


@np.errstate(over="ignore", invalid="ignore")  # What overflows is refused as infinite.
def load(options: Namespace) -> Dataset:
    """Read `options.file` as the other options say."""
    table = _parse(options)
    if isinstance(table, np.ndarray):
        return _from_array(table, options)
    if not table.columns:
        raise InputError("there are no columns to analyse")
    edge_flags = options.period or options.weight or options.directed
    if options.input in ("auto", "table") and not edge_flags:
        table = wide.upright(table, options)
    kind = _guess(table, options) if options.input == "auto" else options.input
    _check_scope(options, kind, f"--input {kind}")
    readers = {"networks": edges.networks, "graph": edges.graph, "distances": distances.read}
    dataset = readers.get(kind, series.read)(table, options)
    first = next(iter(dataset.series.values())).values
    if options.input == "auto" and dataset.kind == "table" and distances.is_symmetric(first):
        raise InputError(
            "the numbers form a symmetric matrix; add --input distances if they are distances "
            "between observations, or --input table if each row is an observation"
        )
    return dataset


def _parse(options: Namespace) -> Table | np.ndarray:
    """The file as a table, or as an array that is not one. The contents decide, not the name."""
    data = source.read_bytes(options.file)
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
        return records.read(data)
    return delimited.read(data, options)


def _from_array(array: np.ndarray, options: Namespace) -> Dataset:
    _check_scope(options, "array", "an array without columns")
    if options.input == "distances":
        return Dataset("distances", {"": Series(array)})
    square = array.ndim == 3 and array.shape[1] == array.shape[2]
    if square and options.input in ("auto", "networks"):
        notes = [f"{len(array):,} adjacency matrices on {array.shape[1]:,} nodes"]
        return Dataset("networks", {"": Series(array)}, notes=notes)
    if options.input not in ("auto", "table"):
        raise InputError(f"an array of shape {array.shape} does not fit --input {options.input}")
    notes = [f"each array of shape {array.shape[1:]} was flattened to one row"]
    return Dataset("table", {"": Series(array.reshape(len(array), -1))}, notes=notes)


def _guess(table: Table, options: Namespace) -> str:
    ends = edges.named_ends(table)
    asked = table.select(options.columns, "--columns")
    excluded = table.select(options.exclude, "--exclude")
    if options.period or options.weight or options.directed:
        return "networks"
    if not ends or any(end in excluded or (asked and end not in asked) for end in ends):
        return "table"
    if options.time or any(map(roles.may_be_time, table.columns)):
        return "networks"
    raise InputError(
        f"columns {quoted(ends[0].name)} and {quoted(ends[1].name)} look like an edge list. Add "
        "--input graph if it joins similar observations, --time COLUMN if it is a sequence of "
        "networks, or --input table if the columns are measurements"
    )


def _check_scope(options: Namespace, kind: str, description: str) -> None:
    for name, kinds in _SCOPE.items():
        if getattr(options, name) and kind not in kinds:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {description}")
