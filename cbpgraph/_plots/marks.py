"""Changes drawn across a plot, and their dates above it."""

from __future__ import annotations

import bisect
import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import LITERAL, short
from cbpgraph._util.display import plain
from cbpgraph._util.types import Floats

_CROWDED, _PACKED = 30, 150
_UPRIGHT_WIDTH = 9  # in points


def lines(ax: Axes, x: Floats, colour: str, label: str, *, dashed: bool = False) -> None:
    """A line from top to bottom at each of `x`, or a short mark if so many would hide the data."""
    limits, width = ax.get_ylim(), 1.3 if len(x) <= _CROWDED else 0.6
    style: dict[str, Any] = {"color": colour, "linestyle": "--" if dashed else "-", "zorder": 3}
    style |= {"linewidth": width, "label": label, "transform": ax.get_xaxis_transform()}
    ax.vlines(x, 0 if len(x) <= _PACKED else 0.96, 1, **style)
    ax.set_ylim(limits)


def bands(ax: Axes, spans: Floats, colour: str, label: str) -> None:
    """Shading between each pair of coordinates."""
    shapes = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in spans]
    style: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform(), "zorder": 3}
    shading = PolyCollection(shapes, alpha=0.18, linewidth=0, label=label, **style)
    ax.add_collection(shading, autolim=False)


def names(index: Any, rows: Sequence[int]) -> list[str]:
    """The time of each row, or its number."""
    return [f"{row:,}" if index is None else short(_time(index[row])) for row in rows]


def label(ax: Axes, x: Floats, texts: Sequence[str], colour: str) -> None:
    """Write `texts` above the axes at `x`. Where they would overlap, the earlier ones win."""
    if not len(x):
        return
    left, right = ax.get_xlim()
    points = ((x - left) / (right - left) * canvas.size(ax)[0]).tolist()
    kept = _spaced(points, canvas.CHARACTER * (max(map(len, texts)) + 1))
    upright = len(kept) < len(x)
    kept = sorted(_spaced(points, _UPRIGHT_WIDTH) if upright else kept, key=points.__getitem__)
    top = ax.secondary_xaxis("top", functions=(np.asarray, np.asarray))
    top.set_xticks(x[kept], [texts[i] for i in kept], fontsize="x-small", **LITERAL)
    top.tick_params(colors=colour, labelrotation=90 * upright, length=2.5, pad=1.5)


def _spaced(points: list[float], gap: float) -> list[int]:
    taken, kept = [-np.inf, np.inf], []
    for i, point in enumerate(points):
        place = bisect.bisect(taken, point)
        if min(point - taken[place - 1], taken[place] - point) >= gap:
            taken.insert(place, point)
            kept.append(i)
    return kept


def _time(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.10g}"
    if isinstance(value, datetime.datetime) and value == value:
        # The axis is in the index's own zone, so an offset would say nothing.
        value = value.replace(tzinfo=None)
    elif not isinstance(value, np.datetime64):
        return str(value)
    text = plain(value).replace("T", " ")
    return text.removesuffix(":00") if text.count(":") == 2 else text
