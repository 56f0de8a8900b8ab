"""The statistic of a single test, over locations or over intervals."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from cbpgraph import _checks
from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import FOUND, GUIDE
from cbpgraph._plots.timeline import timeline

if TYPE_CHECKING:
    from cbpgraph._results import ChangedInterval, ChangePoint

# Each start costs a pass over the graph, so a large graph gets fewer of them.
_FEWEST_STARTS, _MOST_STARTS = 40, 400
_MAP_STEPS = 400_000_000
_LENGTHS = 300


def scan(result: ChangePoint, ax: Axes | None, alpha: float) -> Axes:
    """The statistic at each location, with the threshold and the best location's interval."""
    threshold, note = _threshold(result, alpha)
    ax = canvas.axes(ax)
    x = timeline(ax, result.index, result.n)
    canvas.trace(ax, x, result.scan)
    if threshold is not None:
        ax.axhline(threshold, color=GUIDE, linestyle="--", linewidth=1, label=note)
    ax.axvline(x[result.location], color=FOUND, linewidth=1.2, label="best location")
    low, high = result.confidence_interval
    ax.axvspan(x[low], x[high], color=FOUND, alpha=0.15, linewidth=0, label="location interval")
    _finish(ax, result, note if threshold is None else None)
    ax.set_ylabel(f"{result.statistic_name} statistic")
    ax.legend(fontsize="small", loc="best")
    return ax


def interval_map(result: ChangedInterval, ax: Axes | None, alpha: float) -> Axes:
    """The statistic by start and length. A cell has the maximum over its lengths at one start."""
    threshold, note = _threshold(result, alpha)
    ax = canvas.axes(ax, 5)
    test, kept = result._test, result._positions
    n, (low, high), peak = test.graph.n, test.design.scan_range, test.peak
    count = min(_MOST_STARTS, max(_FEWEST_STARTS, _MAP_STEPS // (test.graph._size + 10 * n)))
    starts = np.union1d(canvas.bin_edges(n - low + 1, count), [peak.start])
    bands = canvas.bin_edges(high - low + 1, _LENGTHS)
    cells = np.empty((len(bands) - 1, len(starts) - 1))
    for column, start in enumerate(starts[:-1].tolist()):
        scores = np.array(test.scores(start))
        scores[n - start - low + 1 :] = np.nan
        cells[:, column] = np.fmax.reduceat(scores, bands[:-1])

    x = timeline(ax, result.index, result.n, "start ({})")
    if kept is not None:
        x = x[np.append(kept, result.n)]
    y = low + bands - 0.5
    top = max(result.statistic, threshold or 0, 1)
    label = f"{result.statistic_name} statistic"
    mesh = canvas.heat_map(ax, x[starts], y, cells, label, cmap="YlGnBu", vmin=0, vmax=top)
    if threshold is not None:
        assert mesh.colorbar is not None
        mesh.colorbar.ax.axhline(threshold, color=FOUND, linewidth=1.5)
        ax.plot([], [], color=FOUND, linewidth=1, label=note)
        if min(cells.shape) > 1 and np.nanmin(cells) < threshold < np.nanmax(cells):
            middles = (x[starts[:-1]] + x[starts[1:]]) / 2, (y[:-1] + y[1:]) / 2
            ax.contour(*middles, cells, [threshold], colors=FOUND, linewidths=0.8)
    best = x[peak.start], peak.stop - peak.start
    ax.plot(*best, "o", color="white", markeredgecolor=GUIDE, clip_on=False, label="best interval")
    _finish(ax, result, note if threshold is None else None)
    ax.set_ylim(y[0], y[-1])
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.set_ylabel("length (observations)")
    ax.legend(fontsize="small", loc="upper right")
    return ax


def _threshold(result: ChangePoint | ChangedInterval, alpha: float) -> tuple[float | None, str]:
    """The critical value and its label, or None and the reason that there is none."""
    alpha = _checks.probability("alpha", alpha)
    try:
        value = result.critical_value(alpha)
    except ValueError:
        return None, f"too few resamples for a threshold at level {alpha:g}"
    if not math.isfinite(value):
        return None, f"no finite threshold at level {alpha:g}"
    return value, f"threshold at level {alpha:g}"


def _finish(ax: Axes, result: ChangePoint | ChangedInterval, note: str | None) -> None:
    pvalue = "p < 1e-300" if result.pvalue < 1e-300 else f"p = {result.pvalue:.2g}"
    doubt = "dependence is not local" if result.dependence_is_local is False else None
    canvas.caption(ax, "; ".join(filter(None, [pvalue, note, doubt])))
