"""The best partitions that the search found, for every number of cuts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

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
    most, explained = path.most, path.explained
    usual = (explained[-1] - explained[most // 2]) / (most - most // 2) if most > 1 else 0
    # What the best of 2k places gains in independent noise, as a share of the scatter.
    luck = embedding.luck(family) / (embedding.scatter or 1)
    prices = usual + luck * np.log(np.arange(2.0, 2 * most + 1, 2))
    return min(most, _SPARE + int(np.argmax(explained - np.append(0, prices.cumsum()))))


def everywhere(sums: Floats, least: int) -> Cuts:
    """As many cuts as fit, evenly spaced: where the search starts."""
    return Cuts(sums, _evenly(len(sums) - 1, least)[1:], least)


def _evenly(n: int, least: int) -> Ints:
    """The starts of as many equal segments of n rows as fit."""
    pieces = max(n // least, 1)
    return (2 * n * np.arange(pieces, dtype=np.int64) + pieces) // (2 * pieces)
