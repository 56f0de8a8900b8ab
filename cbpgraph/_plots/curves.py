"""The evidence behind each choice: the exclusion, the block size and the number of changes."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from cbpgraph._plots import canvas
from cbpgraph._plots.canvas import DATA, FOUND, SEASON
from cbpgraph._results.records import BlockSizeCurve, Tested
from cbpgraph._util.display import counted
from cbpgraph._util.types import Floats

_FEWEST_COUNTS = 20


def dependence(result: Tested, ax: Axes | None) -> Axes:
    """The lag profiles, the range that independent data would keep to, and the settings."""
    found = result.dependence
    if found is None:
        raise ValueError(
            "the dependence was not estimated, because block_size and exclusion were both given; "
            "run again with one of them at 'auto'"
        )
    ax = canvas.axes(ax, 4)
    window, size = result.exclusion, result.block_size
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.plot(found.lags, found.similarity, ".-", color=DATA, markersize=3, label="similarity")
    ax.plot(found.lags, found.spread, ".-", color=SEASON, markersize=3, label="spread")
    if found.noise is not None:
        band = 2 * found.noise
        ax.axhspan(-band, band, color="0.88", zorder=0, label="noise (2 standard errors)")
    edge = max(0.8, window + 0.2)
    ax.axvspan(0.8, edge, color=FOUND, alpha=0.12, linewidth=0, label=f"exclusion {window}")
    ax.axvline(size, color=FOUND, linewidth=1.2, label=f"block size {size}")
    ax.set_xscale("log")
    last = max(found.lags.max(initial=10), window, size)
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if last < 2000 else (1,)))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.set_xlabel("lag")
    ax.set_ylabel("dependence")
    ax.set_xlim(0.8, 1.2 * last)
    ax.set_ylim(min(-0.1, ax.get_ylim()[0]), max(0.5, 1.3 * ax.get_ylim()[1]))
    ax.legend(ncols=3, fontsize="small", loc="upper right")
    worth = f"worth about {found.effective_size:,.0f} independent observations"
    canvas.caption(ax, [worth, None if found.is_local else "dependence is not local"])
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


def gains(explained: Floats, chosen: int, ax: Axes | None) -> Axes:
    """What each further change adds to the share explained, to well past the `chosen` count."""
    ax = canvas.axes(ax)
    added = np.diff(explained)[: max(_FEWEST_COUNTS, 3 * chosen)]
    counts, size = np.arange(1, len(added) + 1), 5 if len(added) <= 60 else 2.5
    ax.plot(counts, added, color="0.7", linewidth=1, label="_gain")
    for part, face, label in ((counts <= chosen, DATA, "kept"), (counts > chosen, "w", "not kept")):
        if part.any():
            ax.plot(counts[part], added[part], "o", c=DATA, mfc=face, markersize=size, label=label)
    ax.axvline(chosen + 0.5, color=FOUND, linewidth=1.2, label=f"chosen: {chosen:,}")
    ax.set_xlim(0, len(added) + 1)
    ax.set_ylim(min(0, added.min(initial=0)), 1.08 * added.max(initial=0) or 1)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.set_xlabel("number of changes")
    ax.set_ylabel("gain in scatter explained")
    ax.legend(fontsize="small", loc="upper right")
    canvas.caption(ax, [f"{explained[chosen]:.1%} explained by {counted(chosen, 'change')}"])
    return ax
