"""One way of looking at a series: a graph, or a family of small ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._graphs.embedding import Embedding
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.types import Floats, Ints

VIEWS = ("neighbours", "kernel", "columns", "pairs", "dynamics")


class Feature(NamedTuple):
    """The name of a graph, and the labels of the columns that it is made of, if only of some."""

    kind: str
    columns: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(map(str, self.columns))})" if self.columns else self.kind


@dataclass(frozen=True, eq=False)
class View:
    """The search reads `embedding`, and the test reads `graph` if there is one.

    In a `family`, each coordinate is a graph of rank one, with a feature of its own. Node j stands
    for the `stride` rows from offset + j * stride. No edge of `graph` spans `exclusion` rows or
    fewer, and its nodes overlap within `window`.
    """

    name: str
    features: tuple[Feature, ...]
    embedding: Embedding
    family: bool = False
    graph: Graph | None = None
    k: int | None = None
    exclusion: int = 0
    window: int = 1
    stride: int = 1
    offset: int = 0

    def rows(self, nodes: Any) -> Any:
        """The row at which each node starts."""
        return self.offset + self.stride * nodes

    def node(self, row: int) -> int:
        """The node that starts nearest to a row."""
        return min(max((row - self.offset + self.stride // 2) // self.stride, 0), self.embedding.n)

    def nodes(self, rows: Ints) -> Ints:
        """The same for many rows."""
        nearest = (rows - self.offset + self.stride // 2) // self.stride
        return np.minimum(np.maximum(nearest, 0), self.embedding.n)

    def pooled(self, edges: Ints) -> Floats:
        """The graph whose nodes are the runs of rows between successive `edges`.

        That is a matrix of weights, or for a family a column for each of its graphs.
        """
        edges = self.nodes(edges)
        sizes = np.maximum(np.diff(edges), 1)
        if self.graph is not None:
            return self.graph._pooled(edges) / np.outer(sizes, sizes)
        # Without the rounding, errors in the running sums would pass for a trend in a constant.
        means = (np.diff(self.embedding.sums[edges], axis=0) / sizes[:, None]).round(8)
        means -= means[0]
        return means if self.family else means @ means.T
