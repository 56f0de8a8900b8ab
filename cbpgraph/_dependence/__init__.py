"""Estimate how far the dependence in a series reaches. docs/method.md gives the reasoning."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._dependence.cuts import Price
from cbpgraph._dependence.pilot import Pilot, set_changes_aside
from cbpgraph._dependence.profile import PANEL_SIZE, Panel
from cbpgraph._graph import Graph
from cbpgraph._runtime import Runtime
from cbpgraph._types import Floats, Ints

LEAST_BLOCKS = 8

_PANELS = 3
_DOUBT = 1.7
_WINDOW_SHARE = 0.6
_GRAPH_MARGIN = 10
_OVERVIEW_SIZE = 500
_VARIANCE_ERROR = 0.07
_BALANCE = 0.9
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
    _sure: tuple[int, ...]
    _price: Price | None
    is_local: bool
    exclusion: int
    block_size: int

    def __repr__(self) -> str:
        names = "effective_size", "period", "is_local", "exclusion", "block_size"
        return f"Dependence({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


def estimate(source: _panels.Source, runtime: Runtime) -> Dependence:
    """Profile neighbouring observations, then ever sparser ones until the profile levels off."""
    n, stride = _panels.length(source), 1
    pilot, starts = _survey(source, stride, runtime)
    sure = sorted({a + t for a, cuts in zip(starts, pilot.sure, strict=True) for t in cuts})
    while pilot.pieces.time >= PANEL_SIZE / 32 and n > PANEL_SIZE * stride * 1.5:
        stride = min(8 * stride, math.ceil(n / PANEL_SIZE))
        pilot, starts = _survey(source, stride, runtime)
    pieces, drifts = pilot.pieces, pilot.drifts
    steps = pilot.steps
    if len(starts) > max(1, len(sure)):
        # A drift too slow to show in any panel shows in one that spans the series.
        overview, _ = _survey(source, n // _OVERVIEW_SIZE, runtime)
        if drifts := overview.drifts or overview.pieces.time > _OVERVIEW_SIZE / LEAST_BLOCKS:
            steps = overview.steps

    similar = pieces.reaches[0]
    period = stride * similar.period if similar.period > 1 else 1
    if period > n // _LEAST_CYCLES and similar.rebound < _STRONG_CYCLE:
        period = 1
    effective = n / (stride * pieces.inflation)
    is_local = not drifts and effective >= min(_LEAST_EFFECTIVE, n / 3)
    is_local = is_local and period <= max(1, n // _LEAST_CYCLES)
    longest = max(1, n // LEAST_BLOCKS)
    exclusion, block_size = (
        _settings(pilot, stride, period, source) if is_local else (longest, longest)
    )
    shown = max(1, len(pieces.similarity.value) // 2)
    return Dependence(
        lags=stride * np.arange(1, shown + 1),
        similarity=pieces.similarity.value[:shown] / pieces.similarity.at_zero,
        spread=pieces.spread.value[:shown],
        effective_size=round(min(effective, LEAST_BLOCKS) if drifts else effective, 1),
        period=period if period > 1 else None,
        is_local=bool(is_local),
        exclusion=exclusion,
        block_size=block_size,
        _steps=steps,
        _sure=tuple(sure),
        _price=pilot.price if stride == 1 and is_local else None,
    )


def _survey(source: _panels.Source, stride: int, runtime: Runtime) -> tuple[Pilot, list[int]]:
    """The pilot on a few panels spread over the series, and where they start."""
    n = _panels.length(source)
    size = n // stride if n // stride <= 1.5 * PANEL_SIZE else PANEL_SIZE
    count = min(_PANELS, round(n / (size * stride)))
    starts = np.linspace(0, n - size * stride, count).astype(int).tolist()
    panels = runtime.map(lambda start: Panel(source, start, size, stride), starts, "dependence")
    return set_changes_aside(list(panels)), starts


def _settings(pilot: Pilot, stride: int, period: int, source: _panels.Source) -> tuple[int, int]:
    """The exclusion window and the block size.

    Blocks of L leave out lost / L of the variance, and cost power in proportion to L / n.
    """
    n, pieces = _panels.length(source), pilot.pieces
    lost, longest = stride * max(r.lost for r in pieces.reaches), max(1, n // LEAST_BLOCKS)
    if pieces.cuts and pieces.inflation > 2 and not any(pilot.sure):
        lost *= _DOUBT  # The cuts may be swings, which take part of the dependence with them.
    size = max(1, math.ceil(min(lost / _VARIANCE_ERROR, _BALANCE * math.sqrt(lost * n))))
    window = stride * pieces.reaches[0].exclusion(size / stride)
    if isinstance(source, Graph) and pieces.reaches[0].time:
        # Edges are few, so they show only the start of the decay; a wider window costs few of them.
        window = 2 * window + min(_GRAPH_MARGIN, n // 50)
    if pieces.reaches[0].time:
        # A cut that was only a swing hides part of the reach, and a wider window is nearly free.
        window = max(window, int(_WINDOW_SHARE * min(size, longest)))
    size = max(window, size)
    if period > 1:
        longest = max(period, longest - longest % period)
        window, size = (period * math.ceil(max(x, 1) / period) for x in (window, size))
    else:
        # Of the sizes that give this number of blocks, the smallest needs the least padding.
        size = math.ceil(n / max(1, n // size))
    return min(window, longest), min(size, longest)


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
