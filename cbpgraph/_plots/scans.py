"""A single test: its finding over the data, or its statistic over locations or intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cbpgraph._cbp.evidence import IntervalMap
from cbpgraph._explain.subject import bounds, comparisons
from cbpgraph._plots import backdrop, canvas, marks
from cbpgraph._plots.canvas import FOUND, GUIDE
from cbpgraph._plots.timeline import timeline
from cbpgraph._results.records import ChangedInterval, ChangePoint, SingleTest
from cbpgraph._util import checks


def change_point(
    result: ChangePoint, data: Any, ax: Axes | None, alpha: float, view: str | None = None
) -> Axes:
    """The best location and its interval, over the data or over the scan."""
    data, ax, alpha, view = _arguments(data, ax, alpha, view)
    if view == "scan":
        return _scan(result, ax, alpha)
    ax, x, colour, key = backdrop.draw(result, data, ax, comparisons(result), bounds(result))
    marks.bands(ax, x[np.array([result.confidence_interval])], colour, "location interval")
    _mark(ax, result, x, {result.location: result.location}, colour, alpha)
    canvas.caption(ax, _verdict(result, alpha), ["band: location interval", *key])
    return ax


def changed_interval(
    result: ChangedInterval,
    data: Any,
    ax: Axes | None,
    alpha: float,
    view: str | None,
    interval_map: Callable[[], IntervalMap],
) -> Axes:
    """The best interval over the data, or among all intervals by start and length."""
    data, ax, alpha, view = _arguments(data, ax, alpha, view)
    if view == "scan":
        return _triangle(result, interval_map(), ax, alpha)
    ax, x, colour, key = backdrop.draw(result, data, ax, comparisons(result), bounds(result))
    marks.bands(ax, x[np.array([[result.start, result.stop]])], colour, "interval")
    # With times, the end is named by the last row inside, as `end_time` is.
    last = result.stop if result.index is None else result.stop - 1
    _mark(ax, result, x, {result.start: result.start, result.stop: last}, colour, alpha)
    canvas.caption(ax, _verdict(result, alpha), ["shaded: the interval", *key])
    return ax


def _arguments(
    data: Any, ax: Axes | None, alpha: float, view: str | None
) -> tuple[Any, Axes | None, float, str]:
    data, ax = canvas.arguments(data, ax)
    if view is None:
        view = "scan" if data is None else "data"
    checks.choice("view", view, ("data", "scan"))
    if view == "data" and data is None:
        raise ValueError('view="data" needs the data: pass it as the first argument')
    return data, ax, checks.probability("alpha", alpha), view


def _mark(
    ax: Axes, result: SingleTest, x: Any, rows: dict[int, int], colour: str, alpha: float
) -> None:
    """A line at each key of `rows`, named by its value; dashed and queried if not significant."""
    unsure = not result.pvalue <= alpha
    marks.lines(ax, x[list(rows)], colour, "change", dashed=unsure)
    texts = [name + "?" * unsure for name in marks.names(result.index, list(rows.values()))]
    marks.label(ax, x[list(rows)], texts, colour)


def _scan(result: ChangePoint, ax: Axes | None, alpha: float) -> Axes:
    threshold, note = _threshold(result, alpha)
    ax = canvas.axes(ax)
    x = timeline(ax, result.index, result.n)
    canvas.trace(ax, x, result.scan)
    if threshold is not None:
        ax.axhline(threshold, color=GUIDE, linestyle="--", linewidth=1, label=note)
    ax.axvline(x[result.location], color=FOUND, linewidth=1.2, label="best location")
    low, high = result.confidence_interval
    ax.axvspan(x[low], x[high], color=FOUND, alpha=0.15, linewidth=0, label="location interval")
    marks.label(ax, x[[result.location]], marks.names(result.index, [result.location]), FOUND)
    canvas.caption(
        ax, [*_verdict(result, alpha), note if threshold is None else None], canvas.removed(result)
    )
    ax.set_ylabel(f"{result.statistic_name} statistic")
    ax.legend(fontsize="small", loc="best")
    return ax


def _triangle(result: ChangedInterval, grid: IntervalMap, ax: Axes | None, alpha: float) -> Axes:
    threshold, note = _threshold(result, alpha)
    ax = canvas.axes(ax, 5)
    coordinates = timeline(ax, result.index, result.n, "start ({})")
    x, y, cells = coordinates[grid.starts], grid.lengths, grid.cells.astype(float)
    top = max(result.statistic, threshold or 0, 1)
    label = f"{result.statistic_name} statistic"
    mesh = canvas.heat_map(ax, x, y, cells, label, cmap="YlGnBu", vmin=0, vmax=top)
    if threshold is not None:
        assert mesh.colorbar is not None
        mesh.colorbar.ax.axhline(threshold, color=FOUND, linewidth=1.5)
        ax.plot([], [], color=FOUND, linewidth=1, label=note)
        if min(cells.shape) > 1 and np.nanmin(cells) < threshold < np.nanmax(cells):
            middles = (x[:-1] + x[1:]) / 2, (y[:-1] + y[1:]) / 2
            ax.contour(*middles, cells, [threshold], colors=FOUND, linewidths=0.8)
    best = coordinates[grid.best[0]], grid.best[1]
    last = result.stop if result.index is None else result.stop - 1
    name = f"best interval, {' to '.join(marks.names(result.index, [result.start, last]))}"
    ax.plot(*best, "o", color="white", markeredgecolor=GUIDE, clip_on=False, label=name)
    canvas.caption(
        ax, [*_verdict(result, alpha), note if threshold is None else None], canvas.removed(result)
    )
    ax.set_ylim(y[0], y[-1])
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.set_ylabel("length (observations)")
    for text in ax.legend(fontsize="small", loc="upper right").get_texts():
        text.set(**canvas.LITERAL)
    return ax


def _threshold(result: SingleTest, alpha: float) -> tuple[float | None, str]:
    """The critical value and its label, or None and the reason that there is none."""
    try:
        value = result.critical_value(alpha)
    except ValueError:
        return None, f"too few resamples for a threshold at level {alpha:g}"
    if not math.isfinite(value):
        return None, f"no finite threshold at level {alpha:g}"
    return value, f"threshold at level {alpha:g}"


def _verdict(result: SingleTest, alpha: float) -> list[str | None]:
    sign = "≤" if result.pvalue <= result.pvalue_floor * (1 + 1e-9) else "="
    return [
        "p < 1e-300" if result.pvalue < 1e-300 else f"p {sign} {result.pvalue:.2g}",
        None if result.pvalue <= alpha else f"not significant at level {alpha:g}",
        "dependence is not local" if result.dependence_is_local is False else None,
    ]
