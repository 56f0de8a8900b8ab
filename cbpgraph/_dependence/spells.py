"""Series that hold one exact value for a spell and then another, as a Markov chain does."""

import numpy as np

from cbpgraph._graphs import Embedding

_LEAST_SPELLS = 8  # Fewer switches than this are events, and not yet a habit of the series.
_HEAD = 1 << 14  # rows that are enough to tell


def mean_spell(embedding: Embedding) -> float:
    """The mean length of a spell if the series is such a chain, and otherwise 0.

    A chain is full of exact steps and is stationary too, so no measure of noise can tell it from
    a series of changes. It is known by returning to its states, after spells of very uneven length.
    """
    values = np.diff(embedding.sums[: _HEAD + 1, 0])
    moves = np.abs(np.diff(values)) > 1e-9
    spells = np.diff(np.flatnonzero(moves), prepend=-1, append=len(moves))
    if len(spells) < _LEAST_SPELLS or 2 * moves.sum() > len(moves) or np.median(spells) < 3:
        return 0.0
    states = len(np.unique(values.round(8)))
    returns, uneven = 2 * states <= len(spells), 3 * spells.min() < spells.mean()
    return float(spells.mean()) if returns and uneven else 0.0
