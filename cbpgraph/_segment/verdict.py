"""Whether the confirmed changes are the whole story."""

from __future__ import annotations

import numpy as np

from cbpgraph._analysis import Analysis
from cbpgraph._search.regimes import CLEAR
from cbpgraph._types import Ints

# A change that sets a tenth of the series apart needs about five independent observations there.
_ENOUGH = 50
_WEAK_DEPENDENCE = 5  # an inflation that hides no large change, however short the series


def doubts(analysis: Analysis, confirmed: Ints) -> tuple[bool, Ints]:
    """Whether the result is conclusive, and if not, the cuts of `partition` left unconfirmed."""
    regimes, n = analysis.regimes, analysis.n
    unconfirmed = _unclaimed(regimes.places[regimes.evidence >= CLEAR], confirmed)
    blind = analysis.estimated and analysis.estimate.effective_size < min(
        _ENOUGH, n / _WEAK_DEPENDENCE
    )
    missed = len(unconfirmed) > 0 or (regimes.count > 0 and not len(confirmed))
    if not (blind or missed or (analysis.estimated and not analysis.estimate.is_local)):
        return True, confirmed[:0]
    return False, _unclaimed(regimes.path.cuts(regimes.count)[0], confirmed)


def _unclaimed(cuts: Ints, changes: Ints) -> Ints:
    """The cuts, less each one that is a change's nearest, and has that change for its own."""
    if not (len(cuts) and len(changes)):
        return cuts
    mutual = _nearest(cuts, changes)[_nearest(changes, cuts)] == np.arange(len(cuts))
    return cuts[~mutual]


def _nearest(among: Ints, places: Ints) -> Ints:
    return np.searchsorted((among[1:] + among[:-1]) / 2, places)
