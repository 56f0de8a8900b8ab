"""Dense dissimilarities among a few hundred observations, from distances or from a graph."""

import numpy as np

from cbpgraph._ext import panel as kernel
from cbpgraph._graph import Graph
from cbpgraph._input import Observations
from cbpgraph._types import Floats

Source = Observations | Graph


def length(source: Source) -> int:
    return source.n if isinstance(source, Graph) else len(source)


def panel(source: Source, start: int, size: int, stride: int) -> Floats:
    """Dissimilarities in [0, 1] among `size` observations `stride` apart.

    A graph has too few edges to thin, so there each row stands for `stride` observations, and
    the dissimilarity is the share of pairs that are not edges.
    """
    if isinstance(source, Graph):
        i, j = (source._restrict(start, start + size * stride).edges // stride).T
        counts = np.bincount(i * size + j, minlength=size * size).reshape(size, size)
        values = 1 - (counts + counts.T) / stride**2
        np.fill_diagonal(values, 0)
        return values
    rows = start + stride * np.arange(size)
    values = np.ascontiguousarray(source.distances(rows, rows))
    sample = values.ravel()[:: max(1, size * size // 1500) | 1]
    positive = sample[sample > 0]
    unit = np.median(positive) if len(positive) else values.max()
    if unit > 0:
        kernel.soften(values, unit)
    return values
