"""JSON: records or rows in a list or one a line, an object of columns, or any nest of these."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from cbpgraph._files import datenumbers, kinds, roles, source, stacked, typed
from cbpgraph._files.messages import InputError
from cbpgraph._files.order import direction
from cbpgraph._files.table import SERIES, Column, Table, telling_apart
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Ints

# How JSON starts, unlike a header such as [kg],[m] or a log line such as [10:15] 3.
_OPENING = re.compile(
    rb'(\{\s*["}]|\[\s*([\[\]{]|"[^"]*"\s*[,\]])|\[\s*[-\w.+]+\s*,\s*[-\w.+]+\s*[,\]])'
)
_FEW = 8
_NONE = {type(None)}
# White space, and lines of comment or Markdown fences around the documents.
_BETWEEN = r"(?:\s++|(?:#|//|```)[^\r\n]*+)*+"
_SPACE, _LEADING = re.compile(_BETWEEN), re.compile(_BETWEEN.encode())

Columns = dict[str, list[Any]]


def is_json(data: bytes) -> bool:
    leading = _LEADING.match(data)
    return bool(leading and _OPENING.match(data, leading.end()))


def read(data: bytes, wanted: int | str | None) -> Table:
    """The table in the list at the `wanted` path of keys, or else in the longest lists."""
    table, path = Table([], True), "" if wanted in (None, 1) else str(wanted)
    try:
        documents = list(_documents(data.decode()))
        document = documents[0] if len(documents) == 1 else documents
        fields, index, above = _columns(document, table, path)
        if not any(fields.values()):
            raise InputError("the JSON holds no rows of data")
        if index is not None:
            fields = {"": index} | fields
        table.columns, _ = _unnested(fields, above, path)
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply to be a table") from error
    if index is not None:
        table.columns[0].name, table.columns[0].aside = "index", "the index"
    return table


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except ValueError as error:
            raise InputError(f"the JSON is damaged or cut short ({error})") from error
        yield document


def _columns(document: Any, table: Table, path: str) -> tuple[Columns, list[Any] | None, str]:
    """The values under each name, any labels of the rows, and the keys that lead to them."""
    if isinstance(document, list):
        table.has_header = all(isinstance(item, dict) for item in document)
        return _gather(document), None, ""
    values = list(document.values())
    if _is_split(document):
        names = list(map(str, document["columns"]))
        rows = [dict(zip(names, row, strict=True)) for row in document["data"]]
        return _gather(rows), document.get("index"), ""
    if values and all(isinstance(value, dict) for value in values) and _has_labels(values[0]):
        labels = list(dict.fromkeys(label for value in values for label in value))
        source.check_cells(len(labels) * len(values))
        return {name: list(map(own.get, labels)) for name, own in document.items()}, labels, ""
    if _has_labels(document):
        return _gather(values), list(document), ""
    lists = dict(_lists(document, spread=not path))
    chosen = _longest(lists, "", path)
    tables = [name for name in chosen if isinstance(lists[name][0], dict | list)]
    if not chosen:
        raise InputError("the JSON holds no list; give one list of records, or of each column")
    if len(tables) == len(chosen) > 1:
        flags = listing([f"--table {name!r}" for name in tables])
        raise InputError(f"the JSON holds several tables; choose with one of {flags}")
    if others := [quoted(name) for name in lists if name not in chosen and not path]:
        table.notes.append(f"skipped the shorter lists {listing(others)}; --table KEY reads one")
    if tables != chosen:
        return {name: lists[name] for name in chosen}, None, chosen[0] + "."
    table.notes.append(f"read the list {quoted(chosen[0])}")
    return _columns(lists[chosen[0]], table, path)[0], None, chosen[0] + "."


def _longest(lists: Columns, above: str, path: str) -> list[str]:
    """The list on the `path`, or else the one that holds most and any that run beside it."""
    if len(path) >= len(above) and path:
        if found := [name for name in lists if f"{path}.".startswith(f"{above}{name}.")]:
            return found
        known = listing([repr(above + name) for name in lists]) or "none"
        raise InputError(f"--table: there is no list {path!r}; the lists are {known}")
    most = max(lists.values(), key=_size, default=[])
    return [name for name, own in lists.items() if len(own) == len(most)]


def _size(items: list[Any]) -> int:
    """About how many rows a list gives, with the lists in its records."""
    inner = _leaves(items[0]) if items and isinstance(items[0], dict) else ()
    return len(items) * max([1, *(_size(own) for _, own in inner if isinstance(own, list))])


def _unnested(fields: Columns, above: str, path: str) -> tuple[list[Column], Ints]:
    """A row for each item of the lists in the records, with its record's fields; and its record."""
    rows = np.arange(max(map(len, fields.values()), default=0))
    nested = {name: own for name, own in fields.items() if set(map(type, own)) - _NONE == {list}}
    lists = {name: list(chain.from_iterable(filter(None, own))) for name, own in nested.items()}
    plain = {
        n: typed.column(n, _array(fields[n]), rows + 1, "record") for n in fields if n not in lists
    }
    if len(path) < len(above) or not path:
        lists = {n: own for n, own in lists.items() if _holds_rows(n, nested, [*plain.values()])}
    names = _longest(lists, above, path)
    outer = []
    for name in (name for name in fields if name not in names):
        if name in plain:
            outer.append(plain[name])
        else:
            arrays = [None if own is None else _array(own) for own in nested[name]]
            advice = f"; --table {above + name!r} reads them"
            outer += typed.spread(name, arrays, rows + 1, "record", advice)
    if not names:
        return outer, rows
    inner = {name: lists[name] for name in names}
    if isinstance(lists[names[0]][0], dict | list):
        inner = _gather(lists[names[0]], nested=True)
    below, owners = _unnested(inner, f"{above}{names[0]}.", path)
    counts = [len(own or ()) for own in nested[names[0]]]
    source.check_cells(len(owners) * (len(outer) + len(below)))
    if len(rows) > 1:
        _mark_series(outer, below, len(rows) > max(counts), rows)
    owners = np.repeat(rows, counts)[owners]
    for column in below:
        column.name = (
            f"{names[0]}.{column.name}" if column.name in fields.keys() - names else column.name
        )
        column.lines = owners + 1
    return [column.parts([owners])[0] for column in outer] + below, owners


def _holds_rows(name: str, nested: Columns, beside: list[Column]) -> bool:
    """Whether the lists in a field are observations, not vectors or remarks on their records."""
    lists = [own for own in nested[name] if own]
    long = sum(map(len, lists)) >= _FEW * max(1, len(lists))
    if not lists or not isinstance(lists[0][0], dict | list):
        timed = any(roles.named_as_time(Column(other, np.arange(0), "")) for other in nested)
        return long and (timed or len(lists) < _FEW or len(set(map(len, lists))) > 1)
    timed = any(map(roles.may_be_time, beside))
    measured = any(
        kinds.column_kind(c) == "number" and not (roles.named_as_time(c) or roles.named_as_run(c))
        for c in beside
    )
    return not measured or (long and not (timed and len(nested[name]) >= _FEW))


def _mark_series(outer: list[Column], below: list[Column], many: bool, rows: Ints) -> None:
    """Either each record is a series, or each is a moment and its items name their series."""
    texts = [[c for c in own if kinds.column_kind(c) == "text"] for own in (outer, below)]
    labels = sorted(texts[1], key=lambda column: not stacked.named_as_series(column))[:1]
    moments = any(map(roles.may_be_time, outer)) or (many and labels)
    if any(map(roles.may_be_time, below)) or not moments:
        labels = telling_apart(texts[0])[0] or [
            typed.column("record", rows + 1, rows + 1, "record")
        ]
        outer += [column for column in labels if column not in outer]
    for column in labels:
        column.aside = SERIES * (len(set(column.cells())) > 1)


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


def _lists(
    mapping: dict[str, Any], spread: bool, prefix: str = ""
) -> Iterator[tuple[str, list[Any]]]:
    """The lists in an object. With `spread`, those in a few records are columns."""
    for name, own in _leaves(mapping, prefix):
        if not isinstance(own, list) or not own:
            continue
        few = spread and len(own) < _FEW and all(isinstance(x, dict) for x in own)
        inner = [pair for j, x in enumerate(own * few) for pair in _lists(x, True, f"{name}[{j}].")]
        long = [values for _, values in inner if len(values) >= _FEW]
        columns = len(set(map(len, long))) == 1 and not isinstance(long[0][0], dict | list)
        yield from inner if columns else [(name, own)]


def _leaves(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _gather(items: list[Any], nested: bool = False) -> Columns:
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
    if nested and list(columns) == ["column 1", "column 2"]:  # Pairs of a Unix time and a value.
        for times, values in (columns.values(), reversed(columns.values())):
            own = _array(times[:_FEW])
            if own.dtype != object and datenumbers.unix_scale(own) and direction(own, len(own) - 1):
                return {"time": times, "value": values}
    return columns


def _array(values: list[Any]) -> np.ndarray:
    """Numbers if all the values are, and otherwise objects. Large integers keep their digits."""
    types = set(map(type, values))
    huge = any(type(value) is int and abs(value) >= 2**63 for value in values)
    if types <= {int, float, bool, type(None)} and not huge:
        return np.array(values, np.int64 if types == {int} else np.float64)
    return np.fromiter(values, object, len(values))
