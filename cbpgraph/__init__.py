"""Graph-based change-point detection with p-values that hold under dependence."""

from cbpgraph._graph import Graph

__all__ = ["Graph"]
