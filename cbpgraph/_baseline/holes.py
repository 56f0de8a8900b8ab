"""Fill missing cells so that where they are missing shows in nothing."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import sample
from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Flags, Floats

_SWEEPS = 8
_PARTNERS = 6  # the other columns that a column's draws follow
_SAMPLE = 1000  # rows, from which those are chosen


def fill(values: Floats, missing: Flags, levels: dict[int, Floats], seed: int) -> None:
    """Draw each missing cell in place, given its segment's level, its neighbours and its row.

    A mean or an interpolation would be calmer and smoother than the real cells. So normal scores
    are drawn by chained equations with AR(1) errors, and mapped back to the column's own values.
    """
    rng = np.random.default_rng(seed)
    scores, known = np.zeros(values.shape, order="F"), {}
    for j, absent in enumerate(missing.T):
        rest = (values[:, j] - levels.get(j, 0))[~absent]
        order = np.lexsort([rng.random(len(rest)), rest])
        scores[np.flatnonzero(~absent)[order], j] = ndtri((np.arange(len(rest)) + 0.5) / len(rest))
        if absent.any():
            known[j] = rest[order]
    some, there = sample(scores, _SAMPLE), sample(missing, _SAMPLE) == 0
    partners = {}
    for j in known:
        strength = np.abs(some[:, j] @ some) / np.sqrt(there[there[:, j]].sum(axis=0) + 1)
        strength[j] = 0
        best = np.argsort(-strength, kind="stable")[:_PARTNERS]
        partners[j] = best[strength[best] > _tuning.PARTNER]
    for sweep in range(_SWEEPS):
        for j, others in partners.items():
            if len(others) or not sweep:
                checkpoint()
                _draw(scores[:, j], scores[:, others], missing[:, j], rng)
    for j, ordered in known.items():
        absent = missing[:, j]
        ranks = np.minimum(ndtr(scores[absent, j]) * len(ordered), len(ordered) - 1).astype(int)
        values[absent, j] = ordered[ranks] + (levels[j][absent] if j in levels else 0)


def _draw(own: Floats, others: Floats, absent: Flags, rng: np.random.Generator) -> None:
    """Draw a column's absent scores as a regression on the others, plus a bridge of AR(1)."""
    seen, rows = np.flatnonzero(~absent), np.flatnonzero(absent)
    mean = others @ np.linalg.lstsq(others[seen], own[seen], None)[0]
    rest = (own - mean)[seen]
    variance, pairs = rest @ rest / len(rest) + 1e-300, np.diff(seen) == 1
    rho = 1 - np.sum(np.diff(rest)[pairs] ** 2) / (2 * variance * pairs.sum()) if pairs.any() else 0
    rho = float(np.clip(rho, -0.99, 0.999))
    # A free draw of the process, by doubling, is then tied to the two ends of each hole.
    free = rng.standard_normal(len(own)) * np.sqrt(variance * (1 - rho**2))
    free[0] /= np.sqrt(1 - rho**2)
    lag = 1
    while lag < len(free) and abs(rho) ** lag > 1e-3:
        free[lag:] += rho**lag * free[:-lag]
        lag *= 2
    after, misses = np.searchsorted(seen, rows), np.pad(rest - free[seen], 1)
    left = np.where(after > 0, rho ** np.abs(rows - seen[after - 1]), 0)
    right = np.where(after < len(seen), rho ** np.abs(seen[after % len(seen)] - rows), 0)
    pull = left * (1 - right**2) * misses[after] + right * (1 - left**2) * misses[after + 1]
    own[rows] = mean[rows] + free[rows] + pull / (1 - (left * right) ** 2)
