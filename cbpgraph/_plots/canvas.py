"""Drawing that every plot shares. The number of marks is bounded, whatever the series' length."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from cbpgraph._results.records import Result
from cbpgraph._util.display import counted
from cbpgraph._util.types import Floats, Ints

DATA, FOUND, GUIDE, SEASON = "#3b6ea5", "#d1495b", "#333333", "#e8950c"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
BINS = 800
CHARACTER = 4.8  # about the width in points of a small letter

_LONGEST_LINE = 5 * BINS
_LONGEST_TEXT = 26


def arguments(data: Any, ax: Axes | None) -> tuple[Any, Axes | None]:
    """The data and the axes, which may come first when there is no data."""
    if not isinstance(data, Axes):
        return data, ax
    if ax is not None:
        raise TypeError("got two Axes; call plot(data, ax), or plot(ax) to draw without the data")
    return None, data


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


def size(ax: Axes) -> tuple[float, float]:
    """The width and height in points, before any layout engine adjusts them."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def caption(ax: Axes, *lines: Sequence[str | None]) -> None:
    """Lines of phrases above the right corner, which leave the other titles to the caller."""
    width = size(ax)[0] / CHARACTER
    rows: list[str] = []
    for line in lines:
        row = ""
        for phrase in filter(None, line):
            if row and len(row) + len(phrase) > width:
                rows, row = [*rows, row], ""
            row += "; " * bool(row) + phrase
        rows += [row] * bool(row)
    ax.set_title("\n".join(rows), loc="right", fontsize="small", **LITERAL)


def removed(result: Result) -> list[str]:
    """A phrase for the trends and seasons that were taken out, where they are not drawn."""
    found = result.removed
    parts = ["trend"] * any(r.trend for r in found) + ["season"] * any(r.periods for r in found)
    phrases = [f"{' and '.join(parts)} removed from {counted(len(found), 'column')}"] * bool(parts)
    return phrases + [f"given {counted(len(result.covariates), 'covariate')}"] * bool(
        result.covariates
    )


def bin_edges(n: int, most: int = BINS) -> Ints:
    """The bounds of at most `most` near-equal runs that cover range(n)."""
    count = min(n, most)
    return np.arange(count + 1) * n // count


def trace(ax: Axes, x: Floats, y: Floats, colour: str = DATA, **style: Any) -> None:
    """A line broken at NaNs; for a long series, the mean within its min/max envelope."""
    known = np.isfinite(y)
    if len(y) > _LONGEST_LINE:
        edges = bin_edges(len(y))
        first, y = edges[:-1], np.where(known, y, np.nan)
        x = x[(first + edges[1:] - 1) // 2]
        low, high = np.fmin.reduceat(y, first), np.fmax.reduceat(y, first)
        ax.fill_between(x, low, high, color=colour, alpha=0.35, linewidth=0.5)
        counts = np.add.reduceat(known, first)
        known = counts > 0
        y = np.add.reduceat(np.nan_to_num(y), first) / np.maximum(counts, 1)
    ax.plot(x, np.where(known, y, np.nan), color=colour, linewidth=0.9, **style)
    padded = np.pad(known, 1)
    alone = known & ~padded[:-2] & ~padded[2:]
    if alone.any():
        ax.plot(x[alone], y[alone], ".", color=colour, markersize=3)


def heat_map(
    ax: Axes, x: Any, y: Any, cells: Floats, label: str, bar: float = 1, **style: Any
) -> QuadMesh:
    """Cells between the bounds `x` and `y`, with a colour bar `bar` times as high beside `ax`."""
    mesh = ax.pcolormesh(x, y, np.ma.masked_invalid(cells), rasterized=True, **style)
    scale = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.015, 0, 0.02, bar)))
    scale.set_label(label, fontsize="small")
    scale.ax.tick_params(labelsize="small")
    return mesh
