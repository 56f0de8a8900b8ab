"""Turn whatever the caller passes into observations and the distances between them."""

from cbpgraph._input.dispatch import Prepared, prepare
from cbpgraph._input.index import Indexed
from cbpgraph._input.observations import Observations

__all__ = ["Indexed", "Observations", "Prepared", "prepare"]
