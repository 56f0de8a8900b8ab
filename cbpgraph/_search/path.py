"""The best partitions that the search found, for every number of cuts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.merge import Merger
from cbpgraph._graphs.embedding import Embedding
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints, Nodes, Singles

_SPARE = 8  # cuts
_TASK_STEPS = 20_000  # Removals between chances for Ctrl-C to land: a fraction of a second.


@dataclass(frozen=True, eq=False)
class Path:
    """A log that builds the partitions from none up, one cut a step.

    Entry i puts the cut named `names[i]` at `places[i]`, where it explains `gains[i]` of the
    scatter. The first `ends[k]` entries give the partition with k cuts, which explains
    `explained[k]`.
    """

    names: Nodes
    places: Nodes
    gains: Singles
    ends: Nodes
    explained: Floats

    @property
    def most(self) -> int:
        """The largest number of cuts that fits."""
        return len(self.ends) - 1

    def cuts(self, count: int) -> tuple[Ints, Floats]:
        """The locations of `count` cuts, in order, and what would be lost without each."""
        end = int(self.ends[count])
        latest = end - 1 - np.unique(self.names[:end][::-1], return_index=True)[1]
        return self.places[latest].astype(np.int64), self.gains[latest].astype(float)


def search(
    embedding: Embedding,
    least: int,
    runtime: Runtime,
    family: bool = False,
    through: Sequence[int] = (),
) -> Path:
    """Partition the nodes into segments of `least` or more. Gains are shares of the scatter.

    The cuts `through` stay where they are until all others are gone.
    """
    sums, bounds = embedding.sums, [0, *through, embedding.n]
    pieces = [a + _evenly(b - a, least) for a, b in pairwise(bounds)]
    places = np.concatenate(pieces)[1:]
    cuts = Cuts(sums, places, least, family=family)
    merger = Merger(cuts, embedding.luck(family))
    for pinned in (np.isin(places, through), False) if len(through) else (False,):
        cuts.pin(pinned)
        merger.fill()
        rounds = range(0, merger.queued, _TASK_STEPS)
        for _ in runtime.track(rounds, len(rounds), "searching"):
            merger.run(_TASK_STEPS)
    names, places, gains, ends, lost = merger.record()
    unit = 1 / embedding.scatter if embedding.scatter > 0 else 0.0
    return Path(
        names=names[::-1].copy(),
        places=places[::-1].astype(np.int32),
        gains=(unit * gains[::-1]).astype(np.float32),
        ends=(len(names) - np.append(ends[::-1], 0)).astype(np.int32),
        explained=unit * np.append(0, np.cumsum(lost[::-1])),
    )


def plausible(path: Path, embedding: Embedding, family: bool) -> int:
    """More cuts than could pay for their places even in white noise. The rest need no weighing."""
    prices = _white_prices(path, embedding, family, 2 * np.arange(1, path.most + 1))
    return min(path.most, _SPARE + _best_count(path, prices))


def prominent(path: Path, embedding: Embedding, family: bool) -> int:
    """The number of cuts that each explain much of what the first sixty do, and beat noise."""
    prices = _white_prices(path, embedding, family, np.full(path.most, embedding.n))
    return _best_count(path, np.maximum(prices, _tuning.PROMINENT * path.explained[:61][-1]))


def _white_prices(path: Path, embedding: Embedding, family: bool, places: Ints) -> Floats:
    """What the best of so many places gains in independent noise, as a share of the scatter."""
    half = path.most // 2
    usual = (path.explained[-1] - path.explained[half]) / max(path.most - half, 1) * (half > 0)
    return usual + embedding.luck(family) / (embedding.scatter or 1) * np.log(places)


def _best_count(path: Path, prices: Floats) -> int:
    return int(np.argmax(path.explained - np.append(0, np.cumsum(prices))))


def everywhere(sums: Floats, least: int, moments: Floats | None = None) -> Cuts:
    """As many cuts as fit, evenly spaced: where the search starts."""
    return Cuts(sums, _evenly(len(sums) - 1, least)[1:], least, moments)


def _evenly(n: int, least: int) -> Ints:
    """The starts of as many equal segments of n rows as fit."""
    pieces = max(n // least, 1)
    return (2 * n * np.arange(pieces, dtype=np.int64) + pieces) // (2 * pieces)
