"""Drawing that every plot shares. The number of marks is bounded, whatever the series' length."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from cbpgraph._types import Floats, Ints

DATA, FOUND, GUIDE = "#3b6ea5", "#d1495b", "#333333"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
BINS = 800

_LONGEST_LINE = 5 * BINS
_LONGEST_TEXT = 26


def axes(ax: Axes | None, height: float = 3.6) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(9, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes or None, got {type(ax).__name__}")
    return ax


def short(value: Any) -> str:
    """A name or label on one line, with its middle cut out if it is long."""
    text = "".join(c if c.isprintable() else " " for c in str(value))
    half = _LONGEST_TEXT // 2
    return text if len(text) <= _LONGEST_TEXT else f"{text[: half - 1]}…{text[-half:]}"


def caption(ax: Axes, text: str) -> None:
    """A line above the right corner, which leaves the other titles to the caller."""
    ax.set_title(text, loc="right", fontsize="small", **LITERAL)


def bin_edges(n: int, most: int = BINS) -> Ints:
    """The bounds of at most `most` near-equal runs that cover range(n)."""
    count = min(n, most)
    return np.arange(count + 1) * n // count


def trace(ax: Axes, x: Floats, y: Floats, **style: Any) -> None:
    """A line broken at NaNs; for a long series, the mean within its min/max envelope."""
    known = np.isfinite(y)
    if len(y) > _LONGEST_LINE:
        edges = bin_edges(len(y))
        first, y = edges[:-1], np.where(known, y, np.nan)
        x = x[(first + edges[1:] - 1) // 2]
        low, high = np.fmin.reduceat(y, first), np.fmax.reduceat(y, first)
        ax.fill_between(x, low, high, color=DATA, alpha=0.35, linewidth=0.5)
        counts = np.add.reduceat(known, first)
        known = counts > 0
        y = np.add.reduceat(np.nan_to_num(y), first) / np.maximum(counts, 1)
    ax.plot(x, np.where(known, y, np.nan), color=DATA, linewidth=0.9, **style)
    padded = np.pad(known, 1)
    alone = known & ~padded[:-2] & ~padded[2:]
    if alone.any():
        ax.plot(x[alone], y[alone], ".", color=DATA, markersize=3)


def heat_map(ax: Axes, x: Any, y: Any, cells: Floats, label: str, **style: Any) -> QuadMesh:
    """Cells between the bounds `x` and `y`, with a colour bar that takes no room from `ax`."""
    mesh = ax.pcolormesh(x, y, np.ma.masked_invalid(cells), rasterized=True, **style)
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.015, 0, 0.02, 1)))
    bar.set_label(label, fontsize="small")
    bar.ax.tick_params(labelsize="small")
    return mesh
