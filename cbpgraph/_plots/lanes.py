"""A few columns as lines in their own units, with what was fitted to each."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cbpgraph._explain import baseline
from cbpgraph._explain.reading import Columns
from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import DATA, LITERAL, SEASON, short
from cbpgraph._util.types import Floats, Ints

MOST = 6

_FILL = 0.84
_NAMED_LEVELS = 5
_MARKED = 200
_POINTS = 100  # along a trend


def draw(ax: Axes, x: Floats, data: Columns, chosen: list[int], bounds: Ints) -> list[str]:
    """One column on the y axis itself, or several in equal lanes. Returns a key to the marks."""
    names = [_name(data, j) for j in chosen]
    if len(chosen) == 1:
        ticks, key = _lane(ax, x, data, chosen[0], bounds, None)
        ax.set_ylabel(names[0], **LITERAL)
        if chosen[0] in data.levels:
            ax.set_yticks(list(ticks), list(ticks.values()), **LITERAL)
        return key
    ticks, key = {}, []
    for lane, j in enumerate(chosen):
        own, marks = _lane(ax, x, data, j, bounds, (-lane, _FILL))
        ticks, key = ticks | own, key + marks
        if lane:
            ax.axhline(0.5 - lane, color="0.85", linewidth=0.6, zorder=0)
    ax.set_yticks(-np.arange(len(chosen)), names, **LITERAL)
    _values(ax, ticks)
    ax.tick_params(axis="y", length=0, pad=12 + 4.6 * max(map(len, ticks.values()), default=0))
    ax.set_ylim(0.5 - len(chosen), 0.5)
    return sorted(set(key))


def above(ax: Axes, x: Floats, data: Columns, bounds: Ints, rows: int) -> None:
    """One column in the top quarter, above a heat map of so many rows, which count downwards."""
    height = rows / 3
    middle = -0.5 - height / 2
    _values(ax, _lane(ax, x, data, 0, bounds, (middle, -_FILL * height))[0])
    ax.set_ylim(rows - 0.5, -0.5 - height)
    ax.axhline(-0.5, color="black", linewidth=0.8)
    place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "ha": "left", "va": "center"}
    ax.text(1.015, middle, short(data.name(0)), rotation=90, fontsize="small", **place)


def _name(data: Columns, j: int) -> str:
    name = data.name(j)
    if data.labels is None and isinstance(name, int):
        return "value" if data.total == 1 else f"column {name}"
    return short(name)


def _lane(
    ax: Axes, x: Floats, data: Columns, j: int, bounds: Ints, place: tuple[float, float] | None
) -> tuple[dict[float, str], list[str]]:
    """Draw a column in a lane with the middle and height `place`, or else in its own units.

    Returns the lane's ticks, and a key to its marks.
    """
    t, y = data.column(j)
    if not len(t):
        return {}, []
    starts, model = np.unique(t.searchsorted(bounds)), data.models.get(j)
    fit = None if j in data.levels else baseline.fit(t, y, starts, model)
    # The newest rows are what a reader looks for, and so keep their true size.
    wild = None if fit is None else fit.wild & ~np.logical_and.accumulate(fit.wild[::-1])[::-1]
    low, high = limits(y, wild)

    def scale(values: Any) -> Any:
        if place is None:
            return values
        return place[0] + place[1] * (values / 2 - low / 4 - high / 4) / (high / 2 - low / 2 or 1)

    shown = np.full(len(data.complete), np.nan)
    key: list[str] = []
    shown[t] = scale(np.clip(y, low, high))
    canvas.trace(ax, x[:-1], shown, drawstyle="steps-post" if fit is None else "default")
    if fit is None:
        levels = data.levels[j] if len(data.levels[j]) <= _NAMED_LEVELS else []
        return {scale(code): short(level) for code, level in enumerate(levels)}, key
    for marker, beyond in (("^", y > high), ("v", y < low)):
        if len(rows := t[beyond]):
            rows = rows[:: 1 + len(rows) // _MARKED]
            ax.plot(x[rows], shown[rows], marker, color=DATA, markersize=5, label="_wild")
            key = ["triangles: off the scale"]
    form, mean, whole = fit.form, fit.unlogged(fit.mean), fit.unlogged(fit.mean + fit.removed)
    if parts := ["season"] * bool(form.periods) + ["covariates"] * bool(model and model.labels):
        shown[t] = scale(np.clip(whole, low, high))
        canvas.trace(ax, x[:-1], shown, SEASON, label="_season")
        key.append(f"orange: {' and '.join(parts)} removed")
    if form.trend:
        key.append("black: trend removed")
    pieces = []
    for start, stop in pairwise(starts.tolist()):
        rows = np.linspace(start, stop - 1, _POINTS if form.trend else 2).astype(int)
        along = np.append(x[t[rows[:-1]]], x[t[stop - 1] + 1])
        pieces.append(np.column_stack([along, scale(mean[rows])]))
    style: dict[str, Any] = {"color": "black", "linewidth": 1.3, "zorder": 2.5, "label": "_mean"}
    ax.add_collection(LineCollection(pieces, **style), autolim=False)
    return {scale(value): text for value, text in _ticks(low, high)}, key


def limits(y: Floats, wild: Any) -> tuple[float, float]:
    """The range to show: all of it, unless wild values would flatten the rest."""
    low, high = float(y.min()), float(y.max())
    if wild is None or wild.all():
        return low, high
    least, most = float(y[~wild].min()), float(y[~wild].max())
    room = most - least
    if room == 0 or high - low < 3 * room:
        return low, high
    return max(low, least - room / 5), min(high, most + room / 5)


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Two or three round values within a lane, with as many digits as they need."""
    values = [low]
    if low < high:
        values = list(ticker.MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high))
        values = [value for value in values if low <= value <= high] or [low, high]
    for digits in range(9, 18):
        texts = [f"{value:z,.{digits}g}" for value in values]
        if all(abs(float(f"{v:.{digits}g}") - v) <= (high - low) / 1000 for v in values):
            break
    return list(zip(values, texts, strict=True))


def _values(ax: Axes, ticks: dict[float, str]) -> None:
    """Values go on the minor ticks, since names have the major ones."""
    ax.yaxis.remove_overlapping_locs = False
    ax.set_yticks(list(ticks), list(ticks.values()), minor=True, fontsize="x-small", **LITERAL)
