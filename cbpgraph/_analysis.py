"""From the user's data and options to tests on any stretch of the series."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph import _builders, _checks, _dependence, _panels
from cbpgraph._dependence.settings import LEAST_BLOCKS, edge_reach
from cbpgraph._graph import Graph
from cbpgraph._input import Observations
from cbpgraph._null.design import MIN_BLOCKS, Design, scan_limits
from cbpgraph._null.ratio import ratio_rule
from cbpgraph._null.test import Test
from cbpgraph._options import Options
from cbpgraph._runtime import Runtime


class Analysis:
    """One series, with its block size and exclusion window settled.

    Positions here number the observations that were kept; `original` maps them back.
    """

    def __init__(self, data: Any, options: Options) -> None:
        self.options, self.runtime, self.seed = (
            options,
            options.runtime(),
            _checks.seed(options.rng),
        )
        self.prepared, self.builder = _builders.resolve(
            options.graph, data, options.metric, options.nan_policy, self.runtime, self.seed
        )
        if self.builder is None and options.k is not None:
            raise ValueError("k has no meaning for a ready-made graph; leave it out")
        source = self.prepared.graph if self.builder is None else self.prepared.observations
        assert source is not None
        self.source = source
        self.n = _panels.length(source)
        size, window = options.block_size, options.exclusion
        _checks.blocks(self.n, size if isinstance(size, int) else 1, MIN_BLOCKS)
        if not isinstance(source, Graph) and callable(source.metric):
            self.runtime = replace(self.runtime, n_jobs=1)  # It need not be thread-safe.
        if options.k is not None and options.k >= self.n - 1:
            raise ValueError(
                f"k={options.k} joins every pair of the {self.n} observations, which leaves "
                f"nothing to test; power is best with k up to {self.n // 4}"
            )
        kept = self.prepared.positions
        self._rows = None if kept is None else np.append(kept, self.prepared.n)
        if isinstance(window, int) and window > (self.n - 1) // 4:
            raise ValueError(
                f"exclusion={window} rules out too many pairs of {self.n} observations; "
                f"use at most {(self.n - 1) // 4}"
            )
        self.paper = options.statistic == "original" and window == 0 and size != "auto"
        self._settle(size, window)

    def _settle(self, size: int | str, window: int | str) -> None:
        self.dependence = None
        self.block_size = size if isinstance(size, int) else 1
        self.exclusion = window if isinstance(window, int) else 0
        if "auto" in (size, window):
            found = self.dependence = _dependence.estimate(self.source, self.runtime)
            if window == "auto":
                self.exclusion = found.exclusion
            if size == "auto":
                # Blocks must make up for a window that is narrower than the dependence.
                wanted = max(self.exclusion, 4 * (found.exclusion - self.exclusion))
                self.block_size = max(found.block_size, min(wanted, self.longest_block))
        if size == "ratio":
            graph = self.graph(0, self.n, self.exclusion, self.runtime)
            self.block_size = ratio_rule(graph, scan_limits(self.n, None))[0]

    @property
    def longest_block(self) -> int:
        return max(1, self.n // LEAST_BLOCKS)

    def k(self, size: int) -> int | None:
        if self.builder is None:
            return None
        k = self.options.k or self.builder.default_k(size)
        # A k meant for the whole series would join nearly every pair in a short stretch.
        return k if size == self.n else min(k, max(1, size // 4))

    def graph(self, start: int, stop: int, exclusion: int, runtime: Runtime) -> Graph:
        """The graph of a stretch: built afresh from its observations, or cut from a given one."""
        if isinstance(self.source, Graph):
            return self.source._restrict(start, stop, exclusion)
        assert self.builder is not None
        part = self.source._take(np.arange(start, stop), runtime)
        if _is_constant(part):
            return Graph(len(part), [])
        return self.builder.build(part, k=self.k(len(part)), exclusion=exclusion, seed=self.seed)

    def test(self, start: int, stop: int, runtime: Runtime, **changes: Any) -> Test:
        """The test of a stretch. `changes` gives the scan range, and whatever else differs."""
        options = self.options
        design = Design(
            options.statistic,
            self.block_size,
            self.exclusion,
            changes["scan_range"],
            paper=self.paper,
            variance=options.variance,
            pvalue=options.pvalue,
            n_resamples=options.n_resamples,
            seed=self.seed,
        )
        design = replace(design, **changes)
        graph = self.graph(start, stop, design.exclusion, runtime)
        if options.exclusion == "auto":
            window = edge_reach(graph, design.exclusion)
            if window > design.exclusion:
                size = max(design.block_size, window if options.block_size == "auto" else 1)
                design = replace(design, exclusion=window, block_size=size)
                graph = graph._restrict(0, graph.n, window)
        return Test(graph, design, runtime)

    def original(self, positions: Any) -> Any:
        """Row numbers in the user's data; the end of the series maps to its end."""
        return positions if self._rows is None else self._rows[positions]

    def original_range(self, low: Any, high: Any) -> tuple[Any, Any]:
        """A range of locations in the user's numbering, with the omitted rows just before it."""
        return self.original(low - 1) + 1, self.original(high)

    def record(self) -> dict[str, Any]:
        """The fields that every result has."""
        prepared = self.prepared
        return {
            "n": prepared.n,
            "statistic_name": self.options.statistic,
            "graph": "given" if self.builder is None else self.builder.name,
            "k": self.k(self.n),
            "metric": None if self.builder is None else prepared.metric_name,
            "block_size": self.block_size,
            "exclusion": self.exclusion,
            "dependence_is_local": self.dependence and self.dependence.is_local,
            "columns": prepared.columns,
            "n_omitted": prepared.n - self.n,
            "index": prepared.index,
            "dependence": self.dependence,
        }


def _is_constant(observations: Observations) -> bool:
    """Whether all observations but one at most are the same.

    Their graph would hold nothing but broken ties, in which a test can still find chance patterns.
    """
    n = len(observations)
    for stop in (min(n, 8), n):
        if np.count_nonzero(observations.distances([0, 1], np.arange(stop)), axis=1).min() > 1:
            return False
    return True
