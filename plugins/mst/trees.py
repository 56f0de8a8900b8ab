"""Minimum spanning trees of the complete graph, from a sparse set of candidate links.

Each point has a horizon: all its links up to that weight are among the candidates. igraph reduces
the candidates to a spanning forest, and Boruvka's rule then proves that forest link by link: the
lightest candidate that leaves a component is in the true tree if it lies within the horizon of all
the component's points. Where the proof stalls, the points in the way search other components.
"""

from __future__ import annotations

from typing import Any

import igraph
import numpy as np

from .._shared.links import NO_LINK, Ints, Links, Rules
from .._shared.search import nearest


class SuccessiveTrees:
    """Grows one tree after another. `used` holds the links of all the trees so far."""

    def __init__(self, observations: Any, rules: Rules, neighbours: int) -> None:
        self._observations, self._rules, self._n = observations, rules, len(observations)
        self._neighbours = neighbours
        links = nearest(observations, rules, neighbours)
        self._horizon = links[:, -1].copy()
        self._candidates = _sorted(links.ravel())
        # Later searches as (components at the time, rows, their horizons outside those).
        self._searches: list[tuple[Ints, Ints, Links]] = []
        self.used: Links = np.empty(0, complex)

    def grow(self) -> bool:
        """Add the next tree, a forest if the links left do not connect. False if none is left."""
        forest, found = self._forest(self._candidates), []
        component, horizon = np.arange(self._n), self._horizon.copy()
        while True:
            ends = component[self._rules.endpoints(forest)]
            crossing = np.flatnonzero(ends[:, 0] != ends[:, 1])
            sizes = np.bincount(component)
            lightest = np.full(len(sizes), len(forest))
            np.minimum.at(lightest, ends[crossing].ravel(), crossing.repeat(2))
            in_the_way = horizon < np.append(forest, NO_LINK)[lightest][component]
            proven = lightest < len(forest)
            proven[component[in_the_way]] = False
            if proven.any():
                joined = _igraph(len(sizes), ends[lightest[proven]]).connected_components()
                component = np.array(joined.membership)[component]
                continue
            # The largest component can wait for the others to reach it.
            rows = np.flatnonzero(in_the_way & (component != sizes.argmax()))
            if not len(rows):
                break
            if not self._recall(component, horizon, rows):
                found.append(self._search(component, horizon, rows))
                forest = self._forest(_sorted(np.concatenate([forest, found[-1]])))
        self.used = np.concatenate([self.used, forest])
        pool = _sorted(np.concatenate([self._candidates, *found])) if found else self._candidates
        self._candidates = pool[~np.isin(pool.imag, forest.imag, assume_unique=True)]
        return len(forest) > 0

    def _forest(self, links: Links) -> Links:
        """The minimum spanning forest of sorted links. Distinct weights leave igraph no ties."""
        graph = _igraph(self._n, self._rules.endpoints(links))
        chosen = graph.spanning_tree(weights=range(len(links)), return_tree=False)
        return links[np.sort(np.array(chosen, dtype=np.int64))]

    def _recall(self, component: Ints, horizon: Links, rows: Ints) -> bool:
        """Widen horizons from earlier searches, and say whether that helped any of `rows`.

        A search outside an old component still holds wherever that lies inside a present one.
        """
        before = horizon[rows]
        for old, searched, reached in self._searches:
            home = np.empty(old.max() + 1, np.int64)
            home[old] = component
            divided = np.zeros(len(home), bool)
            divided[old[home[old] != component]] = True
            holds = ~divided[old[searched]] & (reached > horizon[searched])
            horizon[searched[holds]] = reached[holds]
        return bool((horizon[rows] > before).any())

    def _search(self, component: Ints, horizon: Links, rows: Ints) -> Links:
        """The lightest unused links from `rows` to other components. Widens their horizons."""
        pairs = self._rules.endpoints(self.used)
        tails, heads = pairs.ravel(), pairs[:, ::-1].ravel()
        rules = self._rules._replace(
            component=component.astype(np.int32),
            barred_start=np.append(0, np.bincount(tails, minlength=self._n).cumsum()),
            barred=heads[np.argsort(tails)].astype(np.int32),
        )
        links = nearest(self._observations, rules, self._neighbours, rows)
        horizon[rows] = links[:, -1]
        self._searches.append((component, rows, horizon[rows]))
        return links.ravel()


def _sorted(links: Links) -> Links:
    """Each pair once, lightest first. Of two measurements of a pair, the lighter stays."""
    links = links[np.isfinite(links)]
    links = links[np.argsort(links.imag)]
    starts = np.flatnonzero(np.diff(links.imag, prepend=-1))
    distances = np.minimum.reduceat(links.real, starts)
    order = np.argsort(distances, kind="stable")
    return distances[order] + 1j * links.imag[starts[order]]


def _igraph(n: int, pairs: Ints) -> igraph.Graph:
    return igraph.Graph(n, list(zip(*pairs.T.tolist(), strict=True)))
