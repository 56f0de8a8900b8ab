"""Findings for tables and networks, whose columns may be numbers, categories or sparse."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from cbpgraph import _tuning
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

# The kinds of finding that each feature of a view responds to.
_KINDS = {"level": ("level", "slope"), "spread": ("spread",), "roughness": ("spread", "shape")}

# For each change, findings with the candidates that they came from.
Found = list[list[tuple[Finding, Candidate]]]


def of_table(data: Columns, changes: list[Comparison], bounds: Ints) -> Found:
    """The numeric columns, and the share of each category."""
    each = candidates(data, changes, bounds)
    groups = [_named(changes, each, data.name, None)]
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
    sources = [(data, np.arange(data.values.shape[1]))]
    if data.levels:
        owners = np.repeat(list(data.levels), [len(levels) for levels in data.levels.values()])
        sources.append((indicators(data), owners))
    effects: dict[int, tuple[int, float]] = {}
    for columns, owners in sources:
        for found in candidates(columns, changes, bounds, related=columns is data, **options):
            for c in found:
                for j in owners[list(c.columns)].tolist() * c.clear:
                    effects[j] = max(effects.get(j, (0, 0)), (c.lead, c.effect))
            if enough is not None and len(effects) >= enough:
                break
    return sorted(effects, key=effects.__getitem__, reverse=True)


def indicators(data: Columns) -> Columns:
    """A sparse column of 0 and 1 for each category of each categorical column."""
    names = [f"{data.name(j)}={level}" for j, levels in data.levels.items() for level in levels]
    complete = data.complete & np.isfinite(data.values[:, list(data.levels)]).all(axis=1)
    rows, blocks = np.flatnonzero(complete), []
    for j, levels in data.levels.items():
        entries = np.ones(len(rows)), (rows, data.values[rows, j].astype(int))
        blocks.append(sparse.csr_array(entries, (len(complete), len(levels))))
    return Columns(sparse.hstack(blocks, "csr"), complete, names.__getitem__, len(names))


def candidates(
    data: Columns, changes: list[Comparison], bounds: Ints, **options: bool
) -> Iterator[list[Candidate]]:
    """For each change, the differences in the columns that are not categorical."""
    t = np.flatnonzero(data.complete)
    values = data.values if len(t) == len(data.complete) else data.values[t]
    ids = np.setdiff1d(np.arange(values.shape[1]), list(data.levels))
    among = len(ids)

    def table(rows: Any, ids: Ints, bounds: Ints = bounds) -> tuple[Table, list[int]]:
        chosen = values[rows] if len(ids) == values.shape[1] else values[rows][:, ids]
        models = {i: data.models[j] for i, j in enumerate(ids.tolist()) if j in data.models}
        dense = chosen.toarray() if is_sparse(chosen) else chosen
        times = t[rows].astype(float) if data.times is None else data.times[t[rows]]
        return Table(t[rows], times, dense, bounds, models, among, **options), ids.tolist()

    def compared(change: Comparison, part: Table, ids: list[int]) -> list[Candidate]:
        named = [j for label in change.columns if (j := data.places.get(label)) in ids]
        found = part.compare(change, [ids.index(j) for j in named])
        return [c._replace(columns=tuple(ids[i] for i in c.columns)) for c in found]

    if is_sparse(values) and (among > _SHORTLIST or among * len(t) > _DENSE_CELLS):
        for change in changes:
            rows = np.union1d(*(sides := change.sides(t)))
            if not all(map(len, sides)):
                yield []
                continue
            count = max(LEANING, min(_SHORTLIST, _DENSE_CELLS // len(rows)))
            ids = _shortlist(values[sides[0]], values[sides[1]], count)
            yield compared(change, *table(rows, ids, np.unique([*change.before, change.after])))
        return
    groups: list[tuple[Any, Ints, tuple[int, ...]]] = [(slice(None), ids, (1, 2))]
    if not is_sparse(values) and not (there := np.isfinite(values[:, ids])).all():
        # Each column is compared on its own rows, and pairs on the rows that have every column.
        groups = [(there[:, i], ids[[i]], (1,)) for i in np.flatnonzero(~there.all(axis=0))]
        groups += [(slice(None), ids[there.all(axis=0)], (1,)), (there.all(axis=1), ids, (2,))]
    parts = [(table(rows, own), sizes) for rows, own, sizes in groups if len(own) * len(t[rows])]
    for change in changes:
        found = [
            c for own, sizes in parts for c in compared(change, *own) if len(c.columns) in sizes
        ]
        yield _led(found, change.feature, {data.places.get(label) for label in change.columns})


def _led(found: list[Candidate], feature: str, named: set[Any]) -> list[Candidate]:
    """Put the columns that confirmed the change ahead, and its measure ahead of those.

    The test has vouched for that measure, so it need not stand out among all the columns again.
    """
    own = [c for c in found if set(c.columns) == named]
    fitting = [c for c in own if c.kind in _KINDS.get(feature, ("shape",))]
    best = max(fitting, key=lambda c: c.effect, default=None)
    if best and not best.clear and (best.effect < _tuning.SLIGHT or any(c.clear for c in own)):
        best = None
    others = [c._replace(lead=int(c.clear and c in own)) for c in found if c is not best]
    return [best._replace(clear=True, lead=2), *others] if best else others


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
    """For each change, the clear findings, or failing any the few largest, in order."""
    merged = []
    for parts in zip(*groups, strict=True):
        found = [pair for part in parts for pair in part]
        found.sort(key=lambda pair: (-pair[1].lead, -pair[1].effect))
        merged.append([pair for pair in found if pair[1].clear] or found[:LEANING])
    return merged
