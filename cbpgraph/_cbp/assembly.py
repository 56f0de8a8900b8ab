"""From the moments and skewness of a scan to the terms of its tail formula."""

import math

import numpy as np

from cbpgraph._cbp import moments, weights
from cbpgraph._cbp.design import KINDS
from cbpgraph._cbp.scan import Scan
from cbpgraph._cbp.skewness import skewness
from cbpgraph._cbp.tails import Tail
from cbpgraph._util.types import Floats

_GRID = 48


def skews(observed: Scan) -> tuple[Floats, Floats]:
    """The skewness of the two counts on the grid of the tail formulas."""
    t, _ = _grid(*observed.design.scan_range, observed.circle.length)
    if observed.design.pvalue == "asymptotic":
        return np.zeros(len(t)), np.zeros(len(t))
    paper = observed.design.paper
    return skewness(weights.circle(observed.graph, 1, 0, "none") if paper else observed.circle, t)


def tail(observed: Scan, skews: tuple[Floats, Floats]) -> Tail:
    design, circle, n = observed.design, observed.circle, observed.graph.n
    t, count = _grid(*design.scan_range, circle.length)
    cut_skew, degree_skew = skews
    degree_decay = circle.length / (2 * t * (circle.length - t))
    cut_decay = moments.decay(observed.moments.coefficients, circle.blocks, circle.block_size, t)
    cut_decay = np.clip(cut_decay, degree_decay / 2, 4 * degree_decay)

    radial, angle = design.statistic == "generalized", 2 * np.pi * KINDS[design.statistic][1]
    x, y = np.cos(angle)[:, None], np.sin(angle)[:, None]
    at = t.astype(int)
    moving = x * x * (observed.moments.cut_variance[at] > 0)
    moving += y * y * (observed.moments.degree_variance[at] > 0)
    weight = (moving > 1e-9) * count * (math.sqrt(2 * np.pi) / len(angle) if radial else 1)
    skew = x**3 * cut_skew + y**3 * degree_skew
    return Tail(
        skewness=skew,
        decay=x * x * cut_decay + y * y * degree_decay,
        weight=weight * (n + 1 - t if design.intervals else 1),
        portion=weight / count.sum(),
        ends=2 if design.intervals else 1,
        radial=radial,
        cubic=design.statistic == "original" and design.pvalue != "auto",
    )


def _grid(low: int, high: int, length: int) -> tuple[Floats, Floats]:
    """Points in low..high, densest near the ends of the circle, and how many t each stands for."""
    first, last = (math.log(t / (length - t)) for t in (low - 0.5, high + 0.5))
    logits = np.linspace(first, last, _GRID + 1)
    edges = np.unique(np.round(length / (1 + np.exp(-logits)) + 0.5))
    return (edges[:-1] + edges[1:] - 1) / 2, np.diff(edges)
