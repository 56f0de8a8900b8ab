"""Whether the confirmed changes are the whole story."""

from __future__ import annotations

import numpy as np

from cbpgraph._search.regimes import CLEAR
from cbpgraph._search.sureness import dwarfed
from cbpgraph._segment.analysis import Analysis
from cbpgraph._util.types import Ints


def doubts(analysis: Analysis, confirmed: Ints, withheld: bool) -> tuple[bool, Ints]:
    """Whether the result is conclusive, and if not, the cuts of `partition` left unconfirmed."""
    regimes = analysis.regimes
    if withheld:
        return False, confirmed
    large = (regimes.evidence >= CLEAR) & ~dwarfed(analysis.series.embedding, regimes.places)
    large |= np.isin(regimes.places, analysis.estimate.sure)
    unconfirmed = np.intersect1d(unclaimed(regimes.places, confirmed), regimes.places[large])
    blind = analysis.estimated and (analysis.is_blind or not analysis.is_local)
    missed = regimes.count > 0 and (len(unconfirmed) > 0 or not len(confirmed))
    if not (blind or missed):
        return True, confirmed[:0]
    return False, unclaimed(regimes.path.cuts(analysis.count)[0], confirmed)


def unclaimed(cuts: Ints, changes: Ints) -> Ints:
    """The cuts, less each one that is a change's nearest, and has that change for its own."""
    if not (len(cuts) and len(changes)):
        return cuts
    mutual = _nearest(cuts, changes)[_nearest(changes, cuts)] == np.arange(len(cuts))
    return cuts[~mutual]


def _nearest(among: Ints, places: Ints) -> Ints:
    return np.searchsorted((among[1:] + among[:-1]) / 2, places)
