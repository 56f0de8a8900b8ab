"""A stream, with the alarms that a monitor raised."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cbpgraph._plots import canvas, marks
from cbpgraph._plots.canvas import FOUND, LITERAL, short
from cbpgraph._plots.timeline import timeline
from cbpgraph._util.display import counted
from cbpgraph._util.types import Floats

_LANES = 6
_FILL = 0.84


def alarms(
    lines: Mapping[Any, Floats],
    index: Any,
    first: int,
    found: Sequence[tuple[int, int, str]],
    ax: Axes | None,
) -> Axes:
    """The `lines` begin at row `first`. Each alarm has a location, a row, and what moved."""
    shown = list(lines.items())[:_LANES]
    ax, n = canvas.axes(ax, max(3.6, 0.8 * len(shown))), len(shown[0][1])
    x = timeline(ax, np.arange(first, first + n) if first and index is None else index, n)
    if index is None:
        ax.set_xlabel("row")
    names = [f"column {name}" if isinstance(name, int) else short(name) for name, _ in shown]
    if len(shown) == 1:
        canvas.trace(ax, x[:-1], shown[0][1])
        ax.set_ylabel("value" if names == ["column 0"] else names[0], **LITERAL)
    else:
        ticks: dict[float, str] = {}
        for lane, (_, y) in enumerate(shown):
            low, high = _range(y)
            shares = (y.clip(low, high) - (low + high) / 2) / (high - low or 1)
            canvas.trace(ax, x[:-1], _FILL * shares - lane)
            ticks |= {-lane - _FILL / 2: f"{low:.4g}", -lane + _FILL / 2: f"{high:.4g}"}
        ax.set_yticks(list(ticks), list(ticks.values()), minor=True, fontsize="x-small")
        ax.set_yticks(-np.arange(len(shown)), names, **LITERAL)
        ax.set_ylim(0.5 - len(shown), 0.5)
    found = [alarm for alarm in found if first <= alarm[1] < first + n]
    spans = x[(np.array([alarm[:2] for alarm in found], int).reshape(-1, 2) - first).clip(0)]
    marks.bands(ax, spans, FOUND, "from the change to its alarm")
    marks.lines(ax, spans[:, 1], FOUND, "alarm")
    marks.label(ax, spans[:, 1], [alarm[2] for alarm in found], FOUND)
    key = ["bands: from each change to its alarm"] * bool(found)
    key += [f"{len(shown)} of {len(lines):,} columns"] * (len(lines) > len(shown))
    canvas.caption(ax, [counted(len(found), "alarm") if found else "no alarm", *key])
    return ax


def _range(y: Floats) -> tuple[float, float]:
    """All of it, but for a few wild values, which are drawn at the edge."""
    if np.isnan(y).all():
        return 0, 0
    least, low, high, most = np.nanquantile(y, [0, 0.005, 0.995, 1]).tolist()
    return (max(least, 2 * low - high), min(most, 2 * high - low)) if high > low else (least, most)
