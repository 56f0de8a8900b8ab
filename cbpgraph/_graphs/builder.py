"""Call a plugin and validate what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._graphs import auto, neighbours, registry
from cbpgraph._graphs.graph import Graph
from cbpgraph._input import Observations
from cbpgraph._util import checks


@dataclass(frozen=True)
class Builder:
    """A named plugin. If `automatic`, each series or stretch gets the plugin that suits it."""

    name: str
    function: Callable[..., Any]
    automatic: bool = False

    def default_k(self, n: int) -> int:
        """The plugin's own `default_k` if it declares one, or else the usual number for n."""
        declared = getattr(self.function, "default_k", None)
        if declared is None:
            return neighbours.default_k(n)
        return checks.integer(f"default_k of the graph builder {self.name!r}", declared, 1)

    def plugin(self, observations: Observations) -> str:
        """The name of the plugin that builds the graph on these observations."""
        return auto.choose(observations) if self.automatic else self.name

    def require_reach(self, observations: Observations) -> None:
        """Raise if one of our plugins would need more distances than can be computed."""
        name = self.plugin(observations)
        dense = observations.vectors is not None and "euclidean" in str(observations.metric)
        if name == "mst" or (name == "knn" and not dense):
            observations.require_all_pairs()

    def build(
        self, observations: Observations, *, k: int | None, exclusion: int, seed: int
    ) -> Graph:
        """The validated graph, with no edge at circular lag <= exclusion."""
        n = len(observations)
        name = self.plugin(observations)
        function = registry.load(name) if self.automatic else self.function
        k = self.default_k(n) if k is None else k
        graph = function(observations, k=k, exclusion=exclusion, rng=np.random.default_rng(seed))
        graph = checked_type(name, graph)
        if graph.n != n:
            raise ValueError(
                f"the graph builder {name!r} returned {graph.n} nodes for {n} observations"
            )
        if exclusion == 0:
            return graph
        counts = graph._lag_counts()
        if counts[: exclusion + 1].any():
            raise ValueError(
                f"the graph builder {name!r} joined observations {np.flatnonzero(counts)[0]} steps "
                f"apart, but exclusion={exclusion} allows no edge at a lag of {exclusion} or less"
            )
        return graph._restrict(0, n, exclusion) if counts[-exclusion:].any() else graph


def checked_type(name: str, graph: Any) -> Graph:
    """Return a builder's output, or raise if it is not a Graph."""
    if not isinstance(graph, Graph):
        raise TypeError(
            f"the graph builder {name!r} must return a cbpgraph.Graph, got {type(graph).__name__}"
        )
    return graph
