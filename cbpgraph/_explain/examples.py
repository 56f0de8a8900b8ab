"""A typical observation from each side of a change, for data that has no columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from cbpgraph._explain.noise import ratio
from cbpgraph._explain.subject import Comparison
from cbpgraph._graphs.graph import Graph
from cbpgraph._input.callables import CallableSpace
from cbpgraph._input.space import Space
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

# How many evenly spaced observations stand for a side: few if each distance is a Python call.
_SAMPLE, _CALLED_SAMPLE = 200, 40
_LONGEST_TEXT = 2000

Pair = tuple[int, int]


def of_distances(space: Space, rows: Ints, change: Comparison) -> Pair | None:
    """The typical rows, among the complete `rows`, under a distance matrix."""
    return _typical(lambda chosen: space.tile(chosen, chosen, Runtime()), rows, change, _SAMPLE)


def of_objects(
    items: list[Any], rows: Ints, change: Comparison, metric: Callable[[Any, Any], float] | None
) -> Pair | None:
    """The typical rows under `metric`, or without it by the pieces that objects have in common."""

    def distances(chosen: Ints) -> Floats:
        sample, each = [items[row] for row in chosen], np.arange(len(chosen))
        if metric is None:
            return _unlikeness(sample)
        return CallableSpace(sample, metric, chosen).tile(each, each, Runtime())

    return _typical(distances, rows, change, _SAMPLE if metric is None else _CALLED_SAMPLE)


def of_graph(graph: Graph, changes: list[Comparison]) -> list[Pair | None]:
    """The rows most joined to their own side, and least to the other."""
    tails, heads = graph.edges.T
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (graph.n, graph.n))
    links, rows = links + links.T, np.arange(graph.n)

    def best(own: Ints, other: Ints) -> int:
        part = links[own]
        return int(own[(part[:, own].mean(axis=1) - part[:, other].mean(axis=1)).argmax()])

    sides = (change.sides(rows) for change in changes)
    return [(best(a, b), best(b, a)) if len(a) and len(b) else None for a, b in sides]


def _typical(
    distances: Callable[[Ints], Floats], rows: Ints, change: Comparison, most: int
) -> Pair | None:
    """On each side, the most central of the half that is least like the other side."""
    sides = change.sides(rows)
    if not all(map(len, sides)):
        return None
    a, b = (rows[s[np.arange(min(len(s), most)) * len(s) // min(len(s), most)]] for s in sides)
    chosen = np.concatenate([a, b])
    matrix, first = distances(chosen), np.arange(len(chosen)) < len(a)

    def best(side: Any) -> int:
        own, other = (matrix[side][:, among].mean(axis=1) for among in (side, ~side))
        distinct = other - own >= np.median(other - own)
        return int(chosen[side][np.where(distinct, own, np.inf).argmin()])

    return best(first), best(~first)


def _unlikeness(items: list[Any]) -> Floats:
    """The cosine distances between the items' counts of pieces."""
    numbers: dict[str, int] = {}
    entries = [
        (count, row, numbers.setdefault(piece, len(numbers)))
        for row, item in enumerate(items)
        for piece, count in Counter(_pieces(item)).items()
    ]
    counts, rows, columns = np.array(entries, np.int64).reshape(-1, 3).T
    bags = sparse.csr_array((counts, (rows, columns)), (len(items), len(numbers) + 1))
    shared = (bags @ bags.T).toarray()
    sizes = np.sqrt(shared.diagonal())
    return 1 - ratio(shared, np.outer(sizes, sizes))


def _pieces(item: Any) -> list[str]:
    """The members of a collection, or the runs of three characters in anything else's text."""
    if isinstance(item, Collection) and not isinstance(item, str | bytes | np.ndarray):
        return ["", *map(repr, item.items() if isinstance(item, Mapping) else item)]
    text = f" {str(item)[:_LONGEST_TEXT]}  "
    return [text[i : i + 3] for i in range(len(text) - 2)]
