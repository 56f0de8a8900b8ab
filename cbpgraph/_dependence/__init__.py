"""Estimate how far the dependence in a series reaches. docs/method.md gives the reasoning."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._dependence.pilot import set_changes_aside
from cbpgraph._dependence.profile import PANEL_SIZE, Panel
from cbpgraph._graph import Graph
from cbpgraph._runtime import Runtime
from cbpgraph._types import Floats, Ints

LEAST_BLOCKS = 8

_PANELS = 4
_VARIANCE_ERROR = 0.08
_BALANCE = 0.7
_LEAST_EFFECTIVE = 16
_LEAST_CYCLES = 7
_STRONG_CYCLE = 0.3


@dataclass(frozen=True, eq=False)
class Dependence:
    """The dependence left after setting abrupt changes aside, and the settings it calls for."""

    lags: Ints
    similarity: Floats
    spread: Floats
    effective_size: float
    period: int | None
    _steps: int
    _jumps: tuple[int, ...]
    is_local: bool
    exclusion: int
    block_size: int

    def __repr__(self) -> str:
        names = "effective_size", "period", "is_local", "exclusion", "block_size"
        return f"Dependence({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


def estimate(source: _panels.Source, runtime: Runtime) -> Dependence:
    """Profile neighbouring observations, then ever sparser ones until the profile levels off."""
    n, stride = _panels.length(source), 1
    while True:
        size = min(n // stride, PANEL_SIZE)
        count = min(_PANELS, round(n / (size * stride)))
        starts = np.linspace(0, n - size * stride, count).astype(int).tolist()
        threads = runtime if count > 1 else Runtime()
        panels = list(threads.map(lambda a, s=size, d=stride: Panel(source, a, s, d), starts, ""))
        pieces, steps, lasting = set_changes_aside(panels)
        if stride == 1:
            jumps = sorted({a + t for a, part in zip(starts, lasting, strict=True) for t in part})
        if pieces.time < size / 32 or 2 * size * stride > n:
            break
        stride = min(8 * stride, math.ceil(n / PANEL_SIZE))

    similar = pieces.reaches[0]
    period = stride * similar.period if similar.period > 1 else 1
    if period > n // _LEAST_CYCLES and similar.rebound < _STRONG_CYCLE:
        period = 1
    effective = n / (stride * pieces.inflation)
    longest = max(1, n // LEAST_BLOCKS)
    block_size = _block_size(stride * max(r.lost for r in pieces.reaches), n)
    exclusion = stride * similar.exclusion(block_size / stride)
    block_size = max(exclusion, block_size)
    is_local = effective >= min(_LEAST_EFFECTIVE, n / 3) and period <= max(1, n // _LEAST_CYCLES)
    if period > 1 and is_local:
        longest = max(period, longest - longest % period)
        exclusion, block_size = (period * math.ceil(max(x, 1) / period) for x in (exclusion, block_size))
    else:
        # Of the sizes that give this number of blocks, the smallest needs the least padding.
        block_size = math.ceil(n / max(1, n // block_size))
    shown = max(1, len(pieces.similarity.value) // 2)
    return Dependence(
        lags=stride * np.arange(1, shown + 1),
        similarity=pieces.similarity.value[:shown] / pieces.similarity.at_zero,
        spread=pieces.spread.value[:shown],
        effective_size=round(effective, 1),
        period=period if period > 1 else None,
        _steps=steps,
        _jumps=tuple(jumps),
        is_local=bool(is_local),
        exclusion=min(exclusion, longest) if is_local else longest,
        block_size=min(block_size, longest) if is_local else longest,
    )


def _block_size(lost: float, n: int) -> int:
    """Blocks of L leave out lost / L of the variance, and cost power in proportion to L / n."""
    return max(1, math.ceil(min(lost / _VARIANCE_ERROR, _BALANCE * math.sqrt(lost * n))))


def edge_reach(graph: Graph, exclusion: int) -> int:
    """Widen `exclusion` while edges crowd at the next lags, as repeats of a few records do.

    Each band of lags is compared with somewhat longer ones, which real changes raise as well.
    """
    counts, n = graph._lag_counts(), graph.n
    while (stop := exclusion + 2 + exclusion // 2) <= n // LEAST_BLOCKS:
        near, far = counts[exclusion + 1 : stop], counts[stop : 3 * stop]
        expected = len(near) * max(far.mean(), 2 * graph._size / n)
        surplus = near.sum() - expected
        if surplus <= max(0.3 * expected, 4 * math.sqrt(expected), 0.1 * math.sqrt(graph._size)):
            break
        exclusion = stop - 1
    return exclusion
