"""The exact k-MST: k successive minimum spanning trees that share no edge."""

from typing import Any

import numpy as np

from cbpgraph import Graph

from .._shared.links import Rules
from .trees import SuccessiveTrees


def build(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """The union of k trees, each minimal among the allowed pairs that earlier trees left."""
    observations.require_all_pairs()
    rules = Rules.draw(len(observations), exclusion, rng)._replace(weighed=True)
    trees = SuccessiveTrees(observations, rules, rules.clip(3 * k + 8))
    for _ in range(k):
        if not trees.grow():
            break
    return rules.graph(trees.used)


build.default_k = 5  # type: ignore[attr-defined]
