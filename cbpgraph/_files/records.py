"""JSON: a list of records or of rows, one record a line, or an object of columns."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cbpgraph._files import kinds, source, typed
from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Column, Table
from cbpgraph._util.display import listing, quoted

# How JSON starts, unlike a header such as [kg],[m] or a log line such as [10:15] 3.
_OPENING = re.compile(
    rb'(\{\s*["}]|\[\s*([\[\]{]|"[^"]*"\s*[,\]])|\[\s*[-\w.+]+\s*,\s*[-\w.+]+\s*[,\]])'
)
_FEW = 8
# White space, and lines of comment or Markdown fences around the documents.
_BETWEEN = r"(?:\s++|(?:#|//|```)[^\r\n]*+)*+"
_SPACE, _LEADING = re.compile(_BETWEEN), re.compile(_BETWEEN.encode())

Columns = dict[str, list[Any]]


def is_json(data: bytes) -> bool:
    leading = _LEADING.match(data)
    return bool(leading and _OPENING.match(data, leading.end()))


def read(data: bytes) -> Table:
    table = Table([], True)
    try:
        documents = list(_documents(data.decode()))
        columns, index = _columns(documents[0] if len(documents) == 1 else documents, table)
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply to be a table") from error
    rows = np.arange(1, max(map(len, columns.values()), default=0) + 1)
    if not len(rows):
        raise InputError("the JSON holds no rows of data")
    if index is not None:
        table.columns.append(typed.column("index", _array(index), rows, "record"))
        table.columns[0].aside = "the index"
    for name, values in columns.items():
        table.columns += _typed(name, values, rows)
    return table


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except ValueError as error:
            raise InputError(f"the JSON is damaged or cut short ({error})") from error
        yield document


def _columns(document: Any, table: Table) -> tuple[Columns, list[Any] | None]:
    """The values under each name, and any labels that the document gives to its rows."""
    if isinstance(document, list):
        table.has_header = all(isinstance(item, dict) for item in document)
        return _gather(document), None
    values = list(document.values())
    if _is_split(document):
        names = list(map(str, document["columns"]))
        rows = [dict(zip(names, row, strict=True)) for row in document["data"]]
        return _gather(rows), document.get("index")
    if values and all(isinstance(value, dict) for value in values) and _has_labels(values[0]):
        labels = list(dict.fromkeys(label for value in values for label in value))
        source.check_cells(len(labels) * len(values))
        return {name: list(map(own.get, labels)) for name, own in document.items()}, labels
    if _has_labels(document):
        return _gather(values), list(document)
    lists = dict(_lists(document))
    tables = [name for name, own in lists.items() if isinstance(own[0], dict | list)]
    longest = max(map(len, lists.values()), default=0)
    chosen = {name: own for name, own in lists.items() if len(own) == longest}
    if not chosen or (len(chosen) > 1 and all(name in tables for name in chosen)):
        found = f"several tables ({listing(list(map(quoted, chosen)))})" if chosen else "no list"
        raise InputError(f"the JSON holds {found}; give one list of records, or of each column")
    if others := [quoted(name) for name in lists if name not in chosen]:
        table.notes.append(f"skipped the shorter lists {listing(others)}")
    if len(chosen) == 1 and (name := next(iter(chosen))) in tables:
        table.notes.append(f"read the list {quoted(name)}")
        return _columns(chosen[name], table)
    return chosen, None


def _is_split(document: dict[str, Any]) -> bool:
    """Whether the names and the rows are in separate lists, as pandas can write them."""
    names, rows = document.get("columns"), document.get("data")
    if not (isinstance(names, list) and isinstance(rows, list)):
        return False
    index = document.get("index", rows)
    return (
        isinstance(index, list)
        and len(index) == len(rows)
        and len(set(map(str, names))) == len(names)
        and all(isinstance(row, list) and len(row) == len(names) for row in rows)
    )


def _has_labels(mapping: dict[str, Any]) -> bool:
    """Whether the keys are times or row numbers, as opposed to the names of columns."""
    keys = list(mapping)[:20]
    return bool(keys) and all(kinds.kind(key) in ("number", "date") for key in keys)


def _lists(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """The lists in an object. Too few records for a series may hold whole series instead."""
    for name, own in _leaves(mapping, prefix):
        if not isinstance(own, list) or not own:
            continue
        records = own if len(own) < _FEW and all(isinstance(x, dict) for x in own) else []
        inner = [pair for j, x in enumerate(records) for pair in _lists(x, f"{name}[{j}].")]
        yield from inner if any(len(values) >= _FEW for _, values in inner) else [(name, own)]


def _leaves(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _gather(items: list[Any]) -> Columns:
    """Records, rows or bare values by column, with None wherever one lacks a value."""
    columns: Columns = {}
    for row, item in enumerate(items):
        if not isinstance(item, dict):
            cells = item if isinstance(item, list) else [item]
            item = {f"column {j}": cell for j, cell in enumerate(cells, 1)}
        for name, value in _leaves(item):
            if name not in columns:
                source.check_cells((len(columns) + 1) * len(items))
                columns[name] = [None] * len(items)
            columns[name][row] = value
    return columns


def _typed(name: str, values: list[Any], rows: np.ndarray) -> list[Column]:
    if {*map(type, values)} - {type(None)} == {list}:
        lists = [None if value is None else _array(value) for value in values]
        return typed.spread(name, lists, rows, "record")
    return [typed.column(name, _array(values), rows, "record")]


def _array(values: list[Any]) -> np.ndarray:
    """Numbers if all the values are, and otherwise objects. Large integers keep their digits."""
    types = set(map(type, values))
    huge = any(type(value) is int and abs(value) >= 2**63 for value in values)
    if types <= {int, float, bool, type(None)} and not huge:
        return np.array(values, np.int64 if types == {int} else np.float64)
    return np.fromiter(values, object, len(values))
