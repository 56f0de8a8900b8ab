"""JSON: records or rows in a list or one a line, or an object of columns."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cbpgraph._files import kinds, source
from cbpgraph._files.messages import InputError
from cbpgraph._files.nests import FEW, Fields, gather, leaves, longest, unnested
from cbpgraph._files.table import Table
from cbpgraph._util.display import listing, quoted

# How JSON starts, unlike a header such as [kg],[m] or a log line such as [10:15] 3.
_OPENING = re.compile(
    rb'(\{\s*["}]|\[\s*([\[\]{]|"[^"]*"\s*[,\]])|\[\s*[-\w.+]+\s*,\s*[-\w.+]+\s*[,\]])'
)
_INDEX = "\0"  # It is named later, since a column may be called "index" too.
# White space, and lines of comment or Markdown fences around the documents.
_BETWEEN = r"(?:\s++|(?:#|//|```)[^\r\n]*+)*+"
_SPACE, _LEADING = re.compile(_BETWEEN), re.compile(_BETWEEN.encode())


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
        table.columns, _ = unnested(
            fields if index is None else {_INDEX: index} | fields, above, path
        )
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply to be a table") from error
    if not table.columns or not len(table):
        raise InputError("the JSON holds no rows of data")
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


def _columns(document: Any, table: Table, path: str) -> tuple[Fields, list[Any] | None, str]:
    """The values under each name, any labels of the rows, and the keys that lead to them."""
    if isinstance(document, list):
        table.has_header = all(isinstance(item, dict) for item in document)
        return gather(document), None, ""
    values = list(document.values())
    if _is_split(document):
        names = list(map(str, document["columns"]))
        rows = [dict(zip(names, row, strict=True)) for row in document["data"]]
        return gather(rows), document.get("index"), ""
    if values and all(isinstance(value, dict) for value in values) and _has_labels(values[0]):
        labels = list(dict.fromkeys(label for value in values for label in value))
        source.check_cells(len(labels) * len(values))
        return {name: list(map(own.get, labels)) for name, own in document.items()}, labels, ""
    if _has_labels(document):
        return gather(values), list(document), ""
    lists = dict(_lists(document, spread=not path))
    chosen = longest(lists, "", path)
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


def _lists(mapping: dict[str, Any], spread: bool, prefix: str = "") -> Iterator[tuple[str, list]]:
    """The lists in an object. With `spread`, those in a few records are columns."""
    for name, own in leaves(mapping, prefix):
        if not isinstance(own, list) or not own:
            continue
        few = spread and len(own) < FEW and all(isinstance(x, dict) for x in own)
        inner = [pair for j, x in enumerate(own * few) for pair in _lists(x, True, f"{name}[{j}].")]
        long = [values for _, values in inner if len(values) >= FEW]
        columns = len(set(map(len, long))) == 1 and not isinstance(long[0][0], dict | list)
        yield from inner if columns else [(name, own)]
