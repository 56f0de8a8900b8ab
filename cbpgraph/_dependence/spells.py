"""Series that repeat one exact value for a spell and then move on, as a Markov chain does."""

import numpy as np

from cbpgraph._types import Floats, Ints

_LEAST_SPELLS = 8


def _heads(panel: Floats) -> Ints:
    return np.flatnonzero(np.append(True, np.diagonal(panel, 1) > 0))


def is_sticky(panel: Floats) -> bool:
    """Whether there are many spells, and the typical one lasts several steps."""
    spells = np.diff(_heads(panel), append=len(panel))
    return bool(len(spells) >= _LEAST_SPELLS and np.median(spells) >= 3)


def is_chain(panel: Floats) -> bool:
    """Whether a sticky series also keeps returning to the same states, for very uneven spells."""
    if not is_sticky(panel):
        return False
    heads = _heads(panel)
    spells = np.diff(heads, append=len(panel))
    returns = np.tril(panel[np.ix_(heads, heads)] == 0, -1).any(axis=1)
    return bool(returns.mean() > 1 / 3 and spells.min() < spells.mean() / 3)
