"""The scan of a family of columns."""

import numpy as np

from cbpgraph._cbp import assembly, weights
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.outcome import chernoff, peak_blocks
from cbpgraph._cbp.scan import Peak, _inverse_root
from cbpgraph._cbp.tails import Tail
from cbpgraph._cbp.views import Family
from cbpgraph._ext import scan
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.types import Floats


class FamilyScan:
    def __init__(self, family: Family, design: Design) -> None:
        self.design, self.n, size = design, family.n, design.block_size
        self.circle = weights.circle(Graph(family.n, []), size, 0, "none")
        m, length = self.circle.blocks, self.circle.length
        x = family.values - family.values[0]
        x = np.pad(x - x.mean(0), ((0, length - self.n), (0, 0)))
        self.x = x = x / np.maximum(abs(x).max(0), 1e-300)
        sums = np.cumsum(np.vstack([0 * x[:1], x, x[:size]]), axis=0)
        runs = np.array([sums[r : r + length] - sums[:length] for r in range(size + 1)])
        pp, pb = (runs * runs).mean(1), (runs * runs[-1]).mean(1)
        inside = np.arange(m)[:, None, None] / (m - 1)
        variance = pp[:-1] - 2 * inside * pb[:-1] + pp[-1] * (inside**2 + inside * (1 - inside) * m)
        variance = variance.reshape(length, -1)
        self.inverse = _inverse_root(variance * (variance > 1e-11))
        best = (-1.0, 0, 0, 0)
        for start, z in enumerate(self._scan(np.arange(length)[None])):
            t, column = map(int, np.unravel_index(z[0].argmax(), z[0].shape))
            best = max(best, (float(z.max()), start, start + design.scan_range[0] + t, column))
        self.peak, self.column = Peak(*best[:3]), best[3]

    def _scan(self, orders):  # type: ignore[no-untyped-def]
        low, high = self.design.scan_range
        sums = self.x[orders].cumsum(1)
        for start in range(self.n - low + 1 if self.design.intervals else 1):
            last = min(high, self.n - start)
            part = sums[:, start + low - 1 : start + last]
            yield (
                abs(part - sums[:, start - 1, None] if start else part)
                * self.inverse[low : last + 1]
            )

    def scores(self, start: int = 0) -> Floats:
        low, high = self.design.scan_range
        sums = np.roll(self.x[:, self.column], -start).cumsum()
        return abs(sums[low - 1 : high]) * self.inverse[low : high + 1, self.column]

    def aim(self, start: int, stop: int, column: int | None) -> None:
        z = abs(self.x[start:stop].sum(0)) * self.inverse[stop - start]
        self.column = int(z.argmax()) if column is None else column
        self.peak = Peak(float(z[self.column]), start, stop)

    def draw(self, first: int, size: int) -> Floats:
        offsets = np.arange(self.design.block_size)
        orders = scan.orders(self.circle, offsets, self.design.seed + first, size)
        parts = np.array_split(orders, min(size, 1 + size * self.x.size // 100_000))
        return np.concatenate([np.max([z.max((1, 2)) for z in self._scan(p)], 0) for p in parts])

    @property
    def analytic_log_pvalue(self) -> float:
        length, ends = self.circle.length, 1 + self.design.intervals
        t, count = assembly._grid(*self.design.scan_range, length)
        count = count * 2 * self.inverse.any(0).sum()
        weight = count * (self.n + 1 - t) ** (ends - 1)
        tail = Tail(0 * t, length / (2 * t * (length - t)), weight, 0 * t, ends, False, False)
        return tail.log_pvalue(self.peak.statistic)

    @property
    def far_log_pvalue(self) -> float:
        sums = self.x[:, self.column].reshape(self.circle.blocks, -1).sum(1)
        inside = peak_blocks(self.peak, self.design.block_size, len(sums))
        bound = chernoff(sums * np.sign(sums @ inside), inside, self.design)
        return float(bound + np.log(2 * self.x.shape[1]))
