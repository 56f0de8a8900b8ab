"""What the reference's rows are like, and the reading of every later row to match."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from cbpgraph._input import Indexed, metrics, missing, networks, prepare, tables
from cbpgraph._input.callables import CallableSpace
from cbpgraph._input.covariates import named
from cbpgraph._input.dispatch import holds_networks, unwrap
from cbpgraph._input.frames import Column, Frame
from cbpgraph._input.index import instants, is_instance, is_sparse, plain_values
from cbpgraph._input.values import as_array, as_numbers, is_missing
from cbpgraph._input.vectors import VectorSpace
from cbpgraph._monitor.rows import Rows, objects, stacked
from cbpgraph._util.cached import cached_property
from cbpgraph._util.display import listed
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Flags, Floats, Ints

NODE_BITS = 31  # An arc is numbered by its tail and then its head, each in so many bits.
_LARGEST = 1e300  # Differences of values up to this size do not overflow.


@dataclass(frozen=True, eq=False)
class Schema:
    """`kind` is "table", "sparse", "networks" or "objects".

    A table has columns with these `labels`, which are names if it is `named`. `levels` has the
    categories of those that hold codes. `covariates` are places among them; the last few may come
    as a table `apart`, with a schema of its own. `clock` is "dates" or "numbers" if the rows have
    times, which are about `step` apart, and `even` if always so. `nodes` names hashed nodes.
    """

    kind: str
    metric: Any
    nan_policy: str
    labels: tuple[Any, ...] = ()
    named: bool = False
    levels: tuple[tuple[int, tuple[Any, ...]], ...] = ()
    covariates: tuple[int, ...] = ()
    apart: Schema | None = None
    width: int = 0
    nodes: tuple[Any, ...] = ()
    clock: str | None = None
    step: float = 1.0
    even: bool = True

    @classmethod
    def of(cls, data: Any, metric: Any, nan_policy: str, covariates: Any) -> Schema:
        """The schema of a reference, which must first pass the checks of the other analyses."""
        data = _framed(data, metric)
        covariates = _framed(covariates, "auto")
        prepared = prepare(data, metric=metric, nan_policy=nan_policy, covariates=covariates)
        if prepared.metric_name in ("precomputed", "graph") and not callable(metric):
            raise ValueError(
                "a monitor needs the observations themselves, since a matrix of distances or a "
                "graph says nothing of rows to come; pass them, with metric=f if they are objects"
            )
        values, index, names = unwrap(data, not callable(metric))
        if callable(metric):
            return cls("objects", metric, nan_policy, **_timing(index))
        schema = cls("table", metrics.canonical(metric), nan_policy, **_timing(index))
        table = replace(_table(values), names=names)
        if table.holds_networks:
            return replace(schema, kind="networks", nodes=_nodes(data) or table.nodes or ())
        if is_sparse(table.values):
            return replace(schema, kind="sparse", width=table.values.shape[1])
        schema = replace(schema, **_columns(values, table))
        if covariates is None or (places := named(covariates, table)) is not None:
            return replace(schema, covariates=() if covariates is None else tuple(places or ()))
        values, _, names = unwrap(covariates)
        own = _columns(values, replace(_table(values), names=names))
        apart = cls("table", "auto", "keep", **own)
        return schema._beside(apart)

    def _beside(self, apart: Schema) -> Schema:
        first = len(self.labels)
        labels = apart.labels if apart.named else [f"covariate {j}" for j in apart.labels]
        return replace(
            self,
            labels=(*self.labels, *labels),
            levels=(*self.levels, *((first + j, own) for j, own in apart.levels)),
            covariates=tuple(range(first, first + len(labels))),
            apart=apart,
        )

    def alone(self) -> Schema:
        """The schema of the data without the covariates that come apart."""
        if self.apart is None:
            return self
        count = len(self.labels) - len(self.apart.labels)
        levels = tuple(each for each in self.levels if each[0] < count)
        return replace(self, labels=self.labels[:count], levels=levels, covariates=(), apart=None)

    @property
    def has_columns(self) -> bool:
        """Whether the columns mean something one by one, and so have views and baselines."""
        return self.kind == "table" and self.metric in ("auto", "seuclidean", *metrics.ADDITIVE)

    @cached_property
    def watched(self) -> list[int]:
        return [j for j in range(len(self.labels)) if j not in self.covariates]

    @cached_property
    def names(self) -> list[Any]:
        """The labels of the columns that `split` gives to watch."""
        levels, label = dict(self.levels), self.labels
        parts = (
            [f"{label[j]}={level}" for level in (*levels[j], "other")]
            if j in levels
            else [label[j]]
            for j in self.watched
        )
        return [name for part in parts for name in part]

    @cached_property
    def indicators(self) -> Flags:
        """Which of those stand for a category."""
        counts = {j: len(own) + 1 for j, own in self.levels}
        return np.repeat(
            [j in counts for j in self.watched], [counts.get(j, 1) for j in self.watched]
        )

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """The columns to watch and the covariates, with a column for each category."""
        if not self.levels:
            return values[:, self.watched], values[:, list(self.covariates)]
        parts = [values[:, j : j + 1] for j in range(len(self.labels))]
        for j, own in self.levels:
            parts[j] = np.where(np.isnan(parts[j]), np.nan, parts[j] == np.arange(len(own) + 1))
        watched, given = ([parts[j] for j in own] for own in (self.watched, self.covariates))
        return np.hstack(watched), np.hstack([values[:, :0], *given])

    def one(self, row: Any, time: Any = None) -> Any:
        """One row as data of length 1."""
        data: Any = [row]
        if self.kind == "table" and is_instance(row, "pandas", "Series"):
            time = row.name if time is None else time
            data = [row.to_dict() if self.named else row.to_numpy()]
        elif self.kind == "table" and isinstance(row, np.void):
            data = np.array([row])
        elif self.kind == "table" and hasattr(row, "columns"):
            data = row
            if len(row) != 1:
                raise ValueError(f"update takes one row, and got {len(row):,}; use extend")
        return data if time is None else Indexed(_framed(data, self.metric), objects([time]))

    def read(
        self, data: Any, covariates: Any, first: int, last_time: float, known: Any = None
    ) -> tuple[Rows, Flags, bool]:
        """Rows numbered from `first`, which of them to keep, and whether they came with times.

        Objects are checked against one that is `known` to be sound.
        """
        values, index, names = unwrap(_framed(data, self.metric), self.kind != "objects")
        n = _length(values)
        numbers = np.arange(first, first + n, dtype=np.int64)
        if (covariates is None) != (self.apart is None):
            raise ValueError(
                "these rows need covariates=, as the reference had"
                if self.apart
                else "covariates= is for a monitor whose reference had them as a table apart"
            )
        if self.kind == "table":
            values = self.alone()._cells(values, names, first)
            if self.apart:
                given, _, names = unwrap(_framed(covariates, "auto"))
                if _length(given) != n:
                    raise ValueError(f"got {_length(given):,} rows of covariates for {n:,} of data")
                values = np.hstack([values, self.apart._cells(given, names, first)])
            kept, values = self._complete(values, numbers), values.clip(-_LARGEST, _LARGEST)
        else:
            nodes = _nodes(data)
            values = (
                _items(values) if self.kind == "objects" else self._sparse(values, nodes, first)
            )
            kept = self._present(values, numbers)
        self._check_metric(values[kept], numbers[kept], known)
        if index is not None and index.dtype.kind == "i" and np.array_equal(index, numbers):
            index = index if self.clock else None  # It only counts the rows.
        if index is not None and len(index) != n:
            raise ValueError(f"the time index has {len(index)} entries for {n} observations")
        times = self._times(index, numbers)
        timed = times is not None
        if times is None:
            times = last_time + self.step * np.arange(1, n + 1)
        return Rows(numbers, times, _labels(index, n), values), kept, timed

    def _times(self, index: Any, numbers: Ints) -> Floats | None:
        clock, times = _instants(index) if self.clock else (None, None)
        if times is None or clock != self.clock:
            return None
        if not np.isfinite(times).all():
            raise ValueError(f"the time of row {numbers[np.isfinite(times).argmin()]} is missing")
        return times

    def _cells(self, data: Any, names: Any, first: int) -> Floats:
        """The table in the order of the reference's columns, with codes for categories."""
        labels, levels, n = self.labels, dict(self.levels), _length(data)
        where = f"row {first}" if n == 1 else f"rows {first} to {first + n - 1}"
        if not isinstance(data, Frame):
            array = np.array(data, object) if levels else as_array(data)
            array = array.reshape(n, array.size // n if n else len(labels))
            if array.dtype.kind in "biuf" and not (names or np.ma.isMaskedArray(array)):
                _require_width(array.shape[1], len(labels), where)
                return array.astype(float)
            data = Frame([Column(None, column) for column in array.T], None, False)
        columns = [column.values for column in data.columns]
        if names and self.named and not (data.series and len(labels) == 1):
            own = dict(zip(map(str, names), columns, strict=False))
            wanted = list(map(str, labels))
            for faulty, fault in (
                ([name for name in wanted if name not in own], "is missing from"),
                (
                    [name for name in own if name not in wanted],
                    "was not in the reference, but is in",
                ),
            ):
                if faulty and list(map(str, names)) != wanted:
                    raise ValueError(f"column {listed([*map(repr, faulty)])} {fault} {where}")
            columns = columns if list(map(str, names)) == wanted else [own[name] for name in wanted]
        _require_width(len(columns), len(labels), where)
        table = np.empty((n, len(labels)))
        for j, column in enumerate(columns):
            if j in levels:
                codes = {level: code for code, level in enumerate(levels[j])}
                table[:, j] = [
                    np.nan if is_missing(v) else codes.get(v, len(codes)) for v in column
                ]
            else:
                subject = (
                    f"column {labels[j]!r} of {where}" if self.named else f"the data in {where}"
                )
                table[:, j] = as_numbers(as_array(column), subject)
        return table

    def _complete(self, values: Floats, numbers: Ints) -> Flags:
        """Apply `nan_policy` to a table."""
        if np.isfinite(values).all():
            return np.ones(len(values), bool)

        def place(cells: Flags) -> str:
            row, j = np.argwhere(cells)[0]
            return f"row {numbers[row]}" + f", column {self.labels[j]!r}" * (len(self.labels) > 1)

        if np.isinf(values).any():
            raise missing.infinity(place(np.isinf(values)))
        absent = np.isnan(values)
        self._require_policy(place(absent))
        if self.nan_policy == "omit" or not self.has_columns:
            return np.asarray(~absent.any(axis=1))
        empty = absent[:, self.watched].all(axis=1)
        return np.asarray(~(empty | absent[:, list(self.covariates)].any(axis=1)))

    def _present(self, items: Any, numbers: Ints) -> Flags:
        """Apply `nan_policy` to rows that can only be missing whole."""
        kept = np.ones(len(items), bool)
        for i, item in enumerate(items):
            cells = item if self.kind == "objects" else item[1]
            floats = isinstance(cells, float | np.ndarray) and np.asarray(cells).dtype.kind == "f"
            if is_missing(cells) or (floats and not np.isfinite(cells).all()):
                if floats and np.isinf(cells).any():
                    raise missing.infinity(f"row {numbers[i]}")
                self._require_policy(f"row {numbers[i]}")
                kept[i] = False
        return kept

    def _require_policy(self, place: str) -> None:
        if self.nan_policy == "raise":
            raise ValueError(
                f"missing value (NaN) at {place}; fill it in, or make the monitor with "
                'nan_policy="omit" to skip such rows, or nan_policy="keep" to use their other cells'
            )

    def _sparse(self, data: Any, named: tuple[Any, ...], first: int) -> Any:
        """Each row's columns, or each network's arcs, and their weights."""
        if not _length(data):
            return objects([])
        if isinstance(data, list) and all(item is None for item in data):
            return objects([(np.zeros(1, np.int64), np.array([np.nan]))] * len(data))
        try:
            table = _table(data)
        except (TypeError, ValueError) as error:
            raise type(error)(f"counting from row {first}: {error}") from error
        flat = table.values if is_sparse(table.values) else tables.as_csr(table.values * 1.0)
        ids = flat.indices.astype(np.int64)
        if self.kind == "sparse":
            _require_width(flat.shape[1], self.width, f"row {first}")
        elif not table.holds_networks:
            raise ValueError(
                f"row {first} must be a network or a square matrix, like the reference"
            )
        else:
            side = table.shape[0]
            nodes = np.array([*map(node_number, named or table.nodes or range(side))], np.int64)
            ids = nodes[ids // side] << NODE_BITS | nodes[ids % side]
        order = np.lexsort((ids, np.repeat(np.arange(flat.shape[0]), np.diff(flat.indptr))))
        ids, weights = ids[order], flat.data[order]
        return objects([(ids[a:b].copy(), weights[a:b].copy()) for a, b in pairwise(flat.indptr)])

    def _check_metric(self, values: Any, numbers: Ints, known: Any) -> None:
        """Refuse now a row that has no distance to the others, before it is learnt."""
        if not len(values) or self.has_columns or self.metric in ("auto", "mahalanobis"):
            return
        if self.kind != "objects":
            table = self.split(values)[0] if self.kind == "table" else stacked(values)
            VectorSpace(table, self.metric, numbers)
        elif known is not None:
            for number, item in zip(numbers.tolist(), values, strict=True):
                pair = CallableSpace(
                    [known.values[0], item], self.metric, np.r_[known.numbers[0], number]
                )
                pair.tile(np.zeros(1, np.int64), np.ones(1, np.int64), Runtime())


def node_number(label: Any) -> int:
    """A number for a node that is the same in every network, and in every process."""
    number = (
        int(label)
        if isinstance(label, int | np.integer)
        else zlib.crc32(ascii(str(label)).encode())
    )
    return number % (1 << NODE_BITS)


def _framed(data: Any, metric: Any) -> Any:
    """Dicts as a table with named columns: a dict of columns, or a dict for each row."""
    if isinstance(data, Indexed) or callable(metric):
        return data
    if hasattr(data, "__next__"):
        data = list(data)
    if isinstance(data, list | tuple) and data and all(isinstance(row, Mapping) for row in data):
        names = dict.fromkeys(name for row in data for name in row)
        data = {name: [row.get(name) for row in data] for name in names}
    if not isinstance(data, Mapping):
        return data
    if not all(
        hasattr(column, "__len__") and not isinstance(column, str) for column in data.values()
    ):
        raise TypeError("a dict of rows needs a list for each column; for one row, use update")
    if len(lengths := {len(column) for column in data.values()}) != 1:
        raise ValueError(f"a dict needs columns, all of one length; got lengths {sorted(lengths)}")
    columns = [c if isinstance(c, np.ndarray) else objects(c) for c in data.values()]
    types = [(str(name), column.dtype) for name, column in zip(data, columns, strict=True)]
    table = np.empty(lengths.pop(), types)
    for (name, _), column in zip(types, columns, strict=True):
        table[name] = column
    return table


def _nodes(data: Any) -> tuple[Any, ...]:
    return tuple(data.nodes) if isinstance(data, Indexed) and data.nodes is not None else ()


def _length(data: Any) -> int:
    if isinstance(data, Frame):
        return len(data.columns[0].values) if data.columns else len(data.index)
    if not isinstance(data, list) and not np.ndim(data):
        raise TypeError(f"expected a table or a sequence of rows, got {data!r:.60}; use update")
    return len(data) if isinstance(data, list) else int(np.shape(data)[0])


def _table(data: Any) -> tables.Table:
    if isinstance(data, list) and holds_networks(data):
        return networks.read_networks(data)
    return tables.read_table(data)


def _columns(data: Any, table: tables.Table) -> dict[str, Any]:
    """The fields that describe a table's columns."""
    levels = []
    for j in table.categorical:
        seen = {value for value in data.columns[j].values if not is_missing(value)}
        levels.append((j, tuple(sorted(seen, key=str))))
    labels = table.names or tuple(range(table.values.shape[1]))
    return {"labels": labels, "named": table.names is not None, "levels": tuple(levels)}


def _require_width(found: int, wanted: int, where: str) -> None:
    if found != wanted:
        raise ValueError(f"the reference has {wanted:,} values a row, but got {found:,} in {where}")


def _items(data: Any) -> Any:
    """Copies of the objects that a distance function receives, since the caller may reuse them."""
    if isinstance(data, Frame):
        columns = [as_array(column.values) for column in data.columns]
        numeric = all(column.dtype.kind in "biuf" for column in columns)
        parts = columns if numeric else [column.astype(object) for column in columns]
        data = columns[0] if data.series else np.stack(parts, axis=1)
    elif not isinstance(data, list):
        data = data.toarray() if is_sparse(data) else as_array(data)
    return objects([copy.deepcopy(item) for item in data])


def _instants(index: Any) -> tuple[str | None, Floats | None]:
    """The kind of clock and the times: seconds of local time, or the index's own numbers."""
    if index is None or not len(index):
        return None, None
    if index.dtype == object and isinstance(index[0], int | float | np.number | np.datetime64):
        index = np.array(list(index))
    if (found := instants(index)) is None:
        return None, None
    return ("dates", found[1]) if found[2] else ("numbers", plain_values(index).astype(float))


def _timing(index: Any) -> dict[str, Any]:
    """The fields that describe the times, if they run forwards."""
    clock, times = _instants(index)
    gaps = np.zeros(1) if times is None or len(times) < 2 else np.diff(times)
    # Local times go back once a year.
    if not (np.isfinite(gaps).all() and np.mean(gaps > 0) > 0.5 and np.mean(gaps < 0) < 0.01):
        return {}
    usual = np.isclose(
        gaps, np.quantile(gaps[gaps > 0], 0.5, method="lower"), 0.11, 0
    )  # as months are
    return {"clock": clock, "step": float(gaps[usual].mean()), "even": bool(usual.all())}


def _labels(index: Any, n: int) -> Any:
    """The index as Python's own values, which any later release can load."""
    if index is None:
        return np.full(n, None)
    if getattr(index, "tz", None) is not None:
        return np.asarray(index.to_pydatetime())
    values = plain_values(index)
    if values.dtype.kind in "Mm" and np.datetime_data(values.dtype)[0] == "ns":
        values = values.astype(f"{values.dtype.kind}8[us]")
    if values.dtype != object:
        return values.astype(object)
    stamps = is_instance(values[0], "pandas", "Timestamp") if n else False
    return objects([t.to_pydatetime(warn=False) for t in values] if stamps else values)
