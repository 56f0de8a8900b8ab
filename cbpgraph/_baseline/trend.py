"""Tell levels, lines, curves and walks apart in one column, by the shortest description."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from cbpgraph._baseline import lines
from cbpgraph._baseline.noises import candidates
from cbpgraph._baseline.pooling import pool
from cbpgraph._ext.merge import Merger
from cbpgraph._search.path import everywhere
from cbpgraph._util.types import Flags, Floats, Ints

_NODES = 256  # Models are compared on this many means, which show all that is slow.
_COUNTS = (38, 30, 24, 19, 15, 12, *range(9, -1, -1))  # the numbers of cuts that are tried
_PIECES = 16  # A line, or a drift, spans at least this share of the series.
_CLOSER = 8  # times, for each closer look
_SLOW = 5  # Noise is slow if this many nodes are worth one.
_DEGREE = 5  # of a curve, at most: enough for growth by a factor of a hundred

# Prices, in units of log n. Schwarz's is 1 a parameter, and about 2 for a place that was sought.
# Lines pay more than that, since taking a step for a trend hides it, which is the worse mistake.
_SLOPE = 2.5
_BREAK = 4.0  # a place, a level and a slope
_BEND = 2.5  # each further degree of a curve
_DRIFT = 2.5  # a change of drift or a jump, in a walk
_CUT = 4.5  # in plain units, besides twice the log of a segment's length
_LURCH = 2.5  # the root mean square of moves over their median; a walk's is 1.5


class Fit(NamedTuple):
    """A column's mean: levels (kind None), lines, a curve, or a wandering level ("difference").

    `pvalue` is for the least needed of the cuts between lines. The noise is `worth` this many
    independent observations.
    """

    kind: str | None
    cuts: Ints = lines.NO_CUTS
    pvalue: float = 0.0
    worth: float = math.inf

    def mean(self, column: Floats, times: Ints) -> Floats:
        """The fitted levels, lines or curve."""
        if self.kind == "curved":
            return lines.curve(column, times, _DEGREE)
        return lines.baseline(column, self.cuts, times if self.kind else None)


class _Model(NamedTuple):
    kind: str | None
    cuts: list[int]
    residuals: Floats
    price: float


def moves_slowly(values: Floats) -> Flags:
    """Which columns vary more between eighths of the series than their noise would have them.

    One in twenty of those without dependence does, and any trend that could pass for a change.
    """
    each = min(4, len(values) // 8)
    means = pool(values, len(values) // (8 * each))[: 8 * each]
    ranks = (means[:, None] > means).sum(axis=1, dtype=float)  # No wild value can sway these.
    noise = np.mean(np.diff(ranks, axis=0) ** 2, axis=0) / 2
    return pool(ranks, each).var(axis=0, ddof=1) > 0.75 * noise


def choose(column: Floats, trend: str | None, most: int = _COUNTS[0]) -> Fit:
    """The best model of any kind for "auto", of lines for "linear", and of levels for None.

    Only models with up to `most` cuts are tried.
    """
    size = 1 + (len(column) - 1) // _NODES
    nodes = pool(column - column.mean(), size)
    models = list(_lines(nodes) if trend else _levels(nodes))
    if trend == "auto":
        leaps = lines.jumps(lines.increments(column))[0]
        models += [*_levels(nodes), *_curves(nodes), *_drifts(nodes, pool(np.cumsum(leaps), size))]
    models = [model for model in models if len(model.cuts) <= most]
    n, noises, lengths = len(nodes), candidates(len(nodes)), _lengths(nodes, models)
    best, noise = _least(lengths)
    if trend == "auto":
        if noises.worth[noise] < n / _SLOW and _is_stepped(column):
            return Fit(None)
        if noises.wanders[noise] and not _lurches(models[best].residuals):
            return Fit("difference")
        # Slow noise mimics a line, which against it needs to pay only Schwarz's price.
        if not (models[best].kind or models[best].cuts or noises.wanders[noise]):
            lengths[best] += (_SLOPE - 1) * math.log(n) * (noises.worth < n / _SLOW)
        best, noise = _least(np.where(noises.wanders, np.inf, lengths))
    kind, cuts = models[best].kind, size * np.array(models[best].cuts, np.int64)
    pvalue = 0.0
    if kind == "linear" and len(cuts):
        # The next model has one cut fewer. The ratio has two degrees of freedom, at n places.
        ratio = lengths[best + 1].min() - lengths[best].min() + _BREAK * math.log(n)
        pvalue = min(1.0, n * math.exp(-max(ratio, 0) / 2))
    return Fit(kind, lines.refine(column, cuts, kind == "linear"), pvalue, noises.worth[noise])


def _lengths(nodes: Floats, models: list[_Model]) -> Floats:
    """The description length of each model under each kind of noise, by Whittle's likelihood."""
    n, noises = len(nodes), candidates(len(nodes))
    residuals = np.array([model.residuals for model in models])
    power = fft.dct(residuals, norm="ortho")[:, 1:] ** 2 + (1e-18 * (nodes @ nodes) + 1e-300)
    lengths = (n - 1) * np.log(power @ noises.inverse) + noises.fixed
    lengths[np.outer([model.kind == "difference" for model in models], ~noises.drifts)] = np.inf
    return lengths + [[model.price] for model in models]


def _least(lengths: Floats) -> tuple[int, int]:
    return divmod(int(np.argmin(lengths)), lengths.shape[1])


def _is_stepped(column: Floats) -> bool:
    """Whether a level that seems to wander is, on a closer look, more steps than the nodes show."""
    while len(column) >= _CLOSER * _NODES // 2:
        column = column[len(column) // 2 :][: len(column) // _CLOSER]
        nodes = pool(column - column.mean(), 1 + (len(column) - 1) // _NODES)
        models = list(_levels(nodes))
        lengths = _lengths(nodes, models)
        lead = lengths[:, candidates(len(nodes)).wanders].min() - lengths.min()
        if len(models[_least(lengths)[0]].cuts) > 1 and lead > _BREAK * math.log(len(nodes)):
            return True
    return False


def _lurches(walk: Floats) -> bool:
    """Whether a level does most of its moving in a few episodes, as one with gradual steps does."""
    lag = max(1, len(walk) // (2 * _PIECES))
    moves = np.sort(np.abs(walk[lag:] - walk[:-lag]))
    return bool(np.mean(moves**2) > (_LURCH * moves[len(moves) // 2]) ** 2 + 1e-18)


def _partitions(nodes: Floats, least: int, sloped: bool) -> Iterator[tuple[list[int], Floats]]:
    """The cuts and the residuals at each count, from the most down."""
    sums, moments = lines.running_sums(nodes)
    cuts = everywhere(sums, least, moments if sloped else None)
    merger = Merger(cuts)
    merger.fill()
    for count in _COUNTS:
        if count <= cuts.size // 2:
            merger.run(merger.queued - count)
            yield [*cuts.left().values()], cuts.residuals()


def _levels(nodes: Floats) -> Iterator[_Model]:
    for cuts, residuals in _partitions(nodes, 3, False):
        price = len(cuts) * (_CUT + 2 * math.log(len(nodes) / max(len(cuts), 1)))
        yield _Model(None, cuts, residuals, price)


def _lines(nodes: Floats) -> Iterator[_Model]:
    for cuts, residuals in _partitions(nodes, max(6, len(nodes) // _PIECES), True):
        price = (_SLOPE + _BREAK * len(cuts)) * math.log(len(nodes))
        yield _Model("linear", cuts, residuals, price)


def _curves(nodes: Floats) -> Iterator[_Model]:
    basis = _polynomials(len(nodes))
    fitted = np.cumsum(basis * (basis @ nodes)[:, None], axis=0)
    for degree in range(2, _DEGREE + 1):
        price = (_SLOPE + _BEND * (degree - 1)) * math.log(len(nodes))
        yield _Model("curved", [], nodes - fitted[degree], price)


@lru_cache(maxsize=32)
def _polynomials(n: int) -> Floats:
    """Orthonormal ones, a row for each degree."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, n), _DEGREE + 1, increasing=True))[0].T


def _drifts(nodes: Floats, jumped: Floats) -> Iterator[_Model]:
    """Walks whose increments have levels, once the level `jumped` to is taken off."""
    steps, leaps = lines.increments(nodes - jumped), np.count_nonzero(np.diff(jumped).round(9))
    for cuts, residuals in _partitions(steps, max(6, len(nodes) // _PIECES), False):
        price = (1 + _DRIFT * (len(cuts) + leaps)) * math.log(len(nodes))
        yield _Model("difference", cuts, np.cumsum(residuals), price)
