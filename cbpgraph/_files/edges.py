"""Tables whose rows are edges: one similarity graph, or a network for each time."""

import re
from argparse import Namespace
from typing import Any

import numpy as np

from cbpgraph._files import kinds, numbers, quantities, roles
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.options import PERIODS
from cbpgraph._files.table import Column, Table, groups, joined, lookalikes
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats, Ints

MAX_NETWORKS = 200_000
MAX_NODE_SLOTS = 250_000_000

_ENDS = (
    *(("source", "target"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("from", "to")),
    *(("source", "destination"), ("origin", "destination"), ("caller", "callee")),
    *(("sender", "receiver"), ("sender", "recipient"), ("node1", "node2"), ("nodea", "nodeb")),
    *(("id1", "id2"), ("user1", "user2"), ("i", "j")),
)


def named_ends(table: Table) -> list[Column]:
    """The two columns whose names say that they hold the ends of edges, or an empty list."""
    named = {
        re.sub(r"[^a-z0-9]|(?<=[ _])(id|node)$", "", column.name.casefold()): column
        for column in table.columns
    }
    for pair in _ENDS:
        ends = [named[name] for name in pair if name in named]
        if len(ends) == 2 and all(map(_holds_nodes, ends)):
            return ends
    return []


def _holds_nodes(column: Column) -> bool:
    """Dates "from" and "to", or a measured "source" and "target", are not nodes."""
    if (found := kinds.column_kind(column)) != "number":
        return found in ("text", "quantity", "missing")
    return not any(re.search(r"[.,]\d*[1-9]", cell) for cell in column.cells()[:1000])


def _ends(table: Table, options: Namespace, taken: list[Column | None]) -> list[Column]:
    taken = taken + list(table.select(options.exclude, "--exclude"))
    free = [column for column in table.columns if column not in taken]
    ends = table.select(options.columns, "--columns") or named_ends(table) or free
    if len(ends) != 2:
        raise InputError(
            "an edge list needs two columns of nodes; choose them with --columns SOURCE,TARGET "
            f"from {listing([quoted(column.name) for column in table.columns])}"
        )
    return ends


def _account(table: Table, used: list[Column], others: list[Column], **more: Any) -> Dataset:
    aside = [(c.name, "not used") for c in table.columns if c not in used and c not in others]
    return Dataset(used=[c.name for c in used], set_aside=aside, notes=table.notes, **more)


def graph(table: Table, options: Namespace) -> Dataset:
    """A similarity graph whose nodes are the observations, numbered in time order."""
    ends = _ends(table, options, [])
    first = int(options.one_based)
    edges = np.column_stack(numbers.parse(ends, options.decimal, table.delimiter)) - first
    last = min(options.nodes or np.inf, 2**31) - 1
    span = f"from {first}" + (f" to {options.nodes - 1 + first}" if options.nodes else "")
    for column, nodes in zip(ends, edges.T, strict=True):
        known = (nodes >= 0) & (nodes <= last) & (nodes == np.floor(nodes))
        column.refuse_any(~known, f"is not the number of an observation, a whole number {span}")
    ends[1].refuse_any(edges[:, 0] == edges[:, 1], "is joined to itself; remove that edge")
    if edges.min() == 1 and not first:
        warn("no edge meets observation 0; if they are numbered from 1, add --one-based")
    n = options.nodes or int(edges.max()) + 1
    if not options.nodes and n > 20 * len(edges):
        raise InputError(
            f"{len(edges):,} edges are too few for {n:,} observations; nodes must be numbered by "
            "their position in time (if they are, confirm the count with --nodes)"
        )
    return _account(table, ends, [], kind="graph", values=Graph(n, edges))


def networks(table: Table, options: Namespace) -> Dataset:
    """One sparse adjacency matrix for each time, all on the same nodes."""
    from scipy.sparse import csr_array

    group, weight = table.select(options.group, "--group"), table.one(options.weight, "--weight")
    barred = [*group, weight, *table.select(options.exclude, "--exclude")]
    barred += table.select(options.columns, "--columns") or named_ends(table)
    times, ranks, time_parts = _times(table, [c for c in table.columns if c not in barred], options)
    ends = _ends(table, options, [*group, weight, *time_parts])
    names = np.concatenate([column.labels() for column in ends])
    ids = {name: i for i, name in enumerate(sorted(set(names), key=lambda x: (len(x), x)))}
    table.notes += lookalikes(ids, "nodes")
    pairs = np.array([ids[name] for name in names]).reshape(2, -1)
    weights: Floats = np.ones(len(table))
    if weight:
        reading = quantities.read(weight)
        weights = numbers.parse([reading.bare], options.decimal, table.delimiter)[0]
        weights = weights if reading.factors is None else weights * reading.factors
        table.notes += [f"read {quoted(weight.name)} {reading.remark}"] * bool(reading.remark)
        weight.refuse_any(~np.isfinite(weights), "is not a finite weight")
    series, total = {}, 0
    for name, rows in groups(group, len(table)).items():
        rows = rows if ranks is None else rows[np.argsort(ranks[rows], kind="stable")]
        labels, slots = _slots(times[rows], options.period)
        total += len(labels)
        if total > MAX_NETWORKS or total * len(ids) > MAX_NODE_SLOTS:
            raise InputError(
                f"{total:,} networks of {len(ids):,} nodes are over the limit ({MAX_NETWORKS:,} "
                f"networks, {MAX_NODE_SLOTS:,} for networks times nodes); use a longer --period"
            )
        order = np.argsort(slots, kind="stable")
        matrices = []
        for own in np.split(rows[order], np.searchsorted(slots[order], np.arange(1, len(labels)))):
            (tails, heads), amounts = pairs[:, own].astype(np.int32), weights[own]
            if not options.directed:
                mirror = tails != heads
                tails, heads = np.r_[tails, heads[mirror]], np.r_[heads, tails[mirror]]
                amounts = np.r_[amounts, amounts[mirror]]
            matrix = csr_array((amounts, (tails, heads)), shape=(len(ids), len(ids)))
            if not weight:
                matrix.data[:] = 1
            matrices.append(matrix)
        series[name] = matrices, labels
    table.notes.append(
        f"{len(table):,} edges make {total:,} {'' if options.directed else 'un'}directed networks "
        f"on {len(ids):,} nodes, one for each {options.period or 'time'}"
    )
    if not options.period and len(table) < 2 * total:
        warn("most times have a single edge; gather the edges with --period (day, week, ...)")
    about = {"nodes": list(ids), "time": joined(time_parts), "group": joined(group)}
    used = [*ends, weight] if weight else ends
    return _account(table, used, group + time_parts, kind="networks", **about).holding(series)


def _times(table: Table, free: list[Column], options: Namespace) -> timing.Times:
    time, rows = table.one(options.time, "--time"), np.arange(len(table))
    timely = [
        c for c in free if roles.named_as_time(c) or kinds.column_kind(c) in ("date", "clock")
    ]
    contents = roles.survey(
        table, [c for c in table.columns if c in (time, *timely)], rows, options
    )
    time = time or timing.find(contents, timely, rows) or (timely[0] if len(timely) == 1 else None)
    if time is None:
        raise InputError("a sequence of networks needs a time column; name it with --time")
    times = timing.read(time, contents, rows, options, table.notes)
    if times.ranks is None:
        warn(
            f"{quoted(time.name)} was not understood as times, so its values are taken in order "
            "of first appearance; --time-format gives their spelling"
        )
    elif (times.ranks[1:] < times.ranks[:-1]).any():
        table.notes.append("times are out of order in the file; the edges were sorted by time")
    return times


def _slots(times: np.ndarray, period: str | float | None) -> tuple[np.ndarray, Ints]:
    """The time of each network, and the network of each edge. A period keeps empty networks."""
    if period is None and times.dtype.kind == "O":
        seen = {label: slot for slot, label in enumerate(dict.fromkeys(times))}
        return np.array(list(seen)), np.array([seen[label] for label in times])
    if period is None:
        return np.unique(times, return_inverse=True)
    if isinstance(period, str) != (times.dtype.kind == "M") or times.dtype.kind == "O":
        raise InputError(
            f"--period must be one of {', '.join(PERIODS)} for dates, or a number for numbers"
        )
    if isinstance(period, str):
        # NumPy's weeks start on a Thursday, and ours on a Monday.
        unit, shift = f"M8[{PERIODS[period]}]", np.timedelta64(3 * (period == "week"), "D")
        counts = (times + shift).astype(unit).astype(np.int64)
    else:
        counts = np.floor(np.round(times / period, 9))
    if not counts.max() - counts.min() < MAX_NETWORKS:
        raise InputError(f"--period {period} makes over {MAX_NETWORKS:,} networks; lengthen it")
    span = np.arange(counts.min(), counts.max() + 1)
    labels = span.astype(unit) - shift if isinstance(period, str) else span * period
    return labels, (counts - counts.min()).astype(np.int64)
