"""The exact k-nearest-neighbour graph, for any metric."""

from typing import Any

import numpy as np

from cbpgraph import Graph

from .._shared.links import Rules
from .._shared.search import nearest


def build(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """Join every observation to its k nearest outside the exclusion window."""
    rules = Rules.draw(len(observations), exclusion, rng)
    return rules.graph(nearest(observations, rules, rules.clip(k)))
