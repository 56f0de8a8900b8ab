"""Findings for tables and networks, whose columns may be numbers, categories or sparse."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from cbpgraph._explain.columns import LEANING, Candidate, Table
from cbpgraph._explain.noise import ratio
from cbpgraph._explain.reading import Columns, Networks
from cbpgraph._explain.record import Finding
from cbpgraph._explain.subject import Comparison
from cbpgraph._input.index import is_sparse
from cbpgraph._util.types import Ints

# A sparse table with more columns than the first is screened, and one stretch of it is made dense
# in at most about the second number of values.
_SHORTLIST, _DENSE_CELLS = 200, 1 << 23

# For each change, findings with the candidates that they came from.
Found = list[list[tuple[Finding, Candidate]]]


def of_table(data: Columns, changes: list[Comparison], bounds: Ints) -> Found:
    """The numeric columns, and the share of each category."""
    numeric = [j for j in range(data.values.shape[1]) if j not in data.levels]
    groups = []
    if numeric:
        each = candidates(data, changes, bounds)
        groups.append(_named(changes, each, data.name, None))
    if data.levels:
        shares = indicators(data)
        each = candidates(shares, changes, bounds, related=False)
        groups.append(_named(changes, each, shares.name, "share"))
    return _merge(groups)


def of_networks(data: Networks, changes: list[Comparison], bounds: Ints) -> Found:
    """The network's size, each node's degree, and each edge."""
    edges, link = data.edges, " to " if data.directed else " -- "

    def edge(j: int) -> str:
        return "edge " + link.join(str(data.nodes[end]) for end in data.ends[j])

    parts: list[tuple[Any, Callable[[int], str], str]] = [
        (edges.values.sum(axis=1)[:, None], lambda j: "all edges", "count"),
        (data.degrees().values, lambda j: f"node {data.nodes[j]}", "degree"),
        (edges.values, edge, "share of networks"),
    ]
    groups = []
    for values, name, measure in parts:
        columns = Columns(values, edges.complete, name, values.shape[1])
        each = candidates(columns, changes, bounds, plain=True)
        groups.append(_named(changes, each, name, "weight" if data.weighted else measure))
    # A node's spread mostly follows its degree, so it is told only when nothing gained or lost.
    return [
        [pair for pair in found if pair[0].kind == "level"] or found for found in _merge(groups)
    ]


def changed(
    data: Columns,
    changes: list[Comparison],
    bounds: Ints,
    enough: int | None = None,
    **options: bool,
) -> list[int]:
    """The columns with a clear difference, largest first. It may stop once it has `enough`."""
    sources = [(data, np.arange(data.values.shape[1]))] * (len(data.levels) < data.values.shape[1])
    if data.levels:
        owners = np.repeat(list(data.levels), [len(levels) for levels in data.levels.values()])
        sources.append((indicators(data), owners))
    effects: dict[int, float] = {}
    for columns, owners in sources:
        for found in candidates(columns, changes, bounds, related=columns is data, **options):
            for c in found:
                for j in owners[list(c.columns)].tolist() * c.clear:
                    effects[j] = max(effects.get(j, 0), c.effect)
            if enough is not None and len(effects) >= enough:
                break
    return sorted(effects, key=lambda j: -effects[j])


def indicators(data: Columns) -> Columns:
    """A sparse column of 0 and 1 for each category of each categorical column."""
    names = [f"{data.name(j)}={level}" for j, levels in data.levels.items() for level in levels]
    blocks, complete = (
        [],
        data.complete & np.isfinite(data.values[:, list(data.levels)]).all(axis=1),
    )
    for j, levels in data.levels.items():
        places = np.flatnonzero(complete), data.values[complete, j].astype(int)
        blocks.append(
            sparse.csr_array((np.ones(len(places[0])), places), (len(complete), len(levels)))
        )
    return Columns(sparse.hstack(blocks, "csr"), complete, names.__getitem__, len(names))


def candidates(
    data: Columns, changes: list[Comparison], bounds: Ints, **options: bool
) -> Iterator[list[Candidate]]:
    """For each change, the differences in the columns that are not categorical."""
    t = np.flatnonzero(data.complete)
    values = data.values if len(t) == len(data.complete) else data.values[t]
    ids = np.setdiff1d(np.arange(values.shape[1]), list(data.levels))
    among = len(ids)

    def table(rows: Ints, values: Any, ids: Ints, bounds: Ints) -> Table:
        chosen = values if len(ids) == values.shape[1] else values[:, ids]
        models = {i: data.models[j] for i, j in enumerate(ids.tolist()) if j in data.models}
        dense = chosen.toarray() if is_sparse(chosen) else chosen
        times = rows.astype(float) if data.times is None else data.times[rows]
        return Table(rows, times, dense, bounds, models, among, **options)

    def placed(found: list[Candidate], ids: Ints) -> list[Candidate]:
        return [c._replace(columns=tuple(int(ids[i]) for i in c.columns)) for c in found]

    if not is_sparse(values) and not (there := np.isfinite(values[:, ids])).all():
        # Each column is compared on its own rows, and pairs on the rows that have every column.
        groups = [(there[:, i], ids[[i]]) for i in np.flatnonzero(~there.all(axis=0))]
        groups += [(there.any(axis=1), ids[there.all(axis=0)]), (there.all(axis=1), ids)]
        each = [
            (table(t[rows], values[rows], own, bounds), own, own is ids)
            for rows, own in groups
            if rows.any() and len(own)
        ]
        for change in changes:
            yield [
                c
                for part, own, pairs in each
                for c in placed(part.compare(change), own)
                if (len(c.columns) > 1) == pairs
            ]
        return
    if not is_sparse(values) or (among <= _SHORTLIST and among * len(t) <= _DENSE_CELLS):
        whole = table(t, values, ids, bounds)
        yield from (placed(whole.compare(change), ids) for change in changes)
        return
    for change in changes:
        before, after = change.sides(t)
        if not len(before) or not len(after):
            yield []
            continue
        rows = np.union1d(before, after)
        count = max(LEANING, min(_SHORTLIST, _DENSE_CELLS // len(rows)))
        ids = _shortlist(values[before], values[after], count)
        ends = np.unique([*change.before, change.after])
        yield placed(table(t[rows], values[rows], ids, ends).compare(change), ids)


def _shortlist(before: Any, after: Any, count: int) -> Ints:
    """The sparse columns that differ most in mean, in mean size or in how often they are set."""
    scores = np.zeros(before.shape[1])
    for measure in (np.positive, np.abs, np.ones_like):
        means, variance = [], np.zeros(before.shape[1])
        size = max(np.abs(side.data).max(initial=1e-300) for side in (before, after))
        for side in (before, after):
            (rows, width), values = side.shape, measure(side.data / size)
            means.append(np.bincount(side.indices, values, width) / rows)
            variance += np.bincount(side.indices, values**2, width) / rows**2
        scores = np.maximum(scores, ratio((means[1] - means[0]) ** 2, variance))
    return np.sort(np.argsort(-scores, kind="stable")[:count])


def _named(
    changes: list[Comparison],
    each: Iterator[list[Candidate]],
    name: Callable[[int], Any],
    mean: str | None,
) -> Found:
    """Candidates as findings. `mean` says what the mean of these columns is."""

    def finding(location: int, c: Candidate) -> Finding:
        names = [name(j) for j in c.columns]
        column = names[0] if len(names) == 1 else " & ".join(map(str, names))
        measure = mean if mean and c.measure == "mean" else c.measure
        return Finding(location, column, c.kind, c.before, c.after, c.effect, measure, c.percent)

    return [
        [(finding(change.location, c), c) for c in found]
        for change, found in zip(changes, each, strict=True)
    ]


def _merge(groups: list[Found]) -> Found:
    """For each change, the clear findings, or failing any the few largest, by falling effect."""
    merged = []
    for parts in zip(*groups, strict=True):
        found = sorted((pair for part in parts for pair in part), key=lambda pair: -pair[0].effect)
        merged.append([pair for pair in found if pair[1].clear] or found[:LEANING])
    return merged
