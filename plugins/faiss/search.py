"""Settle every point's neighbours, by ever more thorough searches.

faiss cannot apply the exclusion window or the tie order, and computes in float32. So it only
proposes candidates. A point whose candidates do not settle its k nearest, whichever of those is the
cause, is asked about again with more candidates, and then searched for directly.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph import Graph

from .._shared.links import NO_LINK, Floats, Ints, Links, Rules, chunks
from .._shared.search import LABEL, by_products
from .shard import Shard

_DIRECT_WORK = 2**32


class Search:
    """The edges found so far, and the points still unsettled."""

    def __init__(self, observations: Any, vectors: Floats, rules: Rules, k: int) -> None:
        self._map, self._vectors, self._rules, self._k = observations.map, vectors, rules, k
        self._n = len(vectors)
        self._edges: list[Ints] = []
        self._unsettled = np.ones(self._n, bool)

    def by_faiss(self, parts: list[Ints], *, exact: bool) -> None:
        """Search for each point within its own part, through an index of that part."""
        k, rules = self._k, self._rules

        def index(part: Ints) -> Shard:
            return Shard(self._vectors, rules, part, exact=exact)

        def search(task: tuple[Shard, Ints, int]) -> tuple[Links, Ints]:
            shard, rows, count = task
            return shard.search(rows, k, count)

        shards = list(self._map(index, parts, "indexing"))
        excluded = -(-2 * rules.exclusion // len(parts))
        first = k + 3 + min(excluded, 4 + k // 4)
        for count in (first, 4 * first + min(excluded, 64)):
            tasks = [
                (shard, rows, count)
                for shard in shards
                for rows in chunks(self._pending(shard.queries), shard.batch_size(count))
            ]
            self._run(search, tasks)

    def directly(self, parts: list[Ints]) -> None:
        """Compare each unsettled point with all of its own part."""

        def search(task: tuple[Ints, Ints]) -> tuple[Links, Ints]:
            rows, cols = task
            links = by_products(self._vectors, self._rules, self._k, rows, cols)
            short = (links[:, -1] == NO_LINK) & (len(cols) < self._n)
            return links[~short], rows[~short]

        size = max(64, _DIRECT_WORK // (len(parts[0]) * (self._vectors.shape[1] + 64)))
        tasks = [(rows, part) for part in parts for rows in chunks(self._pending(part), size)]
        self._run(search, tasks)

    def graph(self) -> Graph:
        """The graph, once any point still unsettled has been compared with the whole series."""
        self.directly([self._rules.order])
        self._edges = [np.concatenate(self._edges)]
        return Graph(self._n, self._edges[0])

    def _pending(self, points: Ints) -> Ints:
        return points[self._unsettled[points]]

    def _run(self, search: Any, tasks: list[Any]) -> None:
        for links, settled in self._map(search, tasks, LABEL):
            self._edges.append(self._rules.endpoints(links))
            self._unsettled[settled] = False
