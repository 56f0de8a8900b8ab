"""Heat maps: many columns along time, and distances or edges between times."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import sparse

from cbpgraph._explain import baseline
from cbpgraph._explain.reading import Columns
from cbpgraph._graphs.graph import Graph
from cbpgraph._input import missing
from cbpgraph._input.index import is_sparse
from cbpgraph._input.space import Space
from cbpgraph._plots import canvas, lanes
from cbpgraph._plots.canvas import LITERAL, short
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

MOST = 60

_NAMED_ROWS = 45
_PAIR_BINS = 400
_SPARSE_COLUMNS = 5000


def columns(ax: Axes, x: Floats, data: Columns, chosen: list[int], bounds: Ints) -> None:
    """Each column's means over runs of rows: as they are if all are on one scale."""
    edges = canvas.bin_edges(len(x) - 1, canvas.BINS // 2)
    weights = _averaging(data.complete, edges)[1]
    cells = np.zeros((len(weights), len(chosen)))
    for place, j in enumerate(chosen):
        t, known = data.column(j)
        if len(t):
            wild = baseline.tame(known[None].copy(), np.unique(t.searchsorted(bounds)))[0]
            bins, known = edges.searchsorted(t, "right") - 1, known.clip(*lanes.limits(known, wild))
            counts = np.bincount(bins, minlength=len(weights))
            sums = np.bincount(bins, known / counts[bins], len(weights))
            cells[:, place] = np.where(counts, sums, np.nan)
    absent, cells = np.isnan(cells), np.where(np.isnan(cells), np.nanmedian(cells, axis=0), cells)
    scores, means, deviations = _standardised(cells, weights)
    style: dict[str, Any] = {"clim": (-3, 3), "label": "standardised value"}
    usual = np.median(deviations)
    if np.ptp(means) < 2 * usual and usual / 5 < deviations.min() <= deviations.max() < 5 * usual:
        centre = np.median(means)
        scores, style = cells, {"clim": (centre - 3 * usual, centre + 3 * usual), "label": "value"}
    names = [data.name(j) for j in chosen]
    _rows(ax, x[edges], np.where(absent, np.nan, scores), weights, names, cmap="RdBu_r", **style)


def amounts(
    ax: Axes, x: Floats, data: Columns, chosen: list[int], label: str, bar: float = 1
) -> None:
    """As `columns`, for sparse counts, weights or shares, where white is none."""
    edges = canvas.bin_edges(len(x) - 1, canvas.BINS // 2)
    averaging, weights = _averaging(data.complete, edges)
    cells = (averaging @ data.values[:, chosen]).toarray()
    top = np.quantile(cells[cells > 0], 0.98, method="higher") if (cells > 0).any() else 1
    style: dict[str, Any] = {"cmap": "Blues", "clim": (min(cells.min(), 0), top), "label": label}
    _rows(ax, x[edges], cells, weights, [data.name(j) for j in chosen], bar=bar, **style)


def most_persistent(data: Columns) -> list[int]:
    """The columns whose moving average varies most, whatever changes were found."""
    ids, values = np.arange(data.values.shape[1]), data.values
    if is_sparse(values):
        counts = np.bincount(values.indices, minlength=len(ids))
        ids = np.sort(np.argsort(-counts, kind="stable")[:_SPARSE_COLUMNS])
        values = values[:, ids]
    smooth = _smooth(values, data.complete)
    return ids[np.argsort(-(smooth**2).sum(axis=0), kind="stable")[:MOST]].tolist()


def grouped(data: Columns, chosen: list[int]) -> list[int]:
    """The chosen columns, with those that move together side by side."""
    smooth = _smooth(data.values[:, chosen], data.complete)
    directions = np.linalg.svd(smooth, full_matrices=False)[2]
    if len(directions) < 2:
        return chosen
    angles = np.arctan2(directions[1], directions[0])
    return [chosen[i] for i in np.argsort(angles, kind="stable")]


def distances(ax: Axes, x: Floats, space: Space) -> None:
    """The distances between evenly spaced observations."""
    edges = canvas.bin_edges(space.n, _PAIR_BINS)
    cells = space.tile(edges[:-1], edges[:-1], Runtime())
    np.fill_diagonal(cells, np.nan)
    _pairs(ax, x, edges, cells, "distance")


def links(ax: Axes, x: Floats, graph: Graph) -> None:
    """The number of edges between each two stretches of time."""
    edges = canvas.bin_edges(graph.n, _PAIR_BINS // 4)
    side = len(edges) - 1
    ends = np.repeat(np.arange(side), np.diff(edges))[graph.edges]
    counts = np.bincount(ends[:, 0] * side + ends[:, 1], minlength=side * side).reshape(side, side)
    _pairs(ax, x, edges, (counts + counts.T).astype(float), "edges")


def _pairs(ax: Axes, x: Floats, edges: Ints, cells: Floats, label: str) -> None:
    low, high = np.nanquantile(cells, [0.01, 0.99])
    if low == high:
        high = max(np.nanmax(cells), low + 1)
    canvas.heat_map(ax, x[edges], edges, cells, label, cmap="Blues", clim=(low, high))
    ax.set_ylim(edges[-1], 0)
    ax.ticklabel_format(axis="y", style="plain")
    ax.set_ylabel("observation")


def _rows(
    ax: Axes, x: Floats, cells: Floats, weights: Floats, names: list[Any], **style: Any
) -> None:
    picture = np.where(weights[:, None] > 0, cells, np.nan).T
    canvas.heat_map(ax, x, np.arange(len(names) + 1) - 0.5, picture, **style)
    fit = max(1, min(_NAMED_ROWS, int(canvas.size(ax)[1] / 8)))
    ticks = np.arange(0, len(names), -(-len(names) // fit))
    ax.set_yticks(ticks, [short(names[i]) for i in ticks], fontsize="x-small", **LITERAL)
    ax.set_ylim(len(names) - 0.5, -0.5)


def _smooth(values: Any, complete: Any) -> Floats:
    """A moving sum of each standardised column, over a 25th of the series."""
    averaging, weights = _averaging(complete, canvas.bin_edges(len(complete), canvas.BINS // 2))
    if not is_sparse(values) and (absent := np.isnan(values) & complete[:, None]).any():
        values = np.where(absent, missing.filled(values, 0), values)
    cells = averaging @ values
    cells = (cells.toarray() if is_sparse(cells) else cells).astype(float)
    scores = _standardised(cells, weights)[0] * np.sqrt(weights)[:, None]
    width = max(2, len(scores) // 25)
    sums = np.cumsum(np.pad(scores, ((width, width), (0, 0))), axis=0)
    return sums[width:] - sums[:-width]


def _standardised(cells: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Columns of weighted mean 0 and variance 1, and their former means and deviations.

    One that varies only by rounding becomes all 0.
    """
    means = weights @ cells
    scores = np.where(weights[:, None] > 0, cells - means, 0)
    size = np.abs(scores).max(axis=0)
    varies = size > 1e-13 * np.abs(cells).max(axis=0)
    scores /= np.where(varies, size, np.inf)
    deviations = np.sqrt(weights @ scores**2)
    return scores / np.where(varies, deviations, 1), means, deviations * size


def _averaging(complete: Any, edges: Ints) -> tuple[Any, Floats]:
    """A matrix that averages the complete rows between each two edges, and their shares of all."""
    rows = np.flatnonzero(complete)
    firsts = np.searchsorted(rows, edges)
    sizes = np.diff(firsts)
    shares = np.repeat(1 / np.maximum(sizes, 1), sizes)
    averaging = sparse.csr_array((shares, rows, firsts), (len(sizes), edges[-1]))
    return averaging, sizes / max(sizes.sum(), 1)
