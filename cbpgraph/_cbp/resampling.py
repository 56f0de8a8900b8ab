"""The maximum of a scan under random circular block permutations."""

import math
from collections.abc import Iterator

import numpy as np

from cbpgraph._cbp.scan import TASK_STEPS, Scan
from cbpgraph._ext import interval, scan
from cbpgraph._util.types import Floats


def steps(observed: Scan) -> int:
    """Roughly the nanoseconds that one resample takes."""
    n, edges = observed.graph.n, observed.graph._size
    return 8 * edges + 20 * n * math.isqrt(n) if observed.design.intervals else edges // 2 + 25 * n


def maxima(observed: Scan, size: int, may_stop: bool = False) -> Iterator[Floats]:
    """The maxima of `size` resamples, in batches. They start small if the caller may stop."""
    kernel = interval.resample if observed.design.intervals else scan.resample
    least = 1 if observed.design.intervals else 16
    batch = max(least, TASK_STEPS // steps(observed) // least * least)

    def run(span: range) -> Floats:
        seed = observed.design.seed + span.start
        return kernel(observed.circle, observed.scale, observed.offsets, seed, len(span))

    done = 0
    while may_stop and done < min(batch, size):
        span = range(done, min(size, done + min(batch, max(128, done))))
        yield run(span)
        done = span.stop
    spans = [range(first, min(first + batch, size)) for first in range(done, size, batch)]
    yield from observed.runtime.map(run, spans, "resampling")


def pvalue(observed: Scan, size: int, enough: float = math.inf) -> float:
    """(b + 1) / (B + 1), or Besag and Clifford's b / B on stopping at `enough` exceedances."""
    least = observed.peak.statistic
    least -= 1e-9 * max(1, abs(least))
    seen = exceeded = 0
    for batch in maxima(observed, size, math.isfinite(enough)):
        hits = np.flatnonzero(batch >= least)
        if exceeded + len(hits) >= enough:
            return float(enough / (seen + hits[int(enough) - exceeded - 1] + 1))
        seen, exceeded = seen + len(batch), exceeded + len(hits)
    return (exceeded + 1) / (size + 1)


def draw(observed: Scan, first: int, size: int) -> Floats:
    """The maxima of the resamples numbered from `first`."""
    kernel = interval.resample if observed.design.intervals else scan.resample
    batch = max(16, TASK_STEPS // steps(observed))

    def run(done: int) -> Floats:
        seed, count = observed.design.seed + first + done, min(batch, size - done)
        return kernel(observed.circle, observed.scale, observed.offsets, seed, count)

    return np.concatenate(list(observed.runtime.map(run, range(0, size, batch), "resampling")))
