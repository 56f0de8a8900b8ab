"""A wandering level: its increments, and the moves that are too large to be part of it."""

from __future__ import annotations

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import nodes
from cbpgraph._util.types import Floats

_MOST_JUMPS = 32
_SPANS = 32  # Moves are measured over up to this share of the series.


def increments(column: Floats, times: Floats) -> Floats:
    """The move into each row, as over one step. The first row takes a typical early one."""
    moves, gaps = np.diff(column), np.maximum(np.diff(times), 1)
    if gaps.max() > 1:
        drift = nodes.quantile(moves / gaps)
        moves = drift + (moves - drift * gaps) / np.sqrt(gaps)
    return np.append(nodes.quantile(moves[:7]), moves)


def jumps(column: Floats, times: Floats) -> tuple[Floats, float]:
    """The few increments that stand far above the others, zero for the rest, and their p-value."""
    moves = increments(column, times)
    gaps = moves - nodes.quantile(moves)
    sizes = np.abs(gaps)
    count = min(_MOST_JUMPS, len(sizes) // 16)
    top = -np.sort(np.partition(-sizes, count)[: count + 1]) + 1e-6 * np.abs(moves).max()
    clear = np.flatnonzero(top[:-1] > _tuning.JUMP * top[1:])
    if not len(clear):
        return np.zeros(len(moves)), 1.0
    last = clear[-1]
    pvalue = (top[last + 1] / top[last]) ** (_tuning.TAIL_INDEX * (last + 1))
    gaps[1:] *= np.sqrt(np.maximum(np.diff(times), 1))
    return np.where(sizes > (top[last] + top[last + 1]) / 2, gaps, 0), float(pvalue)


def tamed(walk: Floats) -> Floats:
    """A walk with heavy tails as one with normal ones, scaled to have the same likelihood."""
    moves = np.diff(walk) - nodes.quantile(np.diff(walk))
    unit = 2 * nodes.quantile(np.abs(moves)) + 1e-9 * np.ptp(walk) + 1e-300
    return nodes.running(
        unit * np.arcsinh(moves / unit) * np.exp(np.log(np.hypot(1, moves / unit)).mean())
    )


def lurches(walk: Floats) -> bool:
    """Whether a level does most of its moving in a few episodes, as one with gradual steps does."""
    lag = max(1, len(walk) // _SPANS)
    moves = np.abs(walk[lag:] - walk[:-lag])
    return bool(np.mean(moves**2) > (_tuning.LURCH * nodes.quantile(moves)) ** 2 + 1e-18)


def is_noisy(walk: Floats) -> bool:
    """Whether most of the increments' variance is white noise, which hides a change of drift."""
    return bool(np.diff(walk, 2).var() > _tuning.NOISY_WALK * np.diff(walk).var())


def surges(walk: Floats, times: Floats) -> list[int]:
    """The rows about which a walk moves, and stays, much further than it does elsewhere."""
    n, moves = len(walk), increments(walk, times)
    sums = nodes.running(np.cumsum(moves - moves.mean()))
    width = max(2, 4 * n // _SPANS)
    best, place = 0.0, 0
    while width >= max(2, n // 1024):
        sizes = nodes.moves(sums, width)
        sizes = np.abs(sizes - nodes.quantile(sizes))
        ratio = sizes.max() / (nodes.quantile(sizes) + 1e-6 * width * np.abs(moves).max() + 1e-300)
        best, place = max((best, place), (ratio, int(sizes.argmax()) + width))
        width //= 2
    return [place] * bool(best > _tuning.SURGE)
