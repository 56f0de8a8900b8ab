"""Estimate how far the dependence in a series reaches. docs/method.md gives the reasoning."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._dependence.profile import Panel, Profile, profiles
from cbpgraph._dependence.reach import Reach, reach
from cbpgraph._ext import panel as kernel
from cbpgraph._graph import Graph
from cbpgraph._runtime import Runtime
from cbpgraph._types import Floats, Ints

LEAST_BLOCKS = 8

_PANEL_SIZE = 1024
_PANELS = 4
_ROUNDS = 12
_SHORTEST_PIECE = 6
_LEAST_EFFECTIVE = 16


@dataclass(frozen=True, eq=False)
class Dependence:
    """The dependence left after setting abrupt changes aside, and the settings it calls for."""

    lags: Ints
    similarity: Floats
    spread: Floats
    effective_size: float
    period: int | None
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
        size = min(n // stride, _PANEL_SIZE)
        count = min(_PANELS, round(n / (size * stride)))
        starts = np.linspace(0, n - size * stride, count).astype(int).tolist()
        threads = runtime if count > 1 else Runtime()
        panels = list(threads.map(lambda a, s=size, d=stride: Panel(source, a, s, d), starts, ""))
        curves, reaches = _without_changes(panels, isinstance(source, Graph))
        time = max(r.time for r in reaches)
        if time < size / 32 or 2 * size * stride > n:
            break
        stride = min(8 * stride, math.ceil(n / _PANEL_SIZE))

    similar = reaches[0]
    period = stride * similar.period if similar.period > 1 else 1
    effective = n / (stride * max(r.inflation for r in reaches))
    longest = max(1, n // LEAST_BLOCKS)
    exclusion = stride * similar.exclusion
    block_size = max(exclusion, math.ceil(stride * max(r.block_size for r in reaches)))
    oscillates = similar.period > 1 and similar.exclusion < similar.period
    is_local = effective >= min(_LEAST_EFFECTIVE, n / 3) and not (oscillates and period > longest)
    if 1 < period <= longest:
        longest -= longest % period
        exclusion, block_size = (period * math.ceil(max(x, 1) / period) for x in (exclusion, block_size))
    else:
        # Of the sizes that give this number of blocks, the smallest needs the least padding.
        block_size = math.ceil(n / max(1, n // block_size))
    shown = max(1, len(curves[0].value) // 2)
    return Dependence(
        lags=stride * np.arange(1, shown + 1),
        similarity=curves[0].value[:shown] / curves[0].at_zero,
        spread=curves[1].value[:shown],
        effective_size=round(effective, 1),
        period=period if period > 1 else None,
        is_local=bool(is_local),
        exclusion=min(exclusion, longest) if is_local else longest,
        block_size=min(block_size, longest) if is_local else longest,
    )


def _without_changes(
    panels: list[Panel], binary: bool
) -> tuple[tuple[Profile, Profile], tuple[Reach, Reach]]:
    """Alternate between cutting the panels at changes and profiling what is left within pieces.

    The first cuts assume independence. Whatever dependence remains raises the price of a cut, and
    the shortest piece, until the cuts stop changing. Real steps keep paying that price; the swings
    of a stationary process do not.
    """
    size = panels[0].size
    partitions = [[0, size]] * len(panels)
    curves = profiles(panels, partitions)
    reaches = reach(curves[0]), reach(curves[1])
    if size < 2 * _SHORTEST_PIECE:
        return curves, reaches
    noise = curves[0].noise
    if not binary:
        noise = max(1e-9, min(noise, math.sqrt(np.mean([p.roughness() ** 2 for p in panels]))))
    price = 2 * math.log(size)
    unit, excess, spread, shortest = noise, 0.0, 1.0, _SHORTEST_PIECE
    for round_ in range(_ROUNDS):
        # The more directions the noise has, the lighter the tail of a spurious cut's gain.
        dominance = min(1.0, 1.5 * curves[0].noise / curves[0].at_zero)
        weight = 1 / (unit * max(dominance * price, 1.4 * math.sqrt(price) + dominance * price / 2))
        found = [
            kernel.partition(
                p.table,
                p.remoteness / math.sqrt(spread * price),
                weight,
                1 + weight * excess,
                min(shortest, size),
            )
            for p in panels
        ]
        if found == partitions and (round_ or all(len(b) == 2 for b in found)):
            break
        partitions = found
        curves = profiles(panels, partitions)
        reaches = similar, remote = reach(curves[0]), reach(curves[1])
        unit = max(unit, curves[0].noise * similar.inflation)
        excess, spread = max(excess, similar.excess), max(spread, remote.inflation)
        shortest = max(shortest, round(8 * max(similar.time, remote.time)))
    return curves, reaches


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
