"""The best partitions that the search found, for every number of cuts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.merge import Merger
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints, Nodes

_PRICE = 1.5  # Three parameters a cut, along a direction that holds half of the scatter.
_SAMPLE = 500  # rows, which give a variance to 6%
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
    gains: NDArray[np.float32]
    ends: Nodes
    explained: Floats

    @property
    def most(self) -> int:
        """The largest number of cuts that fits."""
        return len(self.ends) - 1

    def penalised(self, n: int) -> int:
        """The best count for n rows if they were independent, by Schwarz's criterion."""
        price = _PRICE * math.log(n) / n
        return int(np.argmax(self.explained - price * np.arange(self.most + 1)))

    def cuts(self, count: int) -> tuple[Ints, Floats]:
        """The locations of `count` cuts, in order, and what would be lost without each."""
        end = int(self.ends[count])
        latest = end - 1 - np.unique(self.names[:end][::-1], return_index=True)[1]
        return self.places[latest].astype(np.int64), self.gains[latest].astype(float)


def search(sums: Floats, scatter: float, least: int, runtime: Runtime) -> Path:
    """Partition the rows with these running sums into segments of `least` rows or more.

    Gains are shares of `scatter`.
    """
    merger = Merger(everywhere(sums, least), luck(sums))
    drain(merger, runtime)
    names, places, gains, ends, lost = merger.record()
    unit = 1 / scatter if scatter > 0 else 0.0
    return Path(
        names=names[::-1].copy(),
        places=places[::-1].copy(),
        gains=(unit * gains[::-1]).astype(np.float32),
        ends=(len(names) - np.append(ends[::-1], 0)).astype(np.int32),
        explained=unit * np.append(0, np.cumsum(lost[::-1])),
    )


def luck(sums: Floats) -> float:
    """About what the best cut in independent noise gains, for each e-fold of the places tried."""
    rows = np.arange(1, len(sums) - 1, 1 + len(sums) // _SAMPLE)
    steps = sums[rows + 1] - 2 * sums[rows] + sums[rows - 1]
    return float(np.linalg.norm(np.mean(steps**2, axis=0))) if len(rows) else 0.0


def everywhere(sums: Floats, least: int, moments: Floats | None = None) -> Cuts:
    """As many cuts as fit, evenly spaced: where the search starts."""
    pieces = max((len(sums) - 1) // least, 1)
    places = np.arange(1, pieces, dtype=np.int64) * (len(sums) - 1) // pieces
    return Cuts(sums, places, least, moments)


def drain(merger: Merger, runtime: Runtime, *judging: Any) -> None:
    """Go through the cuts once, cheapest first. `judging` says which `Merger.run` spares."""
    merger.fill()
    rounds = range(0, merger.queued, _TASK_STEPS)
    for _ in runtime.track(rounds, len(rounds), "searching"):
        merger.run(_TASK_STEPS, *judging)
