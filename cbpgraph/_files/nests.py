"""Lists within JSON records, as one long table whose columns say which series a row is of."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from cbpgraph._files import datenumbers, kinds, roles, source, stacked, typed
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.order import direction
from cbpgraph._files.table import SERIES, Column, telling_apart
from cbpgraph._util.display import listing
from cbpgraph._util.types import Ints

FEW = 8  # A list that is shorter is no series.

Fields = dict[str, list[Any]]


def leaves(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values in nested objects. An object whose keys are times is a list of records."""
    for key, value in mapping.items():
        if not isinstance(value, dict):
            yield prefix + key, value
        elif len(value) >= FEW and all(_is_time(name) for name in value):
            own = {t: x if isinstance(x, dict) else {"value": x} for t, x in value.items()}
            yield prefix + key, [{"time": time} | record for time, record in own.items()]
        else:
            yield from leaves(value, f"{prefix}{key}.")


def _is_time(key: str) -> bool:
    return (key.isdecimal() and len(key) in (10, 13)) or kinds.kind(key) == "date"


def gather(items: list[Any]) -> Fields:
    """Records, rows or bare values by column, with None wherever one lacks a value."""
    fields: Fields = {}
    for row, item in enumerate(items):
        if not isinstance(item, dict):
            cells = item if isinstance(item, list) else [item]
            item = {f"column {j}": cell for j, cell in enumerate(cells, 1)}
        for name, value in leaves(item):
            if name not in fields:
                source.check_cells((len(fields) + 1) * len(items))
                fields[name] = [None] * len(items)
            fields[name][row] = value
    return fields


def longest(lists: Fields, above: str, path: str) -> list[str]:
    """The list on the `path`, or else the one that holds most and any that run beside it."""
    if len(path) < max(1, len(above)):
        most = max(lists.values(), key=lambda own: (_size(own), len(own)), default=[])
        return [name for name, own in lists.items() if len(own) == len(most)]
    if found := [
        name for name in lists if lists[name] and f"{path}.".startswith(f"{above}{name}.")
    ]:
        return found
    known = listing([repr(above + name) for name in lists]) or "none"
    raise InputError(f"--table: there is no list {path!r}; the lists are {known}")


def _size(items: list[Any]) -> int:
    """About how many rows of values a list gives, with the lists in its records."""
    if not items or (isinstance(items[0], str) and kinds.kind(items[0]) == "text"):
        return 0
    inner = leaves(items[0]) if isinstance(items[0], dict) else ()
    return len(items) * max([1, *(_size(own) for _, own in inner if isinstance(own, list))])


def unnested(fields: Fields, above: str, path: str) -> tuple[list[Column], Ints]:
    """A row for each item of the records' lists, with its record's other fields; and its record.

    `above` holds the keys that lead to the records, and `path` those of the list that is wanted.
    """
    rows = np.arange(1, max(map(len, fields.values()), default=0) + 1)
    nested = {n: own for n, own in fields.items() if {*map(type, own)} - {type(None)} == {list}}
    plain = {
        n: typed.column(n, _array(fields[n]), rows, "record") for n in fields if n not in nested
    }
    asked = len(path) >= max(1, len(above))
    lists = {
        name: list(chain.from_iterable(filter(None, own)))
        for name, own in nested.items()
        if asked or _holds_rows(name, nested, [*plain.values()])
    }
    names = longest(lists, above, path)
    if not names:
        return _with_vectors(fields, plain, rows, above), rows
    items, counts = lists[names[0]], [len(own or ()) for own in nested[names[0]]]
    if isinstance(items[0], list) and len(items[0]) > max(FEW, *counts):
        inner = {"value": items}  # Each is a series, not a row.
    elif isinstance(items[0], dict | list):
        inner, names = _named(gather(items)), names[:1]
    else:
        inner = {name: lists[name] for name in names}
    for name in (name for name in lists if name not in names and _size(lists[name]) and not asked):
        warn(f"the lists {name!r} were left out; --table {above + name!r} reads them")
    outer = list(plain.values())
    below, owners = unnested(inner, f"{above}{names[0]}.", path)
    owners = np.repeat(rows, counts)[owners - 1]
    source.check_cells(len(owners) * (len(outer) + len(below)))
    _mark_series(outer, below, len(rows) > max(counts), rows)
    for column in below:
        column.name, column.lines = f"{names[0]}." * (column.name in plain) + column.name, owners
    return [column.parts([owners - 1])[0] for column in outer] + below, owners


def _with_vectors(fields: Fields, plain: dict[str, Column], rows: Ints, above: str) -> list[Column]:
    columns = []
    for name, values in fields.items():
        if name in plain:
            columns.append(plain[name])
        else:
            arrays = [None if own is None else _array(own) for own in values]
            advice = f"; --table {above + name!r} reads it"
            columns += typed.spread(name, arrays, rows, "record", advice)
    return columns


def _named(fields: Fields) -> Fields:
    """Pairs of a Unix time and a value, in either order, under those names."""
    if list(fields) == ["column 1", "column 2"]:
        for times, values in (fields.values(), reversed(fields.values())):
            own = _array(times[:FEW])
            if own.dtype != object and datenumbers.unix_scale(own) and direction(own, len(own) - 1):
                return {"time": times, "value": values}
    return fields


def _holds_rows(name: str, nested: Fields, beside: list[Column]) -> bool:
    """Whether the lists in a field are observations, not vectors or remarks on their records."""
    lists = [own for own in nested[name] if own]
    long, few = sum(map(len, lists)) >= FEW * max(1, len(lists)), len(nested[name]) < FEW
    if not lists or not isinstance(lists[0][0], dict | list):
        timed = any(roles.named_as_time(Column(other, np.arange(0), "")) for other in nested)
        return long and _size(lists[0]) > 0 and (timed or few or len(set(map(len, lists))) > 1)
    numbers = (c for c in beside if kinds.column_kind(c) == "number" and not c.is_constant)
    if all(roles.named_as_time(column) or roles.named_as_run(column) for column in numbers):
        return True
    return long and (few or not any(map(roles.may_be_time, beside)))


def _mark_series(outer: list[Column], below: list[Column], many: bool, rows: Ints) -> None:
    """Either each record is a series, or each is a moment and its items name their series."""
    texts = [column for column in below if kinds.column_kind(column) == "text"]
    labels = sorted(texts, key=lambda column: not stacked.named_as_series(column))[:1]
    moments = len(rows) > 1 and (any(map(roles.may_be_time, outer)) or (many and labels))
    if any(map(roles.may_be_time, below)) or not moments:
        for column in outer:
            column.aside = "describes a whole series"
        varied = [column for column in outer if column.runs and not column.is_constant]
        labels = telling_apart([c for c in varied if not roles.may_be_time(c)])[0]
        if len(rows) > 1 and not labels:
            outer += (labels := [typed.column("record", rows, rows, "record")])
    for column in labels:
        column.aside = "" if column.is_constant else SERIES


def _array(values: list[Any]) -> np.ndarray:
    """Numbers if all the values are, and otherwise objects. Large integers keep their digits."""
    types = set(map(type, values))
    huge = any(type(value) is int and abs(value) >= 2**63 for value in values)
    if types <= {int, float, bool, type(None)} and not huge:
        return np.array(values, np.int64 if types == {int} else np.float64)
    return np.fromiter(values, object, len(values))
