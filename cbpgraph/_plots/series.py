"""A segmentation, over the data it came from."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy import sparse

from cbpgraph._input.index import is_sparse
from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import FOUND, GUIDE, LITERAL, short
from cbpgraph._plots.timeline import timeline
from cbpgraph._plots.views import Columns, Pairs, view
from cbpgraph._types import Floats, Ints

if TYPE_CHECKING:
    from cbpgraph._results import Segmentation

_LANES = 6
_ROWS = 60
_NAMED_ROWS = 20


def segments(result: Segmentation, data: Any, ax: Axes | None) -> Axes:
    """A line at each change and a band for its location interval, over a view of `data`."""
    if isinstance(data, Axes):
        raise TypeError("the first argument is the data; pass the axes as ax=")
    shown = None if data is None else view(result, data)
    ax = canvas.axes(ax, 2 if shown is None else 4.2)
    x = timeline(ax, result.index, result.n)
    bounds, colour = np.array([0, *result.breakpoints]), FOUND
    if shown is None:
        _bars(ax, x[bounds])
        ax.set_ylabel("" if data is None else "objects not drawn")
    elif isinstance(shown, Pairs):
        _pairs(ax, x, shown)
    elif shown.noun == "columns" and shown.values.shape[1] <= _LANES:
        _lanes(ax, x, shown, bounds)
    else:
        _rows(ax, x, shown)
        colour = GUIDE if shown.noun == "columns" else FOUND

    count, across = len(result.change_points), ax.get_xaxis_transform()
    bands = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in x[result.confidence_intervals]]
    style: dict[str, Any] = {"color": colour, "transform": across, "zorder": 3}
    shading = PolyCollection(bands, alpha=0.2, linewidth=0, label="location interval", **style)
    ax.add_collection(shading, autolim=False)
    limits, width = ax.get_ylim(), 1.3 if count <= 30 else 0.5
    ax.vlines(x[result.change_points], 0, 1, linewidth=width, label="change", **style)
    ax.set_ylim(limits)
    text = f"{count or 'no'} change{'s' * (count > 1)} at level {result.alpha:g}"
    text += "; bands are location intervals" * (count > 0)
    canvas.caption(ax, text + "; dependence is not local" * (result.dependence_is_local is False))
    return ax


def _bars(ax: Axes, bounds: Floats) -> None:
    spans = list(zip(bounds[:-1], np.diff(bounds), strict=True))
    ax.broken_barh(spans, (0, 1), facecolors=["#dbe5f0", "#f3f3f3"])
    ax.set_ylim(0, 1)
    ax.set_yticks([])


def _pairs(ax: Axes, x: Floats, pairs: Pairs) -> None:
    low, high = np.nanquantile(pairs.cells, [0.01, 0.99])
    if low == high:
        high = max(np.nanmax(pairs.cells), low + 1)
    edges = pairs.edges
    canvas.heat_map(ax, x[edges], edges, pairs.cells, pairs.label, cmap="Blues", clim=(low, high))
    ax.set_ylim(edges[-1], 0)
    ax.ticklabel_format(axis="y", style="plain")
    ax.set_ylabel("observation")


def _lanes(ax: Axes, x: Floats, columns: Columns, bounds: Ints) -> None:
    """Each column with its segment means: one in its own units, several scaled to equal lanes."""
    values = columns.values.toarray() if is_sparse(columns.values) else columns.values
    count = values.shape[1]
    for j in range(count):
        y = np.where(columns.complete, values[:, j].astype(float), np.nan)
        known = np.isfinite(y)
        if count > 1 and known.any():
            low, high = y[known].min(), y[known].max()
            y = 0.9 * (y - (low / 2 + high / 2)) / (high - low or 1) - j
        canvas.trace(ax, x[:-1], y)
        if j not in columns.categorical:
            sizes = np.add.reduceat(known, bounds[:-1])
            means = np.add.reduceat(np.where(known, y, 0), bounds[:-1]) / np.maximum(sizes, 1)
            spans = means[sizes > 0], x[bounds[:-1]][sizes > 0], x[bounds[1:]][sizes > 0]
            ax.hlines(*spans, color="black", linewidth=1.3, zorder=2.5, label="_mean")
    if count == 1:
        ax.set_ylabel(short(columns.name(0)), **LITERAL)
    else:
        ax.set_yticks(-np.arange(count), [short(columns.name(j)) for j in range(count)], **LITERAL)
        ax.set_ylim(0.45 - count, 0.55)


def _rows(ax: Axes, x: Floats, columns: Columns) -> None:
    """A heat map with a row for each column, or for a choice of them if they are many."""
    edges = canvas.bin_edges(len(x) - 1, canvas.BINS // 2)
    cells, sizes = _bin_means(columns, edges)
    weights = sizes / max(sizes.sum(), 1)
    scores = _standardised(cells, weights)
    chosen, label = np.arange(cells.shape[1]), columns.noun
    if len(chosen) > _ROWS:
        chosen = _most_persistent(scores * np.sqrt(weights)[:, None])
        label = f"{_ROWS} of {columns.total:,} {label}\n(most persistent)"

    style: dict[str, Any] = {"cmap": "RdBu_r", "clim": (-3, 3), "label": "standardised value"}
    if columns.noun != "columns":
        scores, what = cells, "weight" if columns.noun == "edges" else "share"
        style = {"cmap": "Blues", "label": what}
    picture = np.where(sizes[:, None] > 0, scores[:, chosen], np.nan).T
    canvas.heat_map(ax, x[edges], np.arange(len(chosen) + 1) - 0.5, picture, **style)
    ticks = np.arange(0, len(chosen), -(-len(chosen) // _NAMED_ROWS))
    names = [short(columns.name(j)) for j in chosen[ticks].tolist()]
    ax.set_yticks(ticks, names, fontsize="x-small", **LITERAL)
    ax.set_ylim(len(chosen) - 0.5, -0.5)
    ax.set_ylabel(label)


def _most_persistent(scores: Floats) -> Ints:
    """The columns whose moving average varies most, with those that move together side by side.

    The changes play no part: columns picked to fit them would make any split of noise look real.
    """
    width = max(2, len(scores) // 25)
    sums = np.cumsum(np.pad(scores, ((width, width), (0, 0))), axis=0)
    smooth = sums[width:] - sums[:-width]
    chosen = np.argsort(-(smooth**2).sum(axis=0), kind="stable")[:_ROWS]
    first, second = np.linalg.svd(smooth[:, chosen], full_matrices=False)[2][:2]
    return chosen[np.argsort(np.arctan2(second, first), kind="stable")]


def _standardised(cells: Floats, weights: Floats) -> Floats:
    """Columns of weighted mean 0 and variance 1; all 0 for one that varies only by rounding."""
    scores = np.where(weights[:, None] > 0, cells - weights @ cells, 0)
    size = np.abs(scores).max(axis=0)
    varies = size > 1e-13 * np.abs(cells).max(axis=0)
    scores /= np.where(varies, size, np.inf)
    return scores / np.where(varies, np.sqrt(weights @ scores**2), 1)


def _bin_means(columns: Columns, edges: Ints) -> tuple[Floats, Ints]:
    """The mean of the complete rows between each two edges (0 if none), and how many there are."""
    rows = np.flatnonzero(columns.complete)
    firsts = np.searchsorted(rows, edges)
    sizes = np.diff(firsts)
    shares = np.repeat(1 / np.maximum(sizes, 1), sizes)
    averaging = sparse.csr_array((shares, rows, firsts), (len(sizes), edges[-1]))
    cells = averaging @ columns.values
    return (cells.toarray() if is_sparse(cells) else cells).astype(float), sizes
