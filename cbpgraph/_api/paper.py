"""The paper's moments of R(t), and its rule for the block size, for a given graph."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._cbp import moments
from cbpgraph._cbp.design import MIN_BLOCKS, scan_limits
from cbpgraph._cbp.ratio import ratio_rule
from cbpgraph._ext.moments import edge_count_moments
from cbpgraph._graphs.graph import Graph
from cbpgraph._results import records
from cbpgraph._util import checks, display
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class NullMoments:
    """Moments of R(t), the number of edges across t, under CBP. Arrays are indexed by t in 0..n."""

    n: int
    block_size: int
    coefficients: moments.Coefficients
    mean: Floats = field(repr=False)
    variance: Floats = field(repr=False)

    def _blocks(self) -> int:
        checks.blocks(self.n, self.block_size, MIN_BLOCKS)
        return -(-self.n // self.block_size)

    def covariance(self, t1: ArrayLike, t2: ArrayLike) -> Floats:
        """The covariance of R(t1) and R(t2), for multiples of the block size."""
        a1, a2 = (np.asarray(t) / self.block_size for t in (t1, t2))
        m = self._blocks()
        if any(np.any((a % 1 != 0) | (a < 0) | (a > m)) for a in (a1, a2)):
            raise ValueError(f"t1 and t2 must be multiples of {self.block_size} within the series")
        return moments.covariance(self.coefficients, m, a1, a2)

    def correlation_decay(self, t: ArrayLike) -> Floats:
        """The paper's C(t): how fast the correlation of Z(t) with its neighbours falls a step."""
        if not np.all((np.asarray(t) > 0) & (np.asarray(t) < self.n)):
            raise ValueError(f"t must be between 1 and {self.n - 1}")
        return moments.decay(self.coefficients, self._blocks(), self.block_size, t)

    def to_dict(self) -> dict[str, Any]:
        """The moments as plain values that `json.dumps` accepts."""
        return display.as_dict(self)


class BlockSizeCurve(records.BlockSizeCurve):
    """The scan's maximum at each block size tried, and the size that the 0.99 rule picks."""

    def to_dict(self) -> dict[str, Any]:
        """The curve as plain values that `json.dumps` accepts."""
        return display.as_dict(self, "ratios")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the maximum against the block size."""
        from cbpgraph import _plots

        return _plots.block_size_curve(self, ax)


def null_moments(graph: Graph, block_size: int, *, variance: str = "exact") -> NullMoments:
    """The mean and variance of R(t) under circular block permutation, exact at every t.

    A length that `block_size` does not divide is padded with isolated nodes, as in the paper.
    `variance="interpolated"` joins the values at multiples of the block size by straight lines.
    """
    _require_graph(graph)
    block_size = checks.integer("block_size", block_size, 1)
    checks.choice("variance", variance, moments.VARIANCES)
    checks.blocks(graph.n, block_size, 2)
    null = edge_count_moments(graph, block_size, variance == "interpolated", Runtime())
    mean, spread = (np.array(by_t[: graph.n + 1]) for by_t in (null.cut_mean, null.cut_variance))
    return NullMoments(graph.n, block_size, moments.Coefficients(**null.coefficients), mean, spread)


def select_block_size(graph: Graph, *, scan_range: tuple[int, int] | None = None) -> BlockSizeCurve:
    """The paper's rule: the first L at which going to L + 1 keeps over 0.99 of the scan's maximum.

    If no size that leaves four blocks passes, the largest is returned with `converged` false.
    """
    _require_graph(graph)
    checks.blocks(graph.n, 1, MIN_BLOCKS)
    limits = scan_limits(graph.n, scan_range and checks.pair("scan_range", scan_range))
    size, maxima = ratio_rule(graph, limits)
    return BlockSizeCurve(size, size < len(maxima), np.arange(1, len(maxima) + 1), np.array(maxima))


def _require_graph(graph: Any) -> None:
    if not isinstance(graph, Graph):
        raise TypeError(
            f"graph must be a cbpgraph.Graph, got {type(graph).__name__}; "
            "make one with Graph(n, edges) or build_graph(data)"
        )
