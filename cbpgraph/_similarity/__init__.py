"""The similarity graph in the form that the search reads: a short vector for each observation."""

from cbpgraph._similarity.echoes import from_runs
from cbpgraph._similarity.embedding import Embedding
from cbpgraph._similarity.landmarks import from_distances
from cbpgraph._similarity.spectral import from_graph

__all__ = ["Embedding", "from_distances", "from_graph", "from_runs"]
