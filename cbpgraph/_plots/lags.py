"""The evidence behind the exclusion window and the block size."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from cbpgraph._dependence import LEAST_BLOCKS
from cbpgraph._null.test import Test
from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import DATA, FOUND, GUIDE
from cbpgraph._runtime import Runtime

if TYPE_CHECKING:
    from cbpgraph._null.public import BlockSizeCurve
    from cbpgraph._results import _Result

_SPREAD = "#e0a030"
_LARGE_GRAPH = 1_000_000
_WINDOW_STEPS = 2_000_000


def dependence(result: _Result, ax: Axes | None) -> Axes:
    """The lag profiles and, on a second y axis, a single test's maximum at other block sizes."""
    found = result.dependence
    if found is None:
        raise ValueError(
            "the dependence was not estimated, because block_size and exclusion were both given; "
            "run again with one of them at 'auto'"
        )
    ax = canvas.axes(ax, 4)
    window, size = result.exclusion, result.block_size
    ax.axhline(0, color="0.8", linewidth=0.8)
    handles = [
        *ax.plot(found.lags, found.similarity, ".-", color=DATA, markersize=3, label="similarity"),
        *ax.plot(found.lags, found.spread, ".-", color=_SPREAD, markersize=3, label="spread"),
        ax.axvspan(0.8, max(0.8, window + 0.2), color="0.9", zorder=0, label=f"exclusion {window}"),
        ax.axvline(size, color=FOUND, linewidth=1.2, label=f"block size {size}"),
    ]
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.set_xlabel("lag")
    ax.set_ylabel("dependence")
    ax.set_ylim(min(-0.1, ax.get_ylim()[0]), max(0.5, 1.3 * ax.get_ylim()[1]))
    front, last = ax, max(found.lags[-1], window, size, 10)
    test = getattr(result, "_test", None)
    if test is not None:
        sizes, maxima = _maxima(test)
        front, last = ax.twinx(), max(last, sizes[-1])
        handles += front.plot(sizes, maxima, "o--", color=GUIDE, markersize=4, label="scan maximum")
        front.set_ylim(min(0, *maxima), 1.35 * max(1, *maxima))
        front.set_ylabel("scan maximum at that block size")
        ax.set_xlabel("lag, or block size")
    ax.set_xlim(0.8, 1.2 * last)
    front.legend(handles=handles, ncols=3, fontsize="small", loc="upper right")
    worth = f"worth about {found.effective_size:,.0f} independent observations"
    canvas.caption(ax, worth if found.is_local else f"{worth}; dependence is not local")
    return ax


def block_size_curve(curve: BlockSizeCurve, ax: Axes | None) -> Axes:
    """The scan's maximum at each block size that the 0.99 rule tried."""
    ax = canvas.axes(ax)
    ax.plot(curve.block_sizes, curve.statistics, "o-", color=DATA, markersize=4)
    label = f"block size {curve.block_size}" + ("" if curve.converged else " (never levelled off)")
    ax.axvline(curve.block_size, color=FOUND, linewidth=1.2, label=label)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set_xlabel("block size")
    ax.set_ylabel("scan maximum")
    ax.legend(fontsize="small", loc="upper right")
    return ax


def _maxima(test: Test) -> tuple[list[int], list[float]]:
    """The test's maximum on its own graph, at a few block sizes around the one it used."""
    used = test.design.block_size
    largest = max(used, min(max(4 * used, 32), test.graph.n // LEAST_BLOCKS))
    # The moments cost n * exclusion / block size, which rules out tiny blocks on a long series.
    smallest = max(1, min(used // 4, test.graph.n * test.design.exclusion // _WINDOW_STEPS))
    count = 7 if test.graph.n + test.graph._size < _LARGE_GRAPH else 3
    sizes = sorted({used, *np.geomspace(smallest, largest, count).round().astype(int).tolist()})
    tests = (
        test if size == used else Test(test.graph, replace(test.design, block_size=size), Runtime())
        for size in sizes
    )
    return sizes, [each.peak.statistic for each in tests]
