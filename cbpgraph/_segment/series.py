"""The nodes of a series, and their graph."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from cbpgraph import _graphs
from cbpgraph._baseline import model, trend
from cbpgraph._baseline.record import Break
from cbpgraph._dependence import rhythm
from cbpgraph._ext import steps
from cbpgraph._graphs import Embedding
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.runs import Runs
from cbpgraph._input import Observations
from cbpgraph._segment.observed import Observed
from cbpgraph._segment.options import Options

_RHYTHM_COORDINATES = 4
_MIN_SIZE = 5
_RUN_NEIGHBOURS = 5
_LEAST_WINDOW = 30  # Shorter runs of a smooth signal are all little more than a slope.
_WINDOWS = 20, 50  # that the series must hold, of the least length and of its own period


class Series(Observed):
    """One series, ready to be searched.

    Positions here number its nodes: the rows that were kept, or the runs of them that a window
    makes. `original` maps them back to the user's rows. `tested` is False if only the search will
    read it.
    """

    def __init__(self, data: Any, options: Options, tested: bool = True) -> None:
        super().__init__(data, options, tested)
        kept = self.prepared.positions
        self.window = 1
        self._rows = None if kept is None else np.append(kept, self.prepared.n)
        if options.window != 1:
            self._set_window(options.window)
        self.n = self.kept - self.window + 1
        if options.k is not None and options.k >= self.n - 1:
            raise ValueError(
                f"k={options.k} joins every pair of the {self.n} observations, which leaves "
                f"nothing to test; power is best with k up to {self.n // 4}"
            )

    def _set_window(self, length: int | str) -> None:
        if isinstance(self.source, Graph):
            raise ValueError("window needs distances, which a ready-made graph does not have")
        most = max(1, self.kept // 8)
        if isinstance(length, str):
            least = min(_LEAST_WINDOW, self.kept // _WINDOWS[0])
            length = max(1, least, min(self.rhythm or 0, self.kept // _WINDOWS[1]))
        elif length > most:
            raise ValueError(
                f"window={length} is too long for {self.kept} observations; use at most {most}"
            )
        if length == 1:
            return
        vars(self).pop("embedding", None)
        self.window, self.source = (
            length,
            Observations(Runs(self.source, length), self.runtime),
        )
        # A run stands at its middle row: there it is half before a change, and half after.
        rows = np.arange(self.kept) if self._rows is None else self._rows[:-1]
        self._rows = np.append(rows[(length - 1) // 2 : len(rows) - length // 2], self.prepared.n)

    @cached_property
    def embedding(self) -> Embedding:
        """The graph that the search reads."""
        if isinstance(self.source, Graph):
            return _graphs.from_graph(self.source, self.seed, self.runtime)
        if self.window > 1:
            return _graphs.from_runs(self.source, self.window, self.seed)
        return _graphs.from_distances(self.source, self.seed)

    def require_graph(self) -> None:
        """Refuse at once if a graph on all the observations is out of reach."""
        if self.builder is not None and isinstance(self.source, Observations):
            self.builder.require_reach(self.source)

    @property
    def period(self) -> int | None:
        """The period of a season that is still in the observations, for blocks to hold whole."""
        season = self.options.season
        if isinstance(season, str | None):
            return self.rhythm if self.window == 1 else None
        return None if self.features.season else round(season)

    def drifts(self) -> bool:
        """Whether a trend that was not taken out describes the series better than steps do."""
        if self.n < model.SHORTEST or (self.features.numeric is not None and self.options.trend):
            return False
        cut = self.embedding.best_split(0, self.n, max(2, self.n // 20))
        along = np.diff(steps.along(self.embedding.sums, 0, cut, self.n))
        return trend.choose(along, np.arange(self.n, dtype=float), "auto").trend is not None

    def slow_columns(self) -> tuple[Any, ...]:
        """The labels of the columns that still move slowly."""
        return self.features.slow_columns()

    def embed_chosen(self) -> None:
        """Let the search read the graph of the user's choosing, if `graph` or `k` was given."""
        if self.builder is not None and self.chosen:
            assert not isinstance(self.source, Graph)
            graph = self.builder.build(
                self.source, k=self.k(self.n), exclusion=self.window - 1, seed=self.seed
            )
            self.embedding = _graphs.from_graph(graph, self.seed, self.runtime)

    @cached_property
    def rhythm(self) -> int | None:
        """The period with which single observations oscillate, if they do."""
        vectors = None if isinstance(self.source, Graph) else self.source.vectors
        if vectors is None or vectors.shape[1] > _RHYTHM_COORDINATES:
            vectors = np.diff(self.embedding.sums[: rhythm.HEAD, :_RHYTHM_COORDINATES], axis=0)
        return rhythm.rhythm(vectors)

    def min_size(self, wanted: int | None) -> int:
        """The fewest nodes in a segment."""
        # One odd row is in a window's worth of runs.
        usual = max(min(_MIN_SIZE, self.n // 4), 2 * self.window)
        return max(2, min(wanted or usual, self.n))

    @cached_property
    def doubts(self) -> list[tuple[int, int, float]]:
        """For each break in a fitted trend, the positions that stand for it, and its p-value."""
        middle = (self.window - 1) // 2
        spans = [(b.row - middle, max(b.reach, _MIN_SIZE), b.pvalue) for b in self.features.breaks]
        return [(at - reach, at + reach, pvalue) for at, reach, pvalue in spans]

    def fitted(self, position: int) -> Break:
        """The break in a fitted trend that a change here stands for, or else one of no doubt."""
        spans = zip(self.features.breaks, self.doubts, strict=True)
        near = [found for found, (low, high, _) in spans if low <= position <= high]
        none = Break(position + (self.window - 1) // 2, 0, 0.0)
        return min(near, key=lambda found: found.pvalue, default=none)

    def k(self, size: int) -> int | None:
        """The number of neighbours in a stretch of this many nodes."""
        if self.builder is None:
            return None
        k = self.builder.default_k(size)
        # More neighbours would join each run to all the others in its phase, and show nothing.
        k = self.options.k or min(k, max(_RUN_NEIGHBOURS, k // self.window))
        # A k meant for the whole series would join nearly every pair in a short stretch.
        return k if size == self.n else min(k, max(1, size // 4))

    def original(self, positions: Any) -> Any:
        """Row numbers in the user's data; the end of the series maps to its end."""
        return positions if self._rows is None else self._rows[positions]

    def original_range(self, low: Any, high: Any) -> tuple[Any, Any]:
        """A range of locations in the user's numbering, with the omitted rows just before it."""
        return self.original(low - 1) + 1, self.original(high)

    def record(self) -> dict[str, Any]:
        """The fields that every result has."""
        return super().record() | {
            "graph": "given" if self.builder is None else self.builder.name,
            "k": self.k(self.n),
            "window": self.window,
            "suggested_window": self.rhythm if self.window == 1 and self.builder else None,
        }
