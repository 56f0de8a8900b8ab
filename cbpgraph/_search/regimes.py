"""Which cuts of the search stand out from the noise around them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.merge import Merger
from cbpgraph._ext.noise import Noise
from cbpgraph._graphs import Embedding
from cbpgraph._search.path import Path, drain, luck, search
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

# Evidence is in nats over what a search of the noise finds. Each bar is set by how often the
# stationary series of the calibration benchmark have a cut that clears it.
_FAINT = 0.0  # in most of them
_PROPOSED = 1.5  # in about one in eight
CLEAR = 6.0  # in about one in twenty-five
_ANY = 8.0  # in about one in thirty
_SAFE = 25.0  # in none, until its neighbours are gone: judging it again would only cost time

_MANY = 8  # safe cuts: among these, dropping the faint ones would only add real steps to the noise
_LIKE = 1 / 3  # A faint cut counts if it gains this much of what a typical clear one does.
_PAYS = 1.5  # times the gain of the cheapest cuts; noise alone gives a tenth of its cuts more
_FEW = 50  # cuts, which are too few to show what noise gains


@dataclass(frozen=True, eq=False)
class Regimes:
    """The whole path, the number of changes that describes the series best, and proposed cuts."""

    path: Path
    count: int
    places: Ints
    evidence: Floats

    @classmethod
    def find(cls, embedding: Embedding, least: int, runtime: Runtime) -> Regimes:
        """Remove the cuts that the noise explains, until all that are left stand out.

        Each removal returns a swing to the noise, which raises the bar for the cuts near it. Real
        steps go on clearing it, and the swings of a stationary series do not.
        """
        path = search(embedding.sums, embedding.scatter, least, runtime)
        cuts = Cuts(embedding.sums, path.cuts(_plausible(path))[0], least)
        merger, noise = Merger(cuts, luck(embedding.sums)), Noise(cuts)

        def prune(bar: float) -> tuple[Ints, Floats]:
            removed = -1
            while merger.removed > removed:
                removed = merger.removed
                drain(merger, runtime, noise, bar, _SAFE)
            left = cuts.left()
            return np.array([*left.values()], np.int64), np.array([*map(noise.evidence, left)])

        places, evidence = prune(_FAINT)
        count = _count(embedding, places, evidence)
        if np.sum(evidence >= _SAFE) < _MANY:
            places, evidence = prune(_PROPOSED)
        return cls(path, count, places, evidence)


def _plausible(path: Path) -> int:
    """The most cuts that could pay, even without dependence. It spares judging all the others."""
    half = path.most // 2
    if half < _FEW:
        return path.most
    usual = (path.explained[-1] - path.explained[half]) / (path.most - half)
    return int(np.argmax(path.explained - _PAYS * usual * np.arange(path.most + 1)))


def _count(embedding: Embedding, places: Ints, evidence: Floats) -> int:
    """The clear cuts, and the faint ones of a like size."""
    clear = evidence >= CLEAR
    if evidence.max(initial=0) < _ANY:
        return 0
    gains = embedding.gains(places)
    return int(np.sum(clear | (gains >= _LIKE * np.median(gains[clear]))))
