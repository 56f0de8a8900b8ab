"""Similarity graphs: the plugins that build them, and their embedding for the search."""

from cbpgraph._graphs.builder import Builder
from cbpgraph._graphs.embedding import Embedding
from cbpgraph._graphs.landmarks import from_distances
from cbpgraph._graphs.registry import load, plugins
from cbpgraph._graphs.resolution import build_graph, resolve
from cbpgraph._graphs.spectral import from_graph

__all__ = [
    "Builder",
    "Embedding",
    "build_graph",
    "from_distances",
    "from_graph",
    "load",
    "plugins",
    "resolve",
]
