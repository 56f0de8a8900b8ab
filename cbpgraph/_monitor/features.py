"""The features that each view watches, and the normal scores that they are made of."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import special

from cbpgraph import _tuning
from cbpgraph._ext.stream import Scorer
from cbpgraph._graphs.ranks import Ranks
from cbpgraph._monitor.landmarks import AXES
from cbpgraph._util.types import Floats

FORMULAS = "score", "size", "product", "sine", "cosine"
_SHARES = special.ndtr(np.linspace(-3.6, 3.6, 63))  # the quantiles between which scores are linear
_FREQUENCY = 2.5  # of the waves along a column's scores: about one crest for each third of its rows


class Feature(NamedTuple):
    """A `formula` of the scores of some `inputs`: the columns, and then what `Landmarks` gives."""

    view: str
    kind: str
    inputs: tuple[int, ...]
    formula: str = "score"


def chosen(columns: Floats, views: Collection[str], landmarks: bool) -> list[Feature]:
    """The features of these views, given the reference's columns."""
    d = columns.shape[1]
    found = [Feature("columns", "level", (j,)) for j in range(d)]
    found += [Feature("columns", "spread", (j,), "size") for j in range(d)]
    found += [Feature("dynamics", "roughness", (j,)) for j in range(d)]
    if d > 1 and "pairs" in views:
        pairs = zip(*Ranks(_filled(columns), range(d))._partners(), strict=True)
        found += [Feature("pairs", "correlation", (int(i), int(j)), "product") for i, j in pairs]
    if d == 1:  # On a line, the axes of a kernel are waves.
        found += [Feature("kernel", "shape", (0,), wave) for wave in ("sine", "cosine")]
    if landmarks:
        found.append(Feature("neighbours", "distance", (d,)))
    if landmarks and d != 1:
        found.append(Feature("kernel", "distance", (d + 1,)))
        found += [Feature("kernel", "distribution", (d + 2 + k,)) for k in range(AXES)]
    return [feature for feature in found if feature.view in views]


class Scores:
    """Tables of normal scores for the reference's `inputs`, and for the increments of the first
    `columns` of them."""

    def __init__(self, inputs: Floats, columns: int, features: list[Feature]) -> None:
        self._width = width = inputs.shape[1]
        tables = [*map(_table, inputs.T), *map(_table, np.abs(np.diff(inputs[:, :columns].T)))]
        self._counts = np.array([len(knots) for knots, _ in tables], np.int64)
        self._knots, self._scores = np.zeros((2, len(tables), self._counts.max()))
        for c, (knots, scores) in enumerate(tables):
            self._knots[c, : len(knots)], self._scores[c, : len(knots)] = knots, scores
        recipes = [
            (FORMULAS.index(f.formula), f.inputs[0] + width * (f.kind == "roughness"), f.inputs[-1])
            for f in features
        ]
        self._recipes = np.array(recipes, np.int64)

    def scorer(self) -> Scorer:
        """One that has seen no row yet."""
        tables = self._knots, self._scores, self._counts, self._recipes
        return Scorer(self._width, *tables, _tuning.SCORE_CLIP, _FREQUENCY)


def _table(values: Floats) -> tuple[Floats, Floats]:
    """Some of the values with the normal scores of their mid-ranks, and one beyond each end."""
    known = np.sort(values[~np.isnan(values)])
    known, n = known if len(known) else np.zeros(1), max(len(known), 1)
    knots = np.unique(np.r_[known[0], known[(_SHARES * n).astype(int)], known[-1]])
    ranks = (known.searchsorted(knots) + known.searchsorted(knots, "right") + 1) / 2
    gaps = np.diff(knots)[[0, -1]] / 2 if len(knots) > 1 else np.zeros(2)
    gaps = np.maximum(gaps, np.maximum(1e-12 * np.abs(knots[[0, -1]]), 1e-300))
    knots = np.r_[knots[0] - gaps[0], knots, knots[-1] + gaps[1]]
    return knots, special.ndtri(np.r_[0.5, ranks, n + 0.5] / (n + 1))


def _filled(columns: Floats) -> Floats:
    """With each missing cell at the middle of its column, where it says nothing of a partner."""
    absent = np.isnan(columns)
    if not absent.any():
        return columns
    middle = np.sort(columns, axis=0)[
        np.count_nonzero(~absent, axis=0) // 2, np.arange(absent.shape[1])
    ]
    return np.where(absent, np.nan_to_num(middle), columns)
