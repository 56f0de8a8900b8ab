"""Choose how to show any data that the library accepts, behind the marks of a result."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from cbpgraph._explain import reading, tables
from cbpgraph._explain.reading import Columns, Networks, Objects
from cbpgraph._explain.subject import Comparison
from cbpgraph._graphs.graph import Graph
from cbpgraph._input.space import Space
from cbpgraph._plots import canvas, lanes, maps
from cbpgraph._plots.canvas import FOUND, GUIDE
from cbpgraph._plots.timeline import timeline
from cbpgraph._results.records import Result
from cbpgraph._util.types import Floats, Ints

# The columns that changed are chosen at no more changes than this, evenly spread.
_CHANGES_READ = 200
_NETWORK_ROWS = 36


class Backdrop(NamedTuple):
    """The axes, the coordinate of each location, a colour that shows there, and a key."""

    ax: Axes
    x: Floats
    colour: str
    key: list[str]


def draw(
    result: Result, data: Any, ax: Axes | None, changes: list[Comparison], bounds: Ints
) -> Backdrop:
    """`data`, or bare segments if it is None, with levels fitted between the `bounds`."""
    shown: Any = data
    # The command line has read its data already, to name the nodes and to size the figure.
    if not (data is None or isinstance(data, Columns | Networks | Objects | Space)):
        shown = reading.read(result, data)[0]
    if isinstance(shown, Objects):
        shown = _numbers(shown)
    changes = changes[:: 1 + len(changes) // _CHANGES_READ]
    chosen, label = _choose(shown, changes, bounds) if isinstance(shown, Columns) else ([], "")
    ax = canvas.axes(ax, height(shown, len(chosen)))
    x = timeline(ax, result.index, result.n)
    colour, key = FOUND, canvas.removed(result)
    if shown is None:
        _bars(ax, x[bounds])
        ax.set_ylabel("" if data is None else "objects not drawn")
    elif isinstance(shown, Graph):
        maps.links(ax, x, shown)
    elif isinstance(shown, Networks):
        _networks(ax, x, shown, changes, bounds)
    elif not isinstance(shown, Columns):
        maps.distances(ax, x, shown)
    elif shown.total == len(shown.levels) == 1:
        _categories(ax, x, shown)
    elif len(chosen) <= lanes.MOST:
        drawn = len(shown.models.keys() & chosen) >= max(len(result.removed), len(shown.models))
        key = lanes.draw(ax, x, shown, chosen, bounds) + ([] if drawn else key)
        if label and len(chosen) == 1:
            key.insert(0, label)
        elif label:
            ax.set_ylabel(label)
    else:
        maps.columns(ax, x, shown, chosen, bounds)
        ax.set_ylabel(label or "columns")
        colour = GUIDE
    return Backdrop(ax, x, colour, key)


def height(shown: Any, rows: int | None = None) -> float:
    """The inches that suit what was read, if so many of its columns are drawn, or else all."""
    if not isinstance(shown, Columns):
        return 2.2 if shown is None else 6.5 if isinstance(shown, Networks) else 4.2
    rows = rows or shown.values.shape[1]
    return max(4.2, 1.4 + 0.8 * rows if rows <= lanes.MOST else 1.8 + 0.11 * min(rows, 45))


def _numbers(objects: Objects) -> Columns | None:
    """Few distinct strings as categories, and other objects by their lengths if they have any."""
    if (categories := objects.categories()) is not None:
        return categories
    lengths = np.full((len(objects.items), 1), np.nan)
    known = np.flatnonzero(objects.complete)
    try:
        lengths[known, 0] = [len(objects.items[row]) for row in known]
    except TypeError:
        return None
    return Columns(lengths, objects.complete, lambda j: "length", 1)


def _choose(data: Columns, changes: list[Comparison], bounds: Ints) -> tuple[list[int], str]:
    """The columns to show, and a label if they are not all.

    Only a clear difference counts, or any split of wide noise would get columns to flatter it.
    """
    width = data.values.shape[1]
    everything = list(range(width))
    if width <= lanes.MOST or not data.complete.any():
        return everything[: lanes.MOST], ""
    fits = width <= maps.MOST
    changed = tables.changed(data, changes, bounds, lanes.MOST + 1 if fits else None)
    if 0 < len(changed) <= lanes.MOST:
        return changed, f"{len(changed)} of {data.total:,} columns changed"
    if fits:
        return everything, ""
    if changed:
        chosen = maps.grouped(data, changed[: maps.MOST])
        return chosen, _share(len(chosen), len(changed), data.total, "columns")
    label = f"{maps.MOST} of {data.total:,} columns\n(most persistent)"
    return maps.grouped(data, maps.most_persistent(data)), label


def _share(shown: int, changed: int, total: int, noun: str) -> str:
    return f"{changed:,} of {total:,} {noun} changed" + f"\n(top {shown} shown)" * (shown < changed)


def _bars(ax: Axes, bounds: Floats) -> None:
    spans = list(zip(bounds[:-1], np.diff(bounds), strict=True))
    ax.broken_barh(spans, (0, 1)).set_facecolor(["#dbe5f0", "#f3f3f3"])
    ax.set_ylim(0, 1)
    ax.set_yticks([])


def _categories(ax: Axes, x: Floats, data: Columns) -> None:
    shares, levels = tables.indicators(data), data.levels[0]
    shares = Columns(shares.values, data.complete, levels.__getitem__, len(levels))
    few = len(levels) <= maps.MOST
    chosen = list(range(len(levels))) if few else sorted(maps.most_persistent(shares))
    maps.amounts(ax, x, shares, chosen, "share")
    ax.set_ylabel("categories" if few else f"{maps.MOST} of {len(levels):,} categories")


def _networks(ax: Axes, x: Floats, data: Networks, changes: list[Comparison], bounds: Ints) -> None:
    """The network's size, above its edges; or above its nodes, if more of those changed."""
    rows, noun, label = data.edges, "edges", "weight" if data.weighted else "share of networks"
    chosen, title = list(range(rows.total)), noun
    if rows.total > _NETWORK_ROWS:
        changed = tables.changed(rows, changes, bounds, plain=True)
        nodes = tables.changed(degrees := data.degrees(), changes, bounds, plain=True)
        if len(changed) < min(len(nodes), _NETWORK_ROWS):
            rows, noun, label, changed = degrees, "nodes", "degree", nodes
        chosen = maps.grouped(rows, (changed or maps.most_persistent(rows))[:_NETWORK_ROWS])
        title = f"{len(chosen)} of {rows.total:,} {noun}\n(most persistent)"
        title = _share(len(chosen), len(changed), rows.total, noun) if changed else title
    maps.amounts(ax, x, rows, chosen, label, bar=0.75)
    ax.set_ylabel(title)
    size = Columns(data.edges.values.sum(axis=1)[:, None], rows.complete, lambda j: "all edges", 1)
    lanes.above(ax, x, size, bounds, len(chosen))
