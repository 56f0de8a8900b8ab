"""Tables whose rows are edges: one similarity graph, or a network for each time."""

import re
from argparse import Namespace

import numpy as np

from cbpgraph._files import kinds, numbers, quantities, roles, series
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset, Series
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Table, lookalikes
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats, Ints

PERIODS = {"minute": "m", "hour": "h", "day": "D", "week": "W", "month": "M", "year": "Y"}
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


def _account(table: Table, kind: str, used: list[Column], others: list[Column | None]) -> Dataset:
    aside = [(c.name, "not used") for c in table.columns if c not in used and c not in others]
    return Dataset(kind, columns=[c.name for c in used], set_aside=aside, notes=table.notes)


def graph(table: Table, options: Namespace) -> Dataset:
    """A similarity graph whose nodes are the observations, numbered in time order."""
    ends = _ends(table, options, [])
    first = int(options.one_based)
    edges = np.column_stack(numbers.parse(ends, options.decimal, table.delimiter)) - first
    last = min(options.nodes or np.inf, 2**31) - 1
    for column, nodes in zip(ends, edges.T, strict=True):
        if (bad := ~((nodes >= 0) & (nodes <= last) & (nodes == np.floor(nodes)))).any():
            column.refuse(
                int(np.argmax(bad)),
                f"is not the number of an observation, a whole number from {first}"
                + (f" to {options.nodes - 1 + first}" if options.nodes else ""),
            )
    if (loops := edges[:, 0] == edges[:, 1]).any():
        ends[1].refuse(int(np.argmax(loops)), "is joined to itself; remove that edge")
    if edges.min() == 1 and not first:
        warn("no edge meets observation 0; if they are numbered from 1, add --one-based")
    n = options.nodes or int(edges.max()) + 1
    if not options.nodes and n > 20 * len(edges):
        raise InputError(
            f"{len(edges):,} edges are too few for {n:,} observations; nodes must be numbered by "
            "their position in time (if they are, confirm the count with --nodes)"
        )
    dataset = _account(table, "graph", ends, [])
    dataset.series[""] = Series(Graph(n, edges))
    return dataset


def networks(table: Table, options: Namespace) -> Dataset:
    """One sparse adjacency matrix for each time, all on the same nodes."""
    from scipy.sparse import csr_array

    group, weight = table.one(options.group, "--group"), table.one(options.weight, "--weight")
    barred = [group, weight, *table.select(options.exclude, "--exclude")]
    barred += table.select(options.columns, "--columns") or named_ends(table)
    times, time_parts = _times(table, [c for c in table.columns if c not in barred], options)
    ends = _ends(table, options, [group, weight, *time_parts])
    dataset = _account(table, "networks", ends + ([weight] if weight else []), [group, *time_parts])
    dataset.time = " + ".join(part.name for part in time_parts)
    dataset.group = group.name if group else None
    names = np.concatenate([column.labels() for column in ends])
    ids = {name: i for i, name in enumerate(sorted(set(names), key=lambda x: (len(x), x)))}
    dataset.nodes = list(ids)
    dataset.notes += lookalikes(ids, "nodes")
    pairs = np.array([ids[name] for name in names]).reshape(2, -1)
    weights: Floats = np.ones(len(table))
    if weight:
        reading = quantities.read(weight)
        weights = numbers.parse([reading.bare], options.decimal, table.delimiter)[0]
        weights = weights if reading.factors is None else weights * reading.factors
        dataset.notes += [f"read {quoted(weight.name)} {reading.remark}"] * bool(reading.remark)
        if not np.isfinite(weights).all():
            weight.refuse(int(np.argmin(np.isfinite(weights))), "is not a finite weight")
    total = 0
    for name, rows in series.groups(table, group).items():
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
        dataset.series[name] = Series(matrices, labels)
    dataset.notes.append(
        f"{len(table):,} edges make {total:,} {'' if options.directed else 'un'}directed networks "
        f"on {len(ids):,} nodes, one for each {options.period or 'time'}"
    )
    if not options.period and len(table) < 2 * total:
        warn("most times have a single edge; gather the edges with --period (day, week, ...)")
    return dataset


def _times(table: Table, free: list[Column], options: Namespace) -> tuple[np.ndarray, list[Column]]:
    time = table.one(options.time, "--time")
    timely = [
        column
        for column in table.columns
        if column is time
        or (column in free and roles.named_as_time(column.name))
        or (column in free and kinds.column_kind(column) in ("date", "clock"))
    ]
    rows = np.arange(len(table))
    contents = roles.survey(table, timely, rows, options)
    time = time or timing.find(contents, rows) or (timely[0] if len(timely) == 1 else None)
    if time is None:
        raise InputError("a sequence of networks needs a time column; name it with --time")
    times, parts = timing.read(time, contents, options, table.notes)
    if times.dtype.kind == "O":
        warn(
            f"{quoted(time.name)} was not understood as times, so its values are taken in order "
            "of first appearance; --time-format gives their spelling"
        )
    elif (times[1:] < times[:-1]).any():
        table.notes.append("times are out of order in the file; the edges were sorted by time")
    return times, parts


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
