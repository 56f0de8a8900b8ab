"""The p-values of one or more scans on the same permutations."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._cbp.design import Design
from cbpgraph._cbp.scan import Peak
from cbpgraph._cbp.tuning import EXCEEDANCES, FAR
from cbpgraph._ext.chernoff import log_subset_tail
from cbpgraph._util.types import Floats


class Outcome(NamedTuple):
    """`floor` is the least p-value that the resamples could give, or 0 if they did not give it."""

    log_pvalue: float
    floor: float
    method: str

    @property
    def pvalue(self) -> float:
        return math.exp(self.log_pvalue)


class Judged(NamedTuple):
    """What one view shows at one split or interval, and the p-value of that among all."""

    statistic: float
    outcome: Outcome
    view: int
    column: int


def peak_blocks(peak: Peak, size: int, m: int) -> Floats:
    middles = (np.arange(m) + 0.5) * size
    return ((peak.start < middles) & (middles <= peak.stop)).astype(float)


def chernoff(values: Floats, inside: Floats, design: Design) -> float:
    places = len(values) if design.intervals else 2
    return log_subset_tail(values, int(inside.sum()), values @ inside) + math.log(places)


def outcomes(
    scans: Sequence[Any], design: Design, priors: Floats, resampled: bool
) -> list[Outcome]:
    auto, floor = design.pvalue == "auto", 1 / (design.n_resamples + 1)
    far = [
        Outcome(min(0.0, scan.far_log_pvalue - math.log(prior)), 0.0, "tail")
        for scan, prior in zip(scans, priors, strict=True)
    ]
    if auto and min(far).pvalue < floor * FAR:
        return far
    if not resampled:
        method = "skew" if auto else design.pvalue
        return [
            Outcome(min(0.0, scan.analytic_log_pvalue - math.log(prior)), 0.0, method)
            for scan, prior in zip(scans, priors, strict=True)
        ]
    observed = np.array([[scan.peak.statistic] for scan in scans])
    observed -= 1e-9 * np.maximum(1, abs(observed))
    maxima, enough = np.empty((len(scans), 0)), EXCEEDANCES if auto else math.inf
    while (size := maxima.shape[1]) < design.n_resamples and (maxima >= observed).sum(
        1
    ).min() < enough:
        more = min(max(64, size), design.n_resamples - size)
        maxima = np.hstack([maxima, [scan.draw(size, more) for scan in scans]])
    ranks = np.array([size - np.searchsorted(np.sort(row), row - 1e-9) for row in maxima])
    least = (ranks / priors[:, None]).min(0)
    found = []
    for v, prior in enumerate(priors):
        hits = np.flatnonzero(maxima[v] >= observed[v])
        p = enough / (hits[int(enough) - 1] + 1) if len(hits) >= enough else (len(hits) + 1) * floor
        top = min(size, max(p * size, EXCEEDANCES))
        p = min(1.0, p * max(1.0, np.sum(least <= top / prior) / top))
        beyond = auto and len(hits) <= 1 and far[v].pvalue < p
        found.append(far[v] if beyond else Outcome(math.log(p), floor, "permutation"))
    return found
