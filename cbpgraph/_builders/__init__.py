"""From observations to a graph, through the plugins."""

from cbpgraph._builders.builder import Builder
from cbpgraph._builders.registry import load, plugins
from cbpgraph._builders.resolution import build_graph, resolve

__all__ = ["Builder", "build_graph", "load", "plugins", "resolve"]
