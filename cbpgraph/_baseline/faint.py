"""A line too faint to be removed, which a test would take for a step."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtr

from cbpgraph import _tuning
from cbpgraph._baseline import candidates, nodes, trend
from cbpgraph._baseline.record import Break
from cbpgraph._baseline.wild import clipped
from cbpgraph._dependence import noise
from cbpgraph._ext.cuts import Cuts
from cbpgraph._util.types import Floats


def mimics(values: Floats, columns: list[int], times: Floats) -> list[Break]:
    """The steps that a line could mimic, in columns that are seen along their largest step."""
    size = 1 + (len(values) - 1) // nodes.NODES
    x, t = clipped(nodes.pool(values, size)[:, columns]), nodes.pool(times, size)
    m, t = len(x), (t - t.mean()) / (t.std() * math.sqrt(len(t)))
    x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-300)
    sums = nodes.running(x)
    cut = 1 + int(np.argmax(Cuts(sums, [], 1).gains(0, m)))
    x, chance = x @ sums[cut], math.sqrt(x.shape[1]) - 1  # The direction was chosen to fit.
    if abs(t @ x) <= (_tuning.FAINT + chance) * x.std():
        return []
    cuts = np.array(trend.best_levels(x)[0].events or [cut])
    ends = np.r_[0, cuts, m]
    rest, line = (each - nodes.levels(each, cuts) for each in (x, t))
    variance = (
        float(noise.fit(x - t * (line @ rest) / (line @ line), cuts).long_run[0]) + 1e-12 * x.var()
    )
    stepped = (x @ x - rest @ rest) / variance - candidates.price(len(cuts) - 1, m)
    pvalue = _pvalue(t, abs(t @ x) / math.sqrt(variance), math.sqrt(max(stepped, 0)))
    found, chain = [], Cuts(nodes.running(x)[:, None], cuts, 1)
    for start, cut, stop in zip(ends, cuts, ends[2:], strict=False):
        gains = chain.gains(start, stop)
        likely = start + 1 + np.flatnonzero(gains >= gains.max() - _tuning.DROP * variance)
        found.append(Break(int(cut * size), int(np.abs(likely - cut).max() * size), pvalue))
    return found


def _pvalue(t: Floats, line: float, step: float) -> float:
    """The chance that the best step has so large a z-score, given that of the line along `t`.

    Given the line, the score of a step is a share of the line's, plus a process that is locally
    Brownian whatever the true slope. Its crossings are counted with Siegmund's correction.
    """
    m = len(t)
    before = np.arange(1, m)
    share = -np.cumsum(t)[:-1] / np.sqrt(before * (m - before) / m)
    free = np.maximum(1 - share**2, 1e-9)
    bar = (step - share * line) / np.sqrt(free)
    if bar.min() <= 0:
        return 1.0
    # The variance is an estimate, as in Student's t.
    degrees = m / _tuning.NODES_A_DEGREE
    bar = np.sqrt(degrees * np.log1p(bar**2 / degrees))
    speed = m / (2 * before * (m - before) * free)
    rates = bar * speed / (1 + 0.583 * bar * np.sqrt(2 * speed) + bar**2 * speed)
    return float(min(1, ndtr(-bar.min()) + rates @ np.exp(-(bar**2) / 2) / math.sqrt(2 * math.pi)))
