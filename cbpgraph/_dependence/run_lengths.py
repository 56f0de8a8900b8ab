"""Series that hold one exact value for a run of rows and then another, as a Markov chain does."""

import numpy as np

from cbpgraph import _tuning
from cbpgraph._util.types import Floats

HEAD = 1 << 14  # rows that are enough to tell


def mean_run(values: Floats) -> float:
    """The mean length of a run if these are the values of such a chain, and otherwise 0.

    A chain is full of exact steps and is stationary too, so no measure of noise can tell it from
    a series of changes. It is known by returning to its states, after runs of very uneven length.
    """
    values = values[:HEAD]
    moves = np.flatnonzero(np.abs(np.diff(values)) > 1e-9)
    if len(moves) < _tuning.LEAST_BLOCKS or 2 * len(moves) > len(values):
        return 0.0
    runs = np.diff(moves, prepend=-1, append=len(values) - 1)
    returns = 2 * len(np.unique(values.round(8))) <= len(runs)
    # Lone spikes make runs of one row, and are no dependence.
    uneven = np.median(runs) > 2 and _tuning.UNEVEN * runs.min() < runs.mean()
    return float(runs.mean()) if returns and uneven else 0.0
