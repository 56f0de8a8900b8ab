"""A segmentation or a partition, over the data it came from."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cbpgraph._explain import subject
from cbpgraph._plots import backdrop, canvas, marks
from cbpgraph._results.records import Partition, Segmentation
from cbpgraph._util.display import counted


def segments(result: Segmentation | Partition, data: Any, ax: Axes | None) -> Axes:
    """A line at each change, and a dashed one at each unconfirmed candidate, over `data`."""
    data, ax = canvas.arguments(data, ax)
    found = result.change_points
    unsure = result.candidates if isinstance(result, Segmentation) else found[:0]
    # Levels are fitted between candidates too, which is what lets the reader judge them.
    bounds = np.unique([*subject.bounds(result), *unsure])
    ax, x, colour, key = backdrop.draw(
        result, data, ax, subject.comparisons(result, bounds), bounds
    )
    marks.lines(ax, x[found], colour, "change")
    verdict: list[str | None]
    if isinstance(result, Segmentation):
        marks.bands(ax, x[result.confidence_intervals], colour, "location interval")
        if len(unsure):
            marks.lines(ax, x[unsure], colour, "unconfirmed candidate", dashed=True)
        verdict, order = _verdict(result, len(found)), np.argsort(result.pvalues, kind="stable")
        key = ["bands: location intervals"] * bool(len(found)) + key
    else:
        verdict = [f"partition with {counted(len(found), 'change')}", "not tested"]
        order = np.argsort(-result.gains, kind="stable")
    texts = marks.names(result.index, found[order].tolist())
    texts += [f"{name}?" for name in marks.names(result.index, unsure.tolist())]
    marks.label(ax, x[np.concatenate([found[order], unsure])], texts, colour)
    canvas.caption(ax, verdict, key)
    return ax


def _verdict(result: Segmentation, count: int) -> list[str | None]:
    level = f"at level {result.alpha:g}"
    doubt = "dependence is not local" if result.dependence_is_local is False else None
    level += f", {result.n_filtered:,} filtered out" * bool(result.n_filtered)
    if result.conclusive:
        return [f"{counted(count, 'change') if count else 'no change'} {level}", doubt]
    head = f"inconclusive: {counted(count, 'change') if count else 'nothing'} confirmed {level}"
    unsure = len(result.candidates)
    dashed = f"dashed: {counted(unsure, 'unconfirmed candidate')}" if unsure else None
    return [
        head,
        dashed,
        doubt,
        "the newest rows stand out" if result.n_far_out else "try partition",
    ]
