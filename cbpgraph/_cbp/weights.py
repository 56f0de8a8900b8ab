"""Each statistic as the cut of a weighted graph. docs/method.md derives the weights."""

from typing import Literal

import numpy as np

from cbpgraph._cbp.views import Weighted
from cbpgraph._ext.circle import Circle
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.types import Floats

Centring = Literal["none", "density", "degree"]


def circle(graph: Graph | Weighted, block_size: int, exclusion: int, centring: Centring) -> Circle:
    """Weigh each allowed pair by its edge less what `centring` expects of it.

    The cut is then the paper's R(t) for "none", R(t) less its mean over the allowed pairs for
    "density", and a multiple of the centred weighted count for "degree".
    """
    if isinstance(graph, Weighted):
        lag = abs(np.subtract.outer(np.arange(graph.n), np.arange(graph.n)))
        kept = np.minimum(lag, graph.n - lag) > exclusion
        matrix = np.where(kept, graph.weights, 0)
        matrix /= abs(matrix).max() or 1
    degrees = matrix.sum(1) if isinstance(graph, Weighted) else graph._degrees.astype(float)
    centred = degrees - degrees.mean()
    allowed = graph.n - 1 - 2 * exclusion
    if centring == "none":
        share, total = np.zeros(graph.n), degrees
    else:
        share, total = np.full(graph.n, degrees.mean() / (2 * allowed)), centred
        if centring == "degree":
            share += _spread(centred, exclusion)
            total = np.zeros(graph.n)
    if isinstance(graph, Weighted):
        if graph.degrees is not None:
            centred = graph.degrees - graph.degrees.mean()
            centred /= abs(centred).max() or 1
        matrix = (matrix - share - share[:, None]) * kept
        rows = np.arange(graph.n + 1) * graph.n
        columns = np.tile(np.arange(graph.n, dtype=np.int32), graph.n)
        return Circle(rows, columns, 0 * share, total, centred, block_size, 0, matrix.ravel())
    return Circle(graph._indptr, graph._neighbours, share, total, centred, block_size, exclusion)


def _spread(centred: Floats, exclusion: int) -> Floats:
    """Solve sum over allowed j of (u[i] + u[j]) = centred[i], a circulant system."""
    n = len(centred)
    if exclusion == 0:
        return centred / (n - 2)
    angle = np.pi * np.arange(1, n // 2 + 1) / n
    window = np.sin((2 * exclusion + 1) * angle) / np.sin(angle)
    spectrum = np.fft.rfft(centred)
    spectrum[0] = 0
    spectrum[1:] /= n - 1 - 2 * exclusion - window
    return np.fft.irfft(spectrum, n)
