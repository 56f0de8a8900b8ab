"""The nodes of a series, and their graph."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cbpgraph import _graphs, _tuning
from cbpgraph._baseline.record import Break
from cbpgraph._cbp.design import Design
from cbpgraph._dependence import rhythm
from cbpgraph._dependence.blocks import Null
from cbpgraph._graphs import Embedding, near
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.runs import Runs
from cbpgraph._input import Observations
from cbpgraph._segment.observed import Observed
from cbpgraph._segment.options import Options
from cbpgraph._util.cached import cached_property
from cbpgraph._util.types import Floats

_RHYTHM_COORDINATES = 4
_MIN_SIZE = 5
_WINDOWS, _CYCLES = 20, 50  # that the series must hold, of the least length and of its own period


class Series(Observed):
    """One series, ready to be searched.

    Positions here number its nodes: the rows that were kept, or the runs of them that a window
    makes. `original` maps them back to the user's rows.
    """

    def __init__(self, data: Any, options: Options) -> None:
        super().__init__(data, options)
        self.metric = None if isinstance(self.source, Graph) else self.source.metric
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

    def natural_window(self) -> int:
        """The length of run that shows the series' shape: about a period."""
        least = min(_tuning.LEAST_WINDOW, self.kept // _WINDOWS)
        return max(1, least, min(self.local_rhythm or 0, self.kept // _CYCLES))

    def _set_window(self, length: int | str) -> None:
        if isinstance(self.source, Graph):
            raise ValueError("window needs distances, which a ready-made graph does not have")
        most = max(1, self.kept // 8)
        if isinstance(length, str):
            length = self.natural_window()
        elif length > most:
            raise ValueError(
                f"window={length} is too long for {self.kept} observations; use at most {most}"
            )
        if length == 1:
            return
        vars(self).pop("embedding", None)
        vars(self).pop("rhythm", None)
        self.window, self.source = (
            length,
            Observations(Runs(self.source, length), self.runtime),
        )
        # A run stands at its middle row: there it is half before a change, and half after.
        rows = np.arange(self.kept) if self._rows is None else self._rows[:-1]
        self._rows = np.append(rows[(length - 1) // 2 : len(rows) - length // 2], self.prepared.n)

    @cached_property
    def embedding(self) -> Embedding:
        """Coordinates for the broad similarity of the nodes."""
        if isinstance(self.source, Graph):
            return _graphs.from_graph(self.source, self.seed, self.runtime)
        return _graphs.from_distances(self.source)

    def require_graph(self) -> None:
        """Refuse at once if a graph on all the observations is out of reach."""
        if self.builder is not None and isinstance(self.source, Observations):
            self.builder.require_reach(self.source)

    @property
    def period(self) -> int | None:
        """The period of a season that is still in the observations, for blocks to hold whole."""
        season = self.options.season
        if isinstance(season, str | None):
            return self.rhythm
        return None if self.features.season else round(season)

    def graph(self, start: int, stop: int, exclusion: int) -> Graph:
        """The graph on the nodes start:stop."""
        if isinstance(self.source, Graph):
            return self.source._restrict(start, stop, exclusion)
        assert self.builder is not None
        nodes = self.source._take(np.arange(start, stop), self.runtime)
        return near.built(self.builder, nodes, self.k(stop - start), exclusion, self.seed)

    def graph_name(self, size: int) -> str:
        """The name of the graph on a stretch of this many nodes."""
        if self.builder is None or isinstance(self.source, Graph):
            return "given"
        return self.builder.plugin(self.source._take(np.arange(size)))

    def design(
        self,
        statistic: str,
        null: Null,
        limits: tuple[int, int],
        intervals: bool,
        paper: bool = False,
    ) -> Design:
        """A test with the user's settings."""
        options = self.options
        settings = options.variance, options.pvalue, options.n_resamples, self.seed
        return Design(statistic, null.size, null.exclusion, limits, intervals, paper, *settings)

    @cached_property
    def rhythm(self) -> int | None:
        """The period with which single observations oscillate, if they do."""
        return rhythm.rhythm(self._signal) if self.window == 1 else None

    @property
    def cycle(self) -> int:
        """That period, if it is short and keeps time, as regimes that merely recur do not; or 0."""
        period = self.rhythm or 0
        steady = 0 < period <= self.n // _WINDOWS and rhythm.keeps_time(self._signal, period)
        return period if steady else 0

    @cached_property
    def local_rhythm(self) -> int | None:
        """The same, or else that of a part of the series."""
        return self.rhythm or rhythm.local_rhythm(self._signal)

    @property
    def _signal(self) -> Floats:
        vectors = None if isinstance(self.source, Graph) else self.source.vectors
        if vectors is None or vectors.shape[1] > _RHYTHM_COORDINATES:
            return np.diff(self.embedding.sums[: rhythm.HEAD, :_RHYTHM_COORDINATES], axis=0)
        return vectors

    def min_size(self, wanted: int | None) -> int:
        """The fewest nodes in a segment."""
        # One odd row is in a window's worth of runs.
        usual = max(min(_MIN_SIZE, self.n // 4), 2 * self.window)
        return max(2, min(wanted or usual, self.n))

    def near(self, breaks: tuple[Break, ...], position: int) -> Break:
        """The surest of the baseline's breaks that a change here stands for, or one of no doubt."""
        row = position + (self.window - 1) // 2
        near = (one for one in breaks if abs(one.row - row) <= max(one.reach, _MIN_SIZE))
        return min(near, key=lambda one: one.pvalue, default=Break(row, 0, 0.0))

    def log_doubt(self, position: int) -> float:
        """The log p-value that a change here takes on from the baseline.

        A step that a line could mimic is still reported, but not as sure.
        """
        fitted, mimic = (
            self.near(b, position) for b in (self.features.breaks, self.features.mimics)
        )
        pvalue = max(fitted.pvalue, min(mimic.pvalue, _tuning.MIMICKED))
        return math.log(pvalue) if pvalue else -math.inf

    def k(self, size: int) -> int | None:
        """The number of neighbours in a stretch of this many nodes."""
        if self.builder is None or self.options.k:
            return self.options.k
        k = self.builder.default_k(size)
        # More neighbours would join each run to all the others in its phase, and show nothing.
        return min(k, max(_tuning.RUN_NEIGHBOURS, k // self.window))

    def original(self, positions: Any) -> Any:
        """Row numbers in the user's data; the end of the series maps to its end."""
        return positions if self._rows is None else self._rows[positions]

    def original_range(self, low: Any, high: Any) -> tuple[Any, Any]:
        """A range of locations in the user's numbering, with the omitted rows just before it."""
        return self.original(low - 1) + 1, self.original(high)

    def record(self) -> dict[str, Any]:
        """The fields that every result has."""
        return super().record() | {
            "window": self.window,
            "suggested_window": self.rhythm if self.builder else None,
        }
